"""What MuseScore, Verovio and the schemas make of a written score. The tests and benchmarks/exports.py share it."""

import os
import re
import subprocess
import tempfile
from collections import defaultdict
from functools import cache
from pathlib import Path
from statistics import median

import mido
from lxml import etree
from needs import program, shared

from scorelink.musescore_export.documents import measure_openings, mei_tree
from scorelink.musescore_export.played_measures import find_playings
from scorelink.musescore_export.verovio import mei_to_timemap
from scorelink.score.file_kind import sniff
from scorelink.text.xml import parse_xml

HEADLESS = {**os.environ, "QT_QPA_PLATFORM": "offscreen"}


def musescore(*arguments):
    command = [program("mscore3", "musescore3"), *arguments]
    return subprocess.run(command, env=HEADLESS, capture_output=True, check=True, timeout=300)


def strikes(midi):
    """The time and pitch of each note of a MIDI file."""
    now, found = 0.0, []
    for message in mido.MidiFile(midi, charset="utf-8", clip=True):
        now += message.time
        if message.type == "note_on" and message.velocity:
            found.append((now, message.note))
    return found


def musescore_plays(score):
    with tempfile.TemporaryDirectory() as folder:
        musescore("-o", Path(folder, "out.mid"), score)
        return strikes(Path(folder, "out.mid"))


def musescore_prints(score):
    """The bytes of each page's picture."""
    with tempfile.TemporaryDirectory() as folder:
        musescore("-r", "72", "-o", Path(folder, "page.png"), score)
        return [page.read_bytes() for page in sorted(Path(folder).glob("*.png"))]


def chord_errors(alignment, played, *, by=min):
    """For each chord, the seconds from the median of its aligned onsets to the nearest of its notes as played.

    An ornament may start on a neighbour. A key that is already down is left out: MuseScore does not strike it again.
    """
    by_pitch, chords, held = defaultdict(list), defaultdict(list), {}
    for seconds, pitch in played:
        by_pitch[pitch].append(seconds)
    for each in alignment.notes:
        note, key = each.note, (each.note.part, each.note.staff, each.note.pitch)
        start, stop = held.get(key, (0, 0))
        if not start < note.quarter < stop - 1e-6:
            held[key] = note.quarter, max(note.quarter + note.duration, stop if note.quarter == start else 0)
        if not note.grace:
            chords[each.played_bar, round(note.quarter, 5)].append((each, start < note.quarter < stop - 1e-6))
    errors = []
    for chord in chords.values():
        aligned, misses = median(each.onset for each, _ in chord), []
        for each in (each for each, down in chord if not down):
            heard = alignment.sounding_pitch(each)
            pitches = range(heard - 2, heard + 3) if each.note.ornament in ("turn", "trill") else [heard]
            misses.append(min((abs(at - aligned) for pitch in pitches for at in by_pitch[pitch]), default=9.0))
        errors += [by(misses)] if misses else []
    return errors


def bar_line_errors(alignment, mei):
    """For each bar line that was played, the seconds by which Verovio misses it."""
    timemap = mei_to_timemap(Path(mei).read_bytes(), Path(mei).name)
    starts = [entry["tstamp"] / 1000 for entry in timemap if "lead-in" not in entry.get("measureOn", "lead-in")]
    playings = find_playings(alignment, measure_openings(alignment, mei_tree(alignment)))
    assert len(starts) == len(playings), f"Verovio plays {len(starts)} bars, not {len(playings)}"
    return [
        start - playing.seconds[0] for start, playing in zip(starts, playings, strict=True) if not playing.offsets[0]
    ]


@cache
def _schema(kind):
    if kind == "mei":
        return etree.RelaxNG(file=str(shared("schemas/mei-all-5.1.rng")))
    return etree.XMLSchema(file=str(shared("schemas/musicxml.xsd")))


def schema_errors(path):
    """The kinds of error in a file, and any id that it has twice."""
    root = parse_xml(sniff(Path(path))[1], Path(path).name, mend=True)
    schema = _schema("musicxml" if root.tag.startswith("score-") else "mei")
    schema.validate(root)
    errors = {re.sub(r" Expected is.*", "", error.message) for error in schema.error_log}
    ids = root.xpath("//@xml:id | //note/@id | //measure/@id")
    return errors | ({"an id is there twice"} if len(ids) > len(set(ids)) else set())
