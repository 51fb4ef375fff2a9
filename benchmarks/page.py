"""What the page of a very long work costs to write. Needs Linux.

python benchmarks/page.py [MINUTES]

The work is the piano scores of ../shared/bench, joined to 600 notes a minute and played evenly, against a plain tone.
"""

import os
import sys
import tempfile
import threading
import time
from contextlib import suppress
from itertools import cycle
from pathlib import Path

import numpy as np
import soundfile
from bench import cases

from scorelink import Alignment, PlayedBar, PlayedNote, read_score
from scorelink.audio.recording import AudioInfo
from scorelink.files.source import Source
from scorelink.musescore_export import write_page
from scorelink.score.movements import join_movements

DENSITY = 600  # notes a minute
RATE = 44100  # Hz


def long_work(minutes: int, audio: Path) -> Alignment:
    movements, scores = [], cycle(read_score(case.score) for case in cases("asap"))
    while sum(len(each.notes) for each in movements) < DENSITY * minutes:
        movements.append(next(scores))
    score = join_movements(movements)
    with soundfile.SoundFile(audio, "w", RATE, 1) as file:
        for _ in range(60 * minutes):
            file.write(0.3 * np.sin(2 * np.pi * 440 * np.arange(RATE) / RATE))
    seconds_per_quarter = 60 * minutes / (score.bars[-1].quarter + score.bars[-1].duration)
    spans = [(bar.quarter, bar.quarter + bar.duration) for bar in score.bars]
    bars = (
        PlayedBar(
            bar=index,
            occurrence=1,
            quarters=span,
            seconds=(seconds_per_quarter * span[0], seconds_per_quarter * span[1]),
            confidence=1,
        )
        for index, span in enumerate(spans)
    )
    notes = (
        PlayedNote(
            note=note, occurrence=1, played_bar=note.bar, confidence=1,
            onset=seconds_per_quarter * note.quarter, offset=seconds_per_quarter * (note.quarter + note.duration),
        )
        for note in score.notes
    )  # fmt: skip
    info = AudioInfo(duration=60 * minutes, rate=RATE, channels=1, source=Source.of(audio))
    return Alignment(score=score, audio=info, method="default", bars=tuple(bars), notes=tuple(notes))


def peak_gb(process: str) -> float:
    """Return the peak memory in GB. getrusage would charge a child with its parent's memory."""
    return int(Path(f"/proc/{process}/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e9


def watch_children(peaks: list[float]) -> None:
    while True:
        for children in Path("/proc/self/task").glob("*/children"):
            with suppress(OSError, IndexError):  # it has just ended
                others = [each for each in children.read_text().split() if b"verovio" in _command(each)]
                peaks += map(peak_gb, others)
        time.sleep(0.1)


def _command(process: str) -> bytes:
    return Path(f"/proc/{process}/cmdline").read_bytes()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        minutes, page, peaks = int(sys.argv[1]) if sys.argv[1:] else 84, Path(folder, "take.html"), []
        alignment = long_work(minutes, Path(folder, "take.wav"))
        threading.Thread(target=watch_children, args=(peaks,), daemon=True).start()
        before = sum(os.times()[:4])
        write_page(alignment, page)
        print(f"{minutes} minutes, {len(alignment.notes):,} notes: a page of {page.stat().st_size / 1e6:.0f} MB")
        print(f"CPU time: {sum(os.times()[:4]) - before:.0f} s")
        print(f"peak memory: {peak_gb('self'):.2f} GB, and {max(peaks):.2f} GB in Verovio's process")
