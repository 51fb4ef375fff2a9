"""Check what scorelink writes against MuseScore 3, Verovio and the schemas. Needs ../shared and the test extra.

python benchmarks/exports.py playback ALIGNMENT.json...   how closely the synced scores play, and how they look
python benchmarks/exports.py daws ALIGNMENT.json...       the worst beat of each DAW's project
python benchmarks/exports.py files [PATTERN]              every score of ../shared/files, under made-up performances
"""

import multiprocessing
import sys
import tempfile
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
from lxml import etree

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

from daw_hosts import ardour_reads, beat_quarters, read_rpp, rpp_seconds, stepped_seconds
from needs import SHARED
from performances import perform
from score_hosts import bar_line_errors, chord_errors, musescore_plays, musescore_prints, schema_errors

import scorelink
from scorelink import musescore_export as export
from scorelink.musescore_export.documents import own_tree

TOLERANCE = 0.010  # seconds
TIMEOUT = 60  # seconds
OTHERS = ("midi", "tempo_map", "match", "parangonada", "soundslice", "alphatab", "webvtt")


def playback(paths: list[str], folder: Path) -> None:
    print(f"{'':44} chords  in 10 ms  by median  last (ms)  Verovio's worst bar line (ms)  page")
    for path in map(Path, paths):
        alignment = scorelink.read_alignment(path)
        export.write_musicxml(alignment, folder / "a.musicxml")
        export.write_mei(alignment, folder / "a.mei")
        played = musescore_plays(folder / "a.musicxml")
        errors, medians = (np.array(chord_errors(alignment, played, by=by)) for by in (min, np.median))
        worst = np.abs(bar_line_errors(alignment, folder / "a.mei")).max()
        figures = f"{len(errors):6} {np.mean(errors <= TOLERANCE):9.2%} {np.mean(medians <= TOLERANCE):10.2%}"
        figures += f" {1000 * errors[-1]:10.1f} {1000 * worst:30.1f}"
        print(f"{path.stem[:44]:44} {figures}  {page(alignment.score, folder)}", flush=True)


def page(score: scorelink.Score, folder: Path) -> str:
    """Report whether MuseScore prints a score without repeats as before, when it is played with no lead-in."""
    alignment = perform(score, lead_in=0, spread=0)
    tree = own_tree(alignment)
    if (
        not tree
        or tree.format != "musicxml"
        or tree.root.xpath("//repeat | //ending")
        or any(b.jumps for b in score.bars)
    ):
        return "-"
    export.write_musicxml(alignment, folder / "page.musicxml")
    return "same" if musescore_prints(folder / "page.musicxml") == musescore_prints(score.source.path) else "changed"


def daws(paths: list[str], folder: Path) -> None:
    print(f"{'worst beat (ms)':44}     ardour     reaper dawproject")
    for path in map(Path, paths):
        alignment = scorelink.read_alignment(path)
        quarters, played = beat_quarters(alignment), np.array([beat.seconds for beat in alignment.beats])
        for name in ("ardour", "reaper", "dawproject"):
            scorelink.export(alignment, folder / f"a.{name}", format=name)
        ardour, reaper = ardour_reads(folder / "a.ardour", quarters), read_rpp(folder / "a.reaper")
        root = etree.fromstring(zipfile.ZipFile(folder / "a.dawproject").read("project.xml"))
        tempi = [(point.get("time"), point.get("value")) for point in root.iterfind(".//TempoAutomation/RealPoint")]
        in_the_recording = (
            np.array(ardour["beat"], float)[:, 0] - float(max(ardour["region"])[1]),
            rpp_seconds(reaper, quarters) - float(reaper.find("TRACK/ITEM/POSITION")[1]),
            stepped_seconds(tempi, quarters) - stepped_seconds(tempi, float(root.find(".//Clip").get("time"))),
        )
        print(f"{path.stem[:44]:44}", *(f"{1000 * abs(times - played).max():10.3f}" for times in in_the_recording))


def files(pattern: str, folder: Path) -> None:
    tally: Counter[str] = Counter()
    for path in sorted((SHARED / "files").glob(pattern)):
        try:
            score = scorelink.read_score(path)
        except scorelink.InputError:
            tally["not read"] += 1
            continue
        tally["read"] += 1
        for fault in faults(score, path, folder):
            tally[fault.partition(":")[0]] += 1
            print(f"{path.name}: {fault[:240]}", flush=True)
    print(dict(tally))


def input_errors(path: Path) -> set[str] | None:
    with multiprocessing.Pool(1) as pool:
        try:
            return pool.apply_async(schema_errors, [path]).get(TIMEOUT)
        except multiprocessing.TimeoutError:
            return None


def faults(score: scorelink.Score, path: Path, folder: Path):
    count, known = len(score.bars), set() if path.suffix == ".mid" else input_errors(path)
    if known is None:
        yield "not validated: libxml2 does not finish on the input itself"
    first, middle = score.notes[0].bar, score.bars[count // 2]
    jumping = [*range(first, count // 2 + 1), (count // 2, middle.duration / 2, middle.duration), *range(count)]
    for how, alignment in (("as written", perform(score)), ("with jumps", perform(score, jumping))):
        for name in ("musicxml", "mei", *(OTHERS if how == "as written" else ())):
            out = folder / f"a.{name}"
            try:
                getattr(export, f"write_{name}")(alignment, out)
                if name not in OTHERS and known is not None and (new := schema_errors(out) - known):
                    yield f"{name} has new schema errors: {how}: {sorted(new)}"
                if name == "musicxml":
                    scorelink.read_alignment(out)
                if name == "musicxml" and how == "as written":
                    share = np.mean(np.abs(chord_errors(alignment, musescore_plays(out))) <= TOLERANCE)
                    yield from [f"MuseScore is off: {share:.1%} within 10 ms"] * int(share < 0.99)
                if name == "mei" and how == "as written":
                    worst = np.abs(bar_line_errors(alignment, out)).max()
                    yield from [f"Verovio is off: {1000 * worst:.0f} ms"] * int(worst > TOLERANCE)
            except Exception as error:
                yield f"{name} failed: {how}: {error!r}"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        if sys.argv[1:2] == ["playback"]:
            playback(sys.argv[2:], Path(scratch))
        elif sys.argv[1:2] == ["daws"]:
            daws(sys.argv[2:], Path(scratch))
        elif sys.argv[1:2] == ["files"]:
            files((sys.argv[2:] or ["*/*.*"])[0], Path(scratch))
        else:
            sys.exit(__doc__)
