"""A dance with an upbeat, sharps, two endings and a bar that a repeat sign divides; and five takes of it."""

from dataclasses import replace
from itertools import count

import numpy as np
import soundfile
from performances import perform
from playing import RATE, Player

from scorelink import read_score
from scorelink.audio.recording import AudioInfo
from scorelink.files.source import Source

OPEN, CLOSE = '<repeat direction="forward"/>', '<repeat direction="backward"/>'
# Each bar's number, tune, bass, and left and right bar lines. A note lasts one eighth, or as many as follow its colon.
BARS = [
    ("0", "E5:2", "E3:2", "", ""),
    ("1", "A5:2 G#5:2 F#5:2", "A2:4 D3:2", OPEN, ""),
    ("2", "E5 D5 C#5:2 B4:2", "C#3:4 G#2:2", "", ""),
    ("3", "C#5:2 D#5:2 E5:2", "A2:2 B2:2 G#2:2", "", ""),
    ("4", "G#4:4 B4:2", "E3:4 D3:2", "", ""),
    ("5", "A4 B4 C#5 E5 A5:2", "C#3:4 F#3:2", "", ""),
    ("6", "F#5:2 D5:2 A#4:2", "D3:4 F#2:2", "", ""),
    ("7", "B4:2 F#5 D5 G#4:2", "B2:4 E2:2", "", ""),
    ("8", "C#5:4 E5:2", "A2:4 G#3:2", '<ending number="1" type="start"/>', f'<ending number="1" type="stop"/>{CLOSE}'),
    ("9", "A4:4", "A3:4", '<ending number="2" type="start"/>', '<ending number="2" type="discontinue"/>'),
    ("9", "C#5:2", "E#3:2", OPEN, ""),
    ("10", "F#5:2 E#5:2 F#5:2", "F#3:4 A3:2", "", ""),
    ("11", "G#5 A5 B5:2 D5:2", "B3:4 G#3:2", "", ""),
    ("12", "C#5:4 G#5:2", "A3:2 E3:2 B2:2", "", ""),
    ("13", "A5 E5 F#5 C#5 D5:2", "C#3:4 B2:2", "", ""),
    ("14", "B4:2 E5:2 G#4:2", "D3:2 E3:2 E2:2", "", ""),
    ("15", "A4:4", "A2:4", "", CLOSE),
]
FIRST, SECOND = [*range(9), *range(1, 8), 9], list(range(10, 17))
ONCE = [*range(8), 9, *SECOND]
# Each take's bars, by their indices. The names differ only in the middle.
ROUTES = {
    f"Dance in A major - {name} - studio master 24 bit": route
    for name, route in {
        "Anna Lindqvist 1998, all repeats": FIRST + SECOND + SECOND,
        "Bartholomew Okonkwo 2004, no repeats": ONCE,
        "Chiara Montebello 2011": FIRST + SECOND,
        "Dmitri Vasilyevich 2016, first half": FIRST,
        "Émilie de la Fontaine 2023": ONCE + SECOND,
    }.items()
}


def write_score(path):
    """Notes are named by hand, bar index and place: r4-0 is the right hand's first note in the fifth bar."""

    def notes(text, hand, index):
        for place, word in zip(count(), text.split()):
            name, _, eighths = word.partition(":")
            pitch = f"<step>{name[0]}</step><alter>{name.count('#')}</alter><octave>{name[-1]}</octave>"
            kind, staff = {"": "eighth", "2": "quarter", "4": "half"}[eighths], 1 + (hand == "l")
            sign = "<accidental>sharp</accidental>" * (name[:2] in ("D#", "A#", "E#"))
            yield (
                f'<note id="{hand}{index}-{place}"><pitch>{pitch}</pitch><duration>{eighths or 1}</duration>'
                f"<voice>{staff}</voice><type>{kind}</type>{sign}<staff>{staff}</staff></note>"
            )

    opening = (
        "<attributes><divisions>2</divisions><key><fifths>3</fifths></key>"
        "<time><beats>3</beats><beat-type>4</beat-type></time><staves>2</staves>"
        '<clef number="1"><sign>G</sign><line>2</line></clef><clef number="2"><sign>F</sign><line>4</line></clef>'
        "</attributes>"
    )
    measures = []
    for index, (number, tune, bass, left, right) in enumerate(BARS):
        length = sum(int(word.partition(":")[2] or 1) for word in tune.split())
        measures.append(
            f'<measure id="bar{index}" number="{number}" implicit="{"yes" if length == 2 else "no"}">'
            + opening * (index == 0)
            + f'<barline location="left">{left}</barline>' * bool(left)
            + "".join([*notes(tune, "r", index), f"<backup><duration>{length}</duration></backup>"])
            + "".join(notes(bass, "l", index))
            + f'<barline location="right">{right}</barline>' * bool(right)
            + "</measure>"
        )
    path.write_text(
        '<score-partwise version="4.0"><work><work-title>Dance in A major</work-title></work>'
        '<part-list><score-part id="P1"><part-name/></score-part></part-list>'
        f'<part id="P1">{"".join(measures)}</part></score-partwise>'
    )
    return path


def write_takes(folder):
    """Write the score and a recording of each take, and return the true alignments by name."""
    score, takes = read_score(write_score(folder / "dance.musicxml")), {}
    for index, (name, route) in enumerate(ROUTES.items()):
        take, player = _quickened(perform(score, route), 0.6 + 0.04 * index, index), Player(score)
        for played in take.notes:
            player.tone(played.note.pitch, played.onset, played.offset - played.onset)
        samples, path = player.wait(take.bars[-1].end).samples() / 6, folder / f"{name}.wav"
        soundfile.write(path, samples, RATE)
        audio = AudioInfo(duration=len(samples) / RATE, rate=RATE, channels=1, source=Source.of(path))
        takes[name] = replace(take, audio=audio)
    return takes


def _quickened(take, factor, phase):
    """Return a take at another tempo, which swells and ebbs in its own way."""

    def warp(seconds):
        return float(factor * (seconds + 0.25 * (np.sin(seconds / 2 + phase) - np.sin(phase))))

    bars = tuple(replace(bar, seconds=tuple(map(warp, bar.seconds))) for bar in take.bars)
    notes = tuple(replace(note, onset=warp(note.onset), offset=warp(note.offset)) for note in take.notes)
    return replace(take, bars=bars, notes=notes)
