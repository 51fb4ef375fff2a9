"""What stands over a MusicXML staff: words, signs, bar lines and chord symbols."""

from fractions import Fraction

from scorelink.score.draft import ZERO, Mark, Measure, Sign, Words, dotted, placed, to_number
from scorelink.score.readers.chord_symbols import KINDS, add_symbol
from scorelink.score.readers.musicxml import QUARTERS
from scorelink.score.readers.words import first_number, in_font, tidy, to_tempo, words_to_marks, words_to_tempo
from scorelink.text.xml import Element

_SOUNDS: dict[str, Sign] = {
    "segno": "segno",
    "coda": "coda",
    "tocoda": "to coda",
    "dacapo": "da capo",
    "dalsegno": "dal segno",
    "fine": "fine",
}


def read_harmony(harmony: Element, measure: Measure, offset: Fraction, shift: int) -> None:
    """Add a <harmony> as a chord symbol. Roman numerals and alternate chords are skipped."""
    kind = harmony.find("kind")
    if kind is None or harmony.get("type") == "alternate":
        return
    name, root, bass = tidy(kind.text).lower(), _pitch_name(harmony, "root"), _pitch_name(harmony, "bass")
    if name == "none":
        add_symbol(measure, offset, "N.C.")
    elif root:
        degrees = ",".join(map(_degree, harmony.iterfind("degree")))
        quality = KINDS.get(name, kind.get("text", "" if degrees else "?"))
        add_symbol(measure, offset, f"{root}.{quality}({degrees}){bass and '/'}{bass}", shift=shift)


def _accidental(alter: str | None) -> str:
    semitones = max(min(round(to_number(alter)), 2), -2)
    return "#" * semitones + "b" * -semitones


def _pitch_name(harmony: Element, which: str) -> str:
    step = tidy(harmony.findtext(f"{which}/{which}-step"))
    return step and step.upper() + _accidental(harmony.findtext(f"{which}/{which}-alter"))


def _degree(degree: Element) -> str:
    verb = {"add": "add", "subtract": "no"}.get(tidy(degree.findtext("degree-type")), "")
    return verb + _accidental(degree.findtext("degree-alter")) + tidy(degree.findtext("degree-value"))


def read_direction(direction: Element, measure: Measure, now: Fraction, part: int) -> None:
    """Add a direction's signs and tempo. Its <sound> takes priority over its words and symbols."""
    marks, tempo = [], None
    for sound in direction.iter("sound"):
        tempo = to_tempo(first_number(sound.get("tempo")))
        marks += [Mark(sign, label=label) for name, sign in _SOUNDS.items() if (label := sound.get(name, "no")) != "no"]
        if sound.get("forward-repeat") == "yes":
            marks.append(Mark("repeat start"))
    texts = [in_font(words.text, words.get("font-family", "")) for words in direction.iter("words", "rehearsal")]
    if texts and direction.find("direction-type/octave-shift") is None:
        measure.words.append(
            Words(tidy(" ".join(texts)), now, part, int(first_number(direction.findtext("staff"))) or 1)
        )
    if direction.find("direction-type/scordatura") is not None:
        measure.unread.append("a scordatura; the notes are taken to sound as written")
    if not marks and texts:
        marks = words_to_marks(" ".join(texts))
    if not marks:
        drawn = {
            tidy(sign.text) if sign.tag == "symbol" else sign.tag for sign in direction.iter("segno", "coda", "symbol")
        }
        marks = [Mark("segno", now)] if "segno" in drawn else [Mark("coda sign", now)] if "coda" in drawn else []
    measure.marks += [placed(mark, now) for mark in marks]
    for metronome in direction.iter("metronome"):
        unit = QUARTERS.get(tidy(metronome.findtext("beat-unit")), ZERO)
        unit = dotted(unit, len(metronome.findall("beat-unit-dot")))
        tempo = tempo or to_tempo(unit * first_number(metronome.findtext("per-minute")))
    measure.tempo = measure.tempo or tempo or words_to_tempo(" ".join(texts))


def read_barline(barline: Element, measure: Measure, now: Fraction) -> None:
    location = barline.get("location", "right")
    for element in barline:
        match element.tag:
            case "repeat" if element.get("direction") == "forward":
                measure.marks.append(Mark("repeat start", ZERO if location == "left" else now))
            case "repeat":
                times = int(first_number(element.get("times"))) or 2
                measure.marks.append(Mark("repeat end", None if location == "right" else now, times=times))
            case "ending" if element.get("type") == "start":
                label = tidy(element.get("number")) or tidy(element.text)
                measure.marks.append(Mark("ending start", now if location == "middle" else None, label))
            case "ending":
                measure.marks.append(Mark("ending stop"))
            case "bar-style" if location == "right" and tidy(element.text) == "light-heavy":
                measure.marks.append(Mark("final bar line"))
            case "segno":
                measure.marks.append(Mark("segno", now, barline.get("segno", "")))
            case "coda":
                measure.marks.append(Mark("coda sign", now, barline.get("coda", "")))
