"""From several takes of one piece to a figure of their tempo.

python examples/compare_takes.py                      the minuet, in three takes cut from its one recording
python examples/compare_takes.py SCORE TAKE TAKE...   your own

It writes tempo.pdf and beats.csv into the current folder.
"""

import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import soundfile

import scorelink

HERE = Path(__file__).parent


def study(score_file: Path, takes: list[Path]) -> None:
    score = scorelink.read_score(score_file)
    comparison = scorelink.compare([scorelink.align(score, take) for take in takes])
    comparison.write("beats.csv")
    comparison.write("tempo.pdf")

    for name, alignment in comparison.alignments.items():
        tempo = median(beat.tempo for beat in comparison.beats if beat.performance == name)
        print(f"{name}: {len(alignment.bars)} bars, at {tempo:.0f} quarters a minute")


def cut_takes(folder: Path) -> list[Path]:
    """Write three takes: the recording as it is, slowed like a tape, and sped up without its repeat."""
    samples, rate = soundfile.read(HERE / "minuet-synthesised.ogg")
    without_repeat = np.delete(samples, slice(round(1.19 * rate), round(22.82 * rate)))
    takes = {"steady": (samples, 0), "slow": (samples, -2), "brisk": (without_repeat, 2)}
    for name, (sound, semitones) in takes.items():
        soundfile.write(folder / f"{name}.wav", sound, round(rate * 2 ** (semitones / 12)))
    return [folder / f"{name}.wav" for name in takes]


if __name__ == "__main__":
    if files := [Path(name) for name in sys.argv[1:]]:
        study(files[0], files[1:])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            study(HERE / "minuet.musicxml", cut_takes(Path(scratch)))
