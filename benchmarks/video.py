"""How fast a score video is made, in times real time, and how large a page of one passage is. Needs ../shared.

The time is the CPU time of the whole export, with the engraving, so it holds for a single core.
"""

import os
import tempfile
from pathlib import Path

from bench import cases, print_table

import scorelink
from scorelink.player.player import write_takes_page

CASES = ("vienna/Mozart_K331_1st-mov_p01", "asap/Chopin_Etudes_op_10_12", "ensemble")
TAKES = 16

rows = {}
with tempfile.TemporaryDirectory() as folder:
    video, page = Path(folder, "take.mp4"), Path(folder, "takes.html")
    for case in cases(*CASES):
        alignment, began = scorelink.align(case.score, case.audio), sum(os.times()[:4])
        scorelink.export(alignment, video)
        speed = case.seconds / (sum(os.times()[:4]) - began)
        write_takes_page(dict.fromkeys(map(str, range(TAKES)), alignment), page, bars="9-12")
        sizes = 60 * video.stat().st_size / case.seconds, page.stat().st_size
        rows[case.name] = [f"{case.seconds:.0f}", f"{speed:.1f}", *(f"{size / 1e6:.1f}" for size in sizes)]
print_table(["audio, s", "times real time", "MB a minute", f"page of {TAKES} takes of 4 bars, MB"], rows)
