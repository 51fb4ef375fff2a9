"""Matching the headings that people type to column names."""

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
FALLBACKS = {
    "start": ("seconds", "onset"),
    "seconds": ("onset",),
    "start_bar": ("bar",),
    "start_beat": ("beat",),
    "bar_end": ("end_bar",),
    "beat_end": ("end_beat",),
    "beat_bar": ("beat",),  # "beat in bar"
    "id": ("note_id",),
}
MIN_SIMILARITY = 0.85  # difflib's ratio for a misspelling: about one letter in seven


def find_columns(cells: Sequence[str], names: Sequence[str]) -> dict[str, int]:
    """Return the index of each name among a header's cells. An exact heading takes priority over a similar one."""
    words = [_words(cell) for cell in cells]
    exact, plain = ["_".join(each) for each in words], [_plain(each) for each in words]
    interpretations = (
        [[heading] for heading in exact],
        [[heading] for heading in plain],
        [difflib.get_close_matches(heading, names, n=1, cutoff=MIN_SIMILARITY) for heading in plain],
        [list(FALLBACKS.get(heading, ())) for heading in plain],
    )
    columns: dict[str, int] = {}
    for interpretation in interpretations:
        for i, meanings in enumerate(interpretation):
            for name in meanings:
                if name in names and i not in columns.values():
                    columns.setdefault(name, i)
    return columns


def _words(cell: str) -> list[str]:
    """Split a heading such as startTime into lower-case words, without a unit in brackets."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", cell))
    return re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", parted.casefold()))


def _plain(words: list[str]) -> str:
    meant = list(dict.fromkeys(SYNONYMS.get(word, word) for word in words if word not in FILLERS))
    return "_".join(word for word in meant if word != "seconds" or TIMES.isdisjoint(meant))
