"""Which column a typed heading means."""

import difflib
import re
import unicodedata
from collections.abc import Sequence

FILLERS = {"number", "no", "nr", "num", "file", "filename", "path", "name", "in", "midi", "semitones", "hz"}
SYNONYMS = {
    **dict.fromkeys(("measure", "mesure", "takt"), "bar"),
    **dict.fromkeys(("time", "times", "timestamp", "second", "secs", "sec", "s"), "seconds"),
    **dict.fromkeys(("from", "first", "begin", "starting"), "start"),
    **dict.fromkeys(("to", "until", "last", "stop", "ending"), "end"),
    **dict.fromkeys(("pass", "playing"), "occurrence"),
    "measures": "bars",
    "transposition": "transpose",
    "recording": "audio",
}
TIMES = {"start", "end", "onset", "duration"}  # beside these, "seconds" is only the unit
# What a heading may also mean, in a table that has no column of its own name.
STAND_INS = {
    "start": ("seconds", "onset"),
    "seconds": ("onset",),
    "start_bar": ("bar",),
    "start_beat": ("beat",),
    "bar_end": ("end_bar",),
    "beat_end": ("end_beat",),
    "beat_bar": ("beat",),  # "beat in bar"
    "id": ("note_id",),
}
ALIKE = 0.85  # difflib's ratio for a misspelling: about one letter in seven


def find_columns(cells: Sequence[str], names: Sequence[str]) -> dict[str, int]:
    """The place of each name among a header's cells. An exact heading goes before a near miss."""
    words = [_words(cell) for cell in cells]
    exact, plain = ["_".join(each) for each in words], [_plain(each) for each in words]
    readings = (
        [[heading] for heading in exact],
        [[heading] for heading in plain],
        [difflib.get_close_matches(heading, names, n=1, cutoff=ALIKE) for heading in plain],
        [list(STAND_INS.get(heading, ())) for heading in plain],
    )
    columns: dict[str, int] = {}
    for reading in readings:
        for i, meanings in enumerate(reading):
            for name in meanings:
                if name in names and i not in columns.values():
                    columns.setdefault(name, i)
    return columns


def _words(cell: str) -> list[str]:
    """In lower case, also from startTime, and without a unit in brackets."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", cell))
    return re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", parted.casefold()))


def _plain(words: list[str]) -> str:
    meant = list(dict.fromkeys(SYNONYMS.get(word, word) for word in words if word not in FILLERS))
    return "_".join(word for word in meant if word != "seconds" or TIMES.isdisjoint(meant))
