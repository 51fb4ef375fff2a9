"""Verovio, MuseScore 3 and LilyPond, each from pieces to the SVG of their first pages, in a style drawn at random."""

import json
import os
import subprocess
from collections.abc import Callable
from pathlib import Path
from random import Random

import verovio
from music import Piece
from sources import to_lilypond, to_musicxml

Engraver = Callable[[list[Piece], Random, Path], list[str]]

VEROVIO_RANGES = {
    "staffLineWidth": (0.12, 0.3), "stemWidth": (0.14, 0.32), "barLineWidth": (0.2, 0.55), "graceFactor": (0.6, 0.75),
    "barLineSeparation": (0.5, 1.1), "thickBarlineThickness": (0.7, 1.5), "ledgerLineThickness": (0.2, 0.45),
    "spacingLinear": (0.1, 0.28), "spacingNonLinear": (0.45, 0.62), "tieMidpointThickness": (0.3, 0.7),
    "slurMidpointThickness": (0.3, 0.8), "leftMarginNote": (0.3, 1), "leftMarginChord": (0.3, 1),
    "leftMarginAccid": (0.2, 1), "rightMarginAccid": (0.1, 0.7), "leftMarginKeySig": (0.3, 1.5),
    "rightMarginKeySig": (0.3, 2), "rightMarginClef": (0.3, 1.5), "octaveLineThickness": (0.15, 0.35),
    "repeatBarLineDotSeparation": (0.2, 0.7), "repeatEndingLineThickness": (0.15, 0.35),
}  # fmt: skip


def with_verovio(pieces: list[Piece], random: Random, folder: Path) -> list[str]:
    verovio.enableLog(verovio.LOG_OFF)
    toolkit, pages = verovio.toolkit(), []
    for piece in pieces:
        options: dict[str, object] = {name: random.uniform(*limits) for name, limits in VEROVIO_RANGES.items()}
        options |= {
            "font": random.choices(["Leipzig", "Bravura", "Leland", "Gootville", "Petaluma"], [4, 4, 3, 2, 1])[0],
            "spacingStaff": random.randint(6, 14), "spacingSystem": random.randint(2, 10), "pageHeight": 3600,
            "pageWidth": 2400, "adjustPageHeight": True, "header": "none", "footer": "none",
            "octaveAlternativeSymbols": random.random() < 0.5, "multiRestStyle": random.choice(["auto", "block"]),
        }  # fmt: skip
        toolkit.setOptions(options)
        pages.append(toolkit.renderToSVG(1) if toolkit.loadData(to_musicxml(piece, random)) else "")
    return pages


def with_musescore(pieces: list[Piece], random: Random, folder: Path) -> list[str]:
    font = random.choices(["Emmentaler", "Bravura", "Gonville", "MuseJazz"], [6, 2, 2, 1])[0]
    style = {
        "musicalSymbolFont": font, "musicalTextFont": f"{font.replace('Emmentaler', 'MScore')} Text",
        "Spatium": random.uniform(1.35, 1.7), "staffLineWidth": random.uniform(0.07, 0.14),
        "stemWidth": random.uniform(0.09, 0.16), "barWidth": random.uniform(0.12, 0.25),
        "measureSpacing": random.uniform(1, 1.3), "akkoladeDistance": random.uniform(4, 7),
        "staffDistance": random.uniform(4.5, 7), "beamWidth": random.uniform(0.45, 0.58),
        "ottavaNumbersOnly": random.randint(0, 1), "repeatBarTips": int(random.random() < 0.2),
    }  # fmt: skip
    settings = "".join(f"<{name}>{value}</{name}>" for name, value in style.items())
    (folder / "style.mss").write_text(f'<museScore version="3.01"><Style>{settings}</Style></museScore>')
    for index, piece in enumerate(pieces):  # MuseScore 3 stops reading at a mordent with no space after it
        (folder / f"{index}.musicxml").write_text(to_musicxml(piece, random).replace("><", "> <"))
    jobs = [{"in": f"{index}.musicxml", "out": f"{index}.svg"} for index in range(len(pieces))]
    (folder / "jobs.json").write_text(json.dumps(jobs))
    _run(["mscore3", "-f", "-S", "style.mss", "-j", "jobs.json"], folder)
    return _first_pages(len(pieces), folder)


def with_lilypond(pieces: list[Piece], random: Random, folder: Path) -> list[str]:
    for index, piece in enumerate(pieces):
        (folder / f"{index}.ly").write_text(to_lilypond(piece, random))
    _run(["lilypond", "--svg", "-dno-point-and-click", *(f"{index}.ly" for index in range(len(pieces)))], folder)
    return _first_pages(len(pieces), folder)


def _run(command: list[str], folder: Path) -> None:
    """Run an engraver. A piece that it fails on has no page, and is left out."""
    subprocess.run(command, cwd=folder, env=os.environ | {"QT_QPA_PLATFORM": "offscreen"}, capture_output=True)


def _first_pages(count: int, folder: Path) -> list[str]:
    names = ([f"{index}.svg", f"{index}-1.svg", f"{index}-01.svg"] for index in range(count))
    return [next(((folder / name).read_text() for name in each if (folder / name).exists()), "") for each in names]
