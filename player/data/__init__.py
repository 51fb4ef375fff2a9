"""Convert a score and its takes to the data that the page's scripts read. static/types.d.ts gives the shapes."""

from scorelink.player.data.records import to_json
from scorelink.player.data.score import part_names, score_data
from scorelink.player.data.take import take_data

__all__ = ["part_names", "score_data", "take_data", "to_json"]
