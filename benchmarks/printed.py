"""How well printed scores are read, and at what cost in time and memory.

python benchmarks/printed.py FOLDER [--only NAME ...] [--cost]

MuseScore 3 engraves pieces from music21's corpus into FOLDER. Each is read as it is and as a worn scan, and compared
with its encoding. None of them is among the training data, which is generated.
"""

import argparse
import difflib
import os
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

from scorelink import Score, read_score
from scorelink.files.source import Source
from scorelink.score.readers.printed.pages import list_pages

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
from scans import scanned

PIECES = {  # the work in the corpus, and how many bars of it
    "chorale": ("bach/bwv66.6", 20),
    "madrigal": ("monteverdi/madrigal.3.1.mxl", 20),
    "song": ("schumann_robert/dichterliebe_no2", 20),
    "lied": ("schubert/Lindenbaum", 30),
    "quartet": ("mozart/k155/movement1", 24),
    "trio": ("schumann_clara/opus17/movement3", 24),
    "clarinet": ("weber/concertino_clarinet", 24),
    "sonata": ("mozart/k545/movement1_exposition", 28),
    "polonaise": ("schumann_clara/polonaise_op1n1", 40),
    "lead-sheet": ("leadSheet/fosterBrownHair", 40),
}
COST = """import resource, sys, time
from scorelink.score.read import read_pages
from scorelink.score.readers.printed import read
from pathlib import Path
began = time.process_time()
read_pages([Path(sys.argv[1])], sys.argv[2])
print(time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)"""


def engraved(name: str, folder: Path) -> tuple[Path, Path, Path]:
    """Return a piece's encoding, its PDF and its scan, and make those that are missing."""
    encoding, pdf, scan = (folder / f"{name}{end}" for end in (".musicxml", ".pdf", "-scan.tif"))
    if not scan.exists():
        import music21

        work, bars = PIECES[name]
        music21.corpus.parse(work).measures(0, bars).write("musicxml", encoding)
        environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
        subprocess.run(["mscore3", "-f", encoding, "-o", pdf], env=environment, capture_output=True, check=True)
        pages = list_pages([Source.of(pdf)])
        first, *others = (scanned(page.image(1900), degrees=(-1.5, 2)[page.index % 2]) for page in pages)
        first.save(scan, save_all=True, append_images=others)
    return encoding, pdf, scan


def compare(truth: Score, read: Score) -> dict[str, float]:
    """Pair the bars by their pitch classes, and count what agrees."""
    true_bars, read_bars = _bars(truth), _bars(read)
    names = [[frozenset(pitch % 12 for pitch, _ in bar) for bar in bars] for bars in (true_bars, read_bars)]
    pairs = [
        (i + step, j + step)
        for _, i, i_stop, j, j_stop in difflib.SequenceMatcher(None, *names, autojunk=False).get_opcodes()
        for step in range(min(i_stop - i, j_stop - j))
    ]
    pairs = list(enumerate(range(len(read_bars)))) if len(true_bars) == len(read_bars) else pairs
    right = sum((Counter(p for p, _ in true_bars[i]) & Counter(p for p, _ in read_bars[j])).total() for i, j in pairs)
    known = [(i, j) for i, j in pairs if read.bars[j].rhythm_known]
    timed = sum(len(true_bars[i] & read_bars[j]) for i, j in known)
    pitched = sum((Counter(p for p, _ in true_bars[i]) & Counter(p for p, _ in read_bars[j])).total() for i, j in known)
    return {
        "found": 100 * right / sum(map(len, true_bars)),
        "right": 100 * right / sum(map(len, read_bars)),
        "bars with rhythm": 100 * len(known) / len(true_bars),
        "their notes on the right beat": 100 * timed / max(pitched, 1),
    }


def _bars(score: Score) -> list[set[tuple[int, float]]]:
    bars: list[set[tuple[int, float]]] = [set() for _ in score.bars]
    for note in score.notes:
        bars[note.bar].add((note.pitch, round(note.quarter - score.bars[note.bar].quarter, 2)))
    return bars


def print_cost(folder: Path) -> None:
    """Read 2 and 20 scanned pages with an empty cache, then the 20 again, each in a new process on one thread."""
    pages = list_pages([Source.of(engraved("polonaise", folder)[2])])
    with tempfile.TemporaryDirectory() as scratch:
        book, page = Path(scratch, "book.pdf"), pages[0].image(2480)
        page.save(book, save_all=True, append_images=[page] * 21, resolution=300)
        environment = os.environ | {"XDG_CACHE_HOME": scratch, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        for words, chosen, count in (("2 pages", "21-22", 2), ("20 pages", "1-20", 20), ("cached", "1-20", 20)):
            output = subprocess.check_output([sys.executable, "-c", COST, book, chosen], env=environment)
            seconds, megabytes = map(float, output.split())
            print(f"{words:10}{seconds / count:.2f} s of CPU a page, {megabytes:.0f} MB at the peak")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=PIECES, default=list(PIECES))
    parser.add_argument("--cost", action="store_true", help="measure time and memory instead")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore")
    if arguments.cost:
        sys.exit(print_cost(arguments.folder))
    figures: dict[str, list[dict[str, float]]] = {"typeset": [], "scan": []}
    for name in arguments.only:
        encoding, *printed = engraved(name, arguments.folder)
        truth = read_score(encoding)
        for kind, path in zip(figures, printed, strict=True):
            score = read_score(path)
            figures[kind].append(compare(truth, score))
            counts = f"{len(score.bars)} of {len(truth.bars)} bars, {len(score.parts)} of {len(truth.parts)} parts"
            print(
                f"{name:12}{kind:9}{counts:30}", *(f"{value:6.1f}" for value in figures[kind][-1].values()), flush=True
            )
    for kind, rows in figures.items():
        print(f"{kind}:", "; ".join(f"{key} {np.mean([row[key] for row in rows]):.1f}%" for key in rows[0]))
