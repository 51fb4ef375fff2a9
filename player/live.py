"""The live page shows the engraved score, and highlights the notes that the follower reports."""

import json

from scorelink.live.follower import Position
from scorelink.player.document import document
from scorelink.player.engraving import engrave_for_any_window
from scorelink.player.notation import notation_of
from scorelink.score.model import Score
from scorelink.score.numbering import Numbering

MIN_HIGHLIGHT_SECONDS = 0.08  # a few frames of the screen


class LivePage:
    def __init__(self, score: Score) -> None:
        self._notation, self._numbering = notation_of(score), Numbering(score)
        title, engraved = score.title or self._notation.name, engrave_for_any_window(self._notation)
        pieces = document(title, engraved, body="live.html", script="live.js", allow="connect-src 'self'")
        self.html = "".join(pieces).encode(errors="replace")

    def event(self, position: Position) -> str:
        """Return a position as one line of JSON, for the page's script."""
        notes = [
            (self._notation.heads_of(played.note.id), max(played.offset - played.onset, MIN_HIGHLIGHT_SECONDS))
            for played in position.notes
        ]
        place = {"label": self._numbering.label(position.bar), "pass": position.occurrence, "beat": position.beat}
        state = {"tempo": position.tempo, "lost": position.lost, "notes": notes}
        return json.dumps({"id": self._notation.measures[position.bar], **place, **state})
