"""The fields of an ABC tune (standard 2.1): key, meter, unit length, tempo and the order of parts."""

import re
from fractions import Fraction
from functools import lru_cache

from scorelink.score.draft import STEPS, check_size, key_signature, tonic_to_fifths
from scorelink.score.readers.words import sum_meters, to_tempo

ALTERS = {"^^": 2, "^": 1, "=": 0, "_": -1, "__": -2}


def to_key(text: str) -> dict[str, int] | None:
    """Return each letter's alteration in semitones, or None for a K: field that sets no key."""
    text = re.sub(r"\w+=\S*", "", text).strip()
    tonic = re.match(r"([A-G])([#b]?)\s*([A-Za-z]*)", text)
    extra = {letter.upper(): ALTERS[sign] for sign, letter in re.findall(r"(\^\^?|__?|=)([A-Ga-g])", text)}
    if text[:2] in ("HP", "Hp"):  # the Highland pipes
        return key_signature(2)
    if "exp" in text.split() or text.startswith("none"):
        return extra
    if not tonic:
        return extra or None
    return key_signature(tonic_to_fifths(tonic[1], {"#": 1, "b": -1, "": 0}[tonic[2]], tonic[3])) | extra


def to_interval(text: str) -> int:
    """Return the semitones between two notes, as in c_B. A missing note is c."""
    pitches: list[int] = [
        STEPS[letter.upper()] + ALTERS.get(sign, 0) + 12 * (letter.islower() + marks.count("'") - marks.count(","))
        for sign, letter, marks in re.findall(r"(\^\^?|__?|=)?([A-Ga-g])([,']*)", text + "cc")
    ]
    return pitches[1] - pitches[0]


def to_abc_meter(text: str) -> tuple[int, int] | None:
    named = {"C": (4, 4), "C|": (2, 2)}.get(text)
    return named or sum_meters(re.findall(r"([\d+]{1,40})\)?\s?/\s?(\d{1,4})", text))


@lru_cache(maxsize=256)
def to_length(text: str) -> Fraction:
    """Parse a length multiplier such as 3, /2, // or 3/4."""
    count, _, rest = text.partition("/")
    divisor = int(rest.strip("/") or 2 ** text.count("/"))
    return Fraction(int(count or 1), divisor or 1)


def to_abc_tempo(text: str, unit: Fraction) -> float | None:
    """Return a Q: field's tempo in quarters a minute. A bare number counts notes of `unit` quarters."""
    beats, _, count = re.sub(r'"[^"]*"', "", text).rpartition("=")
    beat = sum(4 * to_length(part) for part in re.findall(r"\d{1,3}/\d{1,3}", beats)) or unit
    found = re.search(r"\d{1,4}", count)
    return to_tempo(float(beat * int(found[0]))) if found else None


def to_part_order(text: str) -> str:
    """Write out the repeats in an order of parts such as A(BC)2."""
    text = re.sub(r"[. ]", "", text)
    if not re.fullmatch(r"[A-Z()\d]+", text):
        return ""
    while group := re.search(r"([A-Z])(\d{1,9})|\(([A-Z]*)\)(\d{0,9})", text):
        letters, times = group[1] or group[3], int(group[2] or group[4] or 1)
        check_size(repeats=len(text) + len(letters) * times)
        text = text[: group.start()] + letters * times + text[group.end() :]
    return text
