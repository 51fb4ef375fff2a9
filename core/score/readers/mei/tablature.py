"""The open strings of an MEI tablature staff."""

import re

from scorelink.score.draft import STEPS
from scorelink.score.readers.mei.layer import to_alter
from scorelink.score.readers.words import first_number
from scorelink.text.xml import Element

# MEI 5.1, data.COURSETUNING, from the first course down.
STANDARD = {
    "guitar.standard": "e4 b3 g3 d3 a2 e2",
    "guitar.drop.D": "e4 b3 g3 d3 a2 d2",
    "guitar.open.D": "d4 a3 f3s d3 a2 d2",
    "guitar.open.G": "d4 b3 g3 d3 g2 d2",
    "guitar.open.A": "e4 c4s a3 e3 a2 e2",
    "lute.renaissance.6": "g4 d4 a3 f3 c3 g2",
    "lute.baroque.d.major": "f4s d4 a3 f3s d3 a2 g2 f2s e2 d2 c2s b1 a1",
    "lute.baroque.d.minor": "f4 d4 a3 f3 d3 a2 g2 f2 e2 d2 c2 b1f a1",
}


def stated_tuning(definition: Element) -> dict[int, int]:
    """Return the MIDI number of each open course that a staffDef gives."""
    listed = to_tuning(definition.get("tab.strings") or definition.get("tab.courses", ""))
    if listed.get(1, 0) > 72 and not definition.get("trans.semi") and len(listed) == 6:
        listed = {course: pitch - 12 for course, pitch in listed.items()}  # these are written pitches, of a guitar
    for tuning in definition.iterfind("{*}tuning"):
        listed |= to_tuning(STANDARD.get(tuning.get("tuning.standard", ""), ""))
        for place, course in enumerate(tuning.iterfind("{*}course"), 1):
            for pitch in to_tuning("".join(course.get(key, "") for key in ("pname", "oct", "accid"))).values():
                listed[int(first_number(course.get("n"))) or place] = pitch
    return listed


def to_tuning(pitches: str) -> dict[int, int]:
    found = re.findall(r"([a-g])([sf]?)(\d)([sf]?)", pitches)
    return {
        course: 12 * (int(octave) + 1) + STEPS[letter.upper()] + (to_alter(before + after) or 0)
        for course, (letter, before, octave, after) in enumerate(found, 1)
    }
