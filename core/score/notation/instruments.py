"""The General MIDI program that an instrument's name stands for, and the notes that it can play."""

import re
from collections import defaultdict
from collections.abc import Iterable

from scorelink.score.model import Note

MIN_LYRIC_SHARE = 0.25  # of a sung part's notes; a melisma has a syllable only on its first note

# Counted from 0. The first that matches counts, so "bass clarinet" is found before "bass".
_PROGRAMS = {
    r"harpsich|cembal|clavecin|virginal": 6,
    r"electric piano|rhodes": 4,
    r"piano|klavier|pno|pf\b|keyboard$": 0,
    r"celest": 8,
    r"glock": 9,
    r"vibra[pf]|vibes": 11,
    r"marimb": 12,
    r"xylo": 13,
    r"org(an|el|ue)": 19,
    r"a[ck][ck]ord[ie]on": 21,
    r"harmonica": 22,
    r"bass guitar|electric bass|pluck bass": 33,
    r"electric guitar|guitar electric": 27,
    r"guit|gitar|chitar|lute|laute|liuto|theorb|ukul|mandol": 24,
    r"banjo": 105,
    r"harp|harfe|arpa": 46,
    r"timpani|timbales|pauke": 47,
    r"piccolo$|ottavino": 72,
    r"recorder|blockfl|flauto dolce": 74,
    r"whistle|flut|flûte|flöte|flaut|querfl|fl\b": 73,
    r"english horn|englisch ?horn|cor anglais|corno inglese": 69,
    r"obo|hautb|ob\b": 68,
    r"(contra|kontra)?(bassoon|basson|fagot)|bsn|fg\b": 70,
    r"(bass)?[ck]larin|basset|[ck]l(ar)?\b": 71,
    r"soprano sax|saxophone soprano": 64,
    r"tenor ?sax|saxophone tenor": 66,
    r"bari\w* sax|saxophone bari": 67,
    r"sax": 65,
    r"trombon|posaun|tbn": 57,
    r"trump|tromp|tromba|cornet|flugel|tpt": 56,
    r"tuba|euphon": 58,
    r"horn|hörn|corn[oi]\b|cors?\b|hn\b": 60,
    r"contrab|kontrab|contreb|double ?bass|violone|string bass": 43,
    r"violonc|cell[oi]|vc\b|viola da gamba": 42,
    r"viol[ae]|bratsch|vla\b": 41,
    r"viol[io]n|vln|vl\b|fiddle|geige": 40,
    r"bagpipe": 109,
    r"strings|streicher": 48,
    r"voi[cx]|voc[ae]|cant[ou]|sing|gesang|sopran|mezzo|alt(o|us)?\b|tenor|bariton|bass(us)?\b|cho(ir|r\b|rus)": 52,
}
PIANO = range(21, 109)  # MIDI numbers
# By program. They are wide, since a program also stands for larger and smaller instruments of its family.
_COMPASSES = {40: range(48, 109), 41: range(41, 101), 42: range(28, 96), 43: range(21, 80), 56: range(45, 96)}
_COMPASSES |= {57: range(28, 84), 58: range(21, 77), 60: range(29, 84), 68: range(48, 101), 69: range(45, 96)}
_COMPASSES |= {70: range(21, 84), 71: range(33, 104), 72: range(55, 109), 73: range(48, 109)}
_COMPASSES |= dict.fromkeys(range(32, 38), range(21, 80)) | dict.fromkeys(range(24, 31), range(28, 101))  # guitars


def compass(program: int | None) -> range:
    return _COMPASSES.get(program or 0, PIANO)


def name_to_program(name: str) -> int | None:
    name = re.sub(r"[\W_]+", " ", name.lower()).strip()
    return next((program for start, program in _PROGRAMS.items() if re.search(rf"\b(?:{start})", name)), None)


def sung_parts(notes: Iterable[Note]) -> list[int]:
    """Return the parts that have lyrics on enough of these notes to be sung."""
    excess = defaultdict[int, float](float)
    for note in notes:
        excess[note.part] += any(note.lyrics) - MIN_LYRIC_SHARE
    return [part for part in excess if excess[part] > 0]
