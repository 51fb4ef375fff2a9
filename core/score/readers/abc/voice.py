"""One voice of an ABC tune: its notes, chords, tuplets, decorations and bar lines."""

import re
from dataclasses import dataclass, field
from fractions import Fraction

from scorelink.score.draft import (
    OPENING,
    STEPS,
    ZERO,
    Head,
    Mark,
    Measure,
    Rest,
    Sign,
    Simile,
    Words,
    check_size,
    meter_quarters,
    placed,
)
from scorelink.score.model import Ornament
from scorelink.score.notation.bar_rests import WHOLE, rest_length
from scorelink.score.readers.abc.fields import ALTERS, to_length
from scorelink.score.readers.abc.lyrics import add_verse
from scorelink.score.readers.chord_symbols import add_symbol, looks_like_symbol
from scorelink.score.readers.words import words_to_marks
from scorelink.score.spelling import transpose_step

_DIAMOND = "\0"  # stands for its decoration inside a chord
_STRAY = "a length, an accidental or an octave mark that is apart from any note, and is passed over"
_MAX_PENDING = 16  # the most marks or decorations that are kept for one note
_LENGTH = r"\d{0,4}(?:/\d{1,4}|/{1,6})?"
_PASSES = r"\d{1,9}(?:[,-]\d{1,9}){0,20}"
_NOTE = re.compile(rf"(\^\^?|__?|=)?(?:\d?/\d?)?([A-Ga-g])([,']*)({_LENGTH})(-?)")
TOKEN = re.compile(
    rf"""\[(?P<field>[A-Za-z]:[^\]]{{0,500}})\]
    | "(?P<words>[^"]*)"
    | !(?P<decoration>[^!\s|]{{1,30}})! | \+(?P<old_decoration>[\w.()<>]{{1,30}})\+ | (?P<letter>[~H-Wh-w])
    | (?<=\|)\s*(?P<simile>/{{1,4}})\s*(?=:*\|)
    | (?P<bar>(?:\[\||:{{0,9}}\||::)[|:\]]*)(?P<bar_ending>{_PASSES})? | \[(?P<ending>{_PASSES})
    | \((?P<tuplet>\d(?::\d?){{0,2}})
    | \[(?P<chord>[^\[\]|]*)\](?P<chord_length>{_LENGTH})
    | \{{(?P<graces>[^{{}}|]*)\}}
    | (?P<note>(?:(?:\^\^?|__?|=)(?:\d?/\d?)?)?[A-Ga-g][,']*{_LENGTH})
    | [zx](?P<rest>{_LENGTH}) | [ZX](?P<bars_rest>\d{{0,9}})
    | (?P<broken>>{{1,3}}|<{{1,3}}) | (?P<tie>-) | (?P<overlay>&) | (?P<spacer>y[\d/]*) | (?P<stray>[/\d^_=,'])""",
    re.VERBOSE,
)
_FERMATAS = {"H", "fermata", "invertedfermata"}
_ORNAMENTS: dict[str, Ornament] = {
    **dict.fromkeys(("T", "trill", "trill("), "trill"),
    **dict.fromkeys(("~", "roll", "turn", "turnx", "invertedturn", "invertedturnx"), "turn"),
    **dict.fromkeys(("M", "P", "mordent", "lowermordent", "uppermordent", "pralltriller"), "mordent"),
    **dict.fromkeys(("/", "//", "///", "trem1", "trem2", "trem3", "trem4"), "tremolo"),
    "arpeggio": "arpeggio",
}
_SIGNS: dict[str, Sign] = {"S": "segno", "O": "coda sign", "coda": "coda sign", "dacoda": "to coda"}
_OCTAVES = {"8va": 12, "8vb": -12, "15ma": 24, "15mb": -24}  # between !8va(! and !8va)!, as in abcm2ps


@dataclass(slots=True, kw_only=True)
class Voice:
    measures: list[Measure] = field(default_factory=list)
    part: int = 0
    key: dict[str, int] = field(default_factory=dict)
    meter: tuple[int, int] | None = None
    unit: Fraction | None = None  # quarters
    shifts: dict[str, int] = field(default_factory=dict)  # semitones, by what asks for them
    drums: bool = False
    carry: str = "pitch"  # how far an accidental holds in its bar: "not", "octave", or "pitch" for all octaves
    tempo: float | None = None  # until it is given to a bar
    program: int | None = None
    style: str = ""  # of its note heads, as abcjs has them: "rhythm" for slashes, "harmonic" for diamonds
    small: bool = False
    muted: bool = False
    letters: dict[str, str] = field(default_factory=dict)  # the decorations that U: fields give them
    unread: list[str] = field(default_factory=list)  # until it is given to a bar
    bar: int = 0
    _now: Fraction = ZERO
    _bar_rest: Fraction = ZERO  # the length of a whole-bar rest that opens the bar
    _layer: int = 1
    _accidentals: dict[tuple[str, int], int] = field(default_factory=dict)
    _tied: dict[int, int] = field(default_factory=dict)  # the accidental of each tied white key
    _last: list[tuple[Head, int, int]] = field(default_factory=list)  # with white key and accidental
    _last_length: Fraction = ZERO
    _broken: Fraction | None = None  # what the next note of a broken rhythm is multiplied by
    _tuplet: tuple[Fraction, int] = (Fraction(1), 0)  # the ratio, and how many notes are still to take it
    _decorations: list[str] = field(default_factory=list)
    _marks: list[Mark] = field(default_factory=list)  # waiting for a note or a bar line
    _texts: list[str] = field(default_factory=list)  # waiting for a note
    _unsung: list[tuple[int, Head]] = field(default_factory=list)  # since the last lyrics, with their bars
    _sung: list[tuple[int, Head]] = field(default_factory=list)
    _verse: int = 0

    @property
    def unit_quarters(self) -> Fraction:
        return self.unit or Fraction(1, 4 if self.meter and 4 * self.meter[0] < 3 * self.meter[1] else 2)

    @property
    def _full(self) -> Fraction:
        return meter_quarters(self.meter or (4, 4))

    def sing(self, text: str) -> None:
        """Attach a w: line to the notes since the previous one or, if there are none, add it as their next verse."""
        self._verse = 0 if self._unsung else self._verse + 1
        self._sung, self._unsung = self._unsung or self._sung, []
        add_verse(text, self._sung, self._verse)

    def read(self, token: re.Match[str]) -> None:
        del self._marks[:-_MAX_PENDING], self._decorations[:-_MAX_PENDING], self._texts[:-_MAX_PENDING]
        kind = token.lastgroup or ""
        text = token[kind]
        match kind:
            case "words":
                self._marks += words_to_marks(text.lstrip("^_<>@"))
                self._texts.append(text)
            case "decoration" | "old_decoration" if text[-1] in "()" and text[:-1] in _OCTAVES:
                self.shifts["line"] = _OCTAVES[text[:-1]] if text[-1] == "(" else 0
            case "simile":
                for _ in text:
                    self.close_bar("")
                    self._measure().similes.append(Simile(self.part, bars=len(text)))
                    self._advance(self.measures[max(self.bar - len(text), 0)].length or self._full)
            case "decoration" | "old_decoration" | "letter":
                text = self.letters.get(text, text)
                self._decorations.append(text)
                if text in _OCTAVES:
                    self._texts.append("^" + text)
                self._marks += [Mark(_SIGNS[text])] if text in _SIGNS else words_to_marks(text.replace(".al", ". al"))
            case "bar" | "bar_ending":
                self.close_bar(token["bar"])
                self._marks += [Mark("ending start", label=text)] if token["bar_ending"] else []
            case "ending":
                self.close_bar("")
                self._marks.append(Mark("ending start", label=text))
            case "tuplet":
                count, time, notes = (int(number or 0) for number in f"{text}::".split(":")[:3])
                compound = self.meter is not None and self.meter[0] in (6, 9, 12)
                usual = 3 if count in (2, 4, 8) or (compound and count not in (3, 6)) else 2
                self._tuplet = Fraction(time or usual, count or 1), notes or count
            case "note":
                self._strike(text, "")
            case "chord_length":
                self._texts += re.findall(r'"([^"]*)"', token["chord"])
                inside = re.sub(r"!(?:style=)?(?:harmonic|diamond)!", _DIAMOND, token["chord"])
                self._strike(re.sub(r'![^!]*!|"[^"]*"', "", inside), text)
            case "rest":
                start = self._now
                self._strike("", text)
                self._bar_rest = WHOLE if not start and self._now == WHOLE else ZERO
                if token[0][0] == "z" and self._now > start and not self.small:
                    self._measure().rests.append(Rest(start, self._now - start, self.part))
            case "graces":
                for note in _NOTE.finditer(text):
                    self._head(note, ZERO)[0].grace = True
            case "bars_rest":
                check_size(bars=self.bar + int(text or 1))
                for _ in range(int(text or 1)):
                    self.close_bar("")
                    self._advance(self._full)
                    self._bar_rest = self._full
            case "broken" if self._now:
                short = Fraction(1, 2 ** len(text))
                first, self._broken = (2 - short, short) if text[0] == ">" else (short, 2 - short)
                self._now += self._last_length * (first - 1)
                self._last_length = ZERO
                for head, _, _ in self._last:
                    head.duration *= first
            case "tie":
                for head, white, alter in self._last:
                    head.tie_start, self._tied[white] = True, alter
            case "stray":
                self.unread = [*self.unread[-_MAX_PENDING:], _STRAY]
            case "overlay":
                self._end_layer()
                self._now, self._layer = ZERO, self._layer + 1

    def close_bar(self, line: str) -> None:
        ended = ZERO  # the length of the bar that this closes
        if self._now or self._layer > 1:
            ended = self._end_layer()
            self._measure().unread += self.unread
            self.unread = []
            self.bar, self._now, self._layer = self.bar + 1, ZERO, 1
            self._accidentals.clear()
        closing = [mark for mark in self._marks if mark.sign not in OPENING and mark.sign != "coda sign"]
        self._marks = [mark for mark in self._marks if mark not in closing]
        if line.startswith(":"):
            colons = len(line) - len(line.lstrip(":"))  # "::|" is played three times, but "::" only ends and starts
            closing.append(Mark("repeat end", times=colons + 1 if "|" in line else 2))
        if line.endswith("|]"):
            closing.append(Mark("final bar line"))
        if line not in ("", "|"):
            closing.append(Mark("ending stop"))
        if ended:  # a segno on a bar line may be the way back from this bar
            closing += [Mark("segno", ended) for mark in self._marks if mark.sign == "segno"]
            self._marks = [mark for mark in self._marks if mark.sign != "segno"]
        if self.bar:
            self.measures[self.bar - 1].marks += closing
        if line.endswith(":"):
            self._marks.append(Mark("repeat start"))
        self._decorations.clear()

    def rest_until(self, bar: int) -> None:
        """Add empty bars, so that the voice goes on in the bar with this index."""
        while self.bar < bar and not self._now:
            self._measure()
            self.bar += 1

    def _end_layer(self) -> Fraction:
        """Record the length of the voice or overlay that ends here, and return the length of the bar so far."""
        measure = self._measure()
        if self._now == self._bar_rest:
            measure.bar_rest = self._now
        else:
            measure.length = max(measure.length, self._now)
        self._bar_rest = ZERO
        return max(measure.length, rest_length(measure.bar_rest, self._full))

    def _measure(self) -> Measure:
        if self.bar == len(self.measures):
            check_size(bars=self.bar + 1)
            meters = {(self.part, 0): self.meter} if self.meter else {}
            self.measures.append(Measure(number="", meter=self.meter, meters=meters))
        return self.measures[self.bar]

    def _advance(self, length: Fraction) -> None:
        measure = self._measure()
        measure.tempo, self.tempo = self.tempo or measure.tempo, None
        measure.marks += [placed(mark, self._now) for mark in self._marks]
        for text in self._texts:
            if looks_like_symbol(text):
                add_symbol(measure, self._now, text, shift=sum(self.shifts.values()))
            elif text != "%":  # the chord goes on
                measure.words.append(Words(text.lstrip("^_<>@"), self._now, self.part))
        if not _FERMATAS.isdisjoint(self._decorations):  # also on a rest
            measure.words.append(Words("fermata", self._now, self.part))
        measure.unread += self.unread
        self._marks, self._decorations, self._texts, self.unread = [], [], [], []
        self._now += length
        self._last_length = length

    def _strike(self, text: str, length: str) -> None:
        """Add a note, a chord or, for empty text, a rest. A chord lasts as long as its first note."""
        ratio, left = self._tuplet
        scale = self.unit_quarters * to_length(length) if length else self.unit_quarters
        if self._broken or left:
            scale *= (self._broken or 1) * (ratio if left else 1)
        self._tuplet, self._broken = (ratio, max(left - 1, 0)), None
        notes = list(_NOTE.finditer(text))
        self._last = [self._head(note, scale * to_length(note[4]) if note[4] else scale) for note in notes]
        self._tied.clear()
        chord = [head for head, _, _ in self._last]
        if len(chord) > 1 or self._decorations or self.style or self.small:
            self._decorate(chord, [text[note.start() - 1 : note.start()] == _DIAMOND for note in notes])
        if chord and self._layer == 1:
            self._unsung.append((self.bar, max(chord, key=lambda head: head.pitch)))
        for note, (head, white, alter) in zip(notes, self._last, strict=True):
            if note[5]:
                head.tie_start, self._tied[white] = True, alter
        self._advance(self._last[0][0].duration if notes else scale)

    def _decorate(self, chord: list[Head], diamonds: list[bool]) -> None:
        signs = self._decorations
        style = next((sign.removeprefix("style=") for sign in signs if sign.startswith("style=")), self.style)
        for head, diamond in zip(chord, diamonds, strict=True):
            head.in_chord = head is not chord[0]
            head.fermata = not _FERMATAS.isdisjoint(signs)
            head.ornament = next(filter(None, map(_ORNAMENTS.get, signs)), None)
            head.hidden, head.small = "invisible" in signs, self.small
            head.role = "touched" if diamond or style == "harmonic" else "slash" if style == "rhythm" else ""
        if strokes := [int(sign[-1]) for sign in signs if sign.startswith("trem") and sign in _ORNAMENTS]:
            for head in chord:  # the sign is on the second note
                head.stroke = Fraction(1, 2 ** strokes[0])
            for head in self._measure().heads:
                if head.voice == self._layer and head.offset < self._now == head.offset + head.duration:
                    head.ornament = "tremolo"

    def _head(self, note: re.Match[str], duration: Fraction) -> tuple[Head, int, int]:
        letter = note[2].upper()
        octave = 4 + note[2].islower() + note[3].count("'") - note[3].count(",")
        white, line = 12 * (octave + 1) + STEPS[letter], (letter, octave if self.carry == "octave" else 0)
        if note[1]:
            alter = ALTERS[note[1]]
            self._accidentals |= {} if self.carry == "not" else {line: alter}
        else:
            alter = self._tied.get(white, self._accidentals.get(line, self.key.get(letter, 0)))
        pitch = white + alter + sum(self.shifts.values())
        head = Head(id="", offset=self._now, duration=duration, pitch=pitch, part=self.part, voice=self._layer)
        head.step = transpose_step(letter, sum(self.shifts.values()))
        head.muted = self.muted
        head.tie_stop = white in self._tied and duration > 0
        self._measure().heads += [] if self.drums else [head]
        return head, white, alter
