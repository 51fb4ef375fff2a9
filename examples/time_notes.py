"""From a score and a recording to the time of each bar, and to files for other programs.

python examples/time_notes.py               the minuet
python examples/time_notes.py SCORE TAKE    your own

It writes notes.csv and tempo-map.mid into the current folder.
"""

import sys
from pathlib import Path

import scorelink

HERE = Path(__file__).parent


def time_notes(score: Path, take: Path) -> None:
    alignment = scorelink.align(score, take)
    for played in alignment.bars:
        print(f"bar {alignment.score.bars[played.bar].number}, playing {played.occurrence}: {played.start:.2f} s")
    for passage in alignment.doubtful_passages:
        print(f"the alignment is unsure from {passage[0].start:.1f} to {passage[-1].end:.1f} s")

    scorelink.export(alignment, "notes.csv")
    scorelink.export(alignment, "tempo-map.mid")


if __name__ == "__main__":
    time_notes(*[Path(name) for name in sys.argv[1:]] or [HERE / "minuet.musicxml", HERE / "minuet-synthesised.ogg"])
