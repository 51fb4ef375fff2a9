"""ABC notation (standard 2.1). The tunes of a file are the movements of one score."""

import re
from copy import deepcopy
from dataclasses import replace
from itertools import pairwise

from scorelink.score.draft import Draft, Mark, Measure, check_size, number_measures
from scorelink.score.notation.polymeter import join_parts
from scorelink.score.notation.unplayed import OSSIA
from scorelink.score.readers.abc.fields import to_abc_meter, to_abc_tempo, to_interval, to_key, to_length, to_part_order
from scorelink.score.readers.abc.voice import TOKEN, Voice
from scorelink.score.readers.words import tidy

_SHIFTS = {  # what transposes a voice, and by how many semitones for each unit
    re.compile(r"\btranspose[= ]\s*([+-]?\d{1,2})"): 1,
    re.compile(r"\brtranspose\s+([+-]?\d{1,2})"): 1,
    re.compile(r"\boctave=([+-]?\d)"): 12,
}
_OCTAVE_CLEF = re.compile(r"(?<![=\d])([+-]8(?:v[ab])?|8v[ab])(?=\s|$)")  # treble-8, and its older spellings
_TABLATURE = re.compile(r"\b(french|italian|spanish|guitar|german|banjo)\d?tab\b")  # the clefs of abctab2ps
_CLEF = re.compile(r"(?:clef=|\b(?=treble|alto|tenor|bass|perc))([A-Za-z]+)(?=[\s\d+-]|$)")


def read_abc(text: str) -> Draft:
    text = re.sub(r"(?m)^%%(?=propagate-accidentals|MIDI[ \t]|transpose)", "I:", _music_lines(text))
    preamble, *tunes = re.split(r"(?m)^(?=X:)", text)
    shared = re.findall(r"(?m)^[LMIUm]:.*", preamble)[-10:] if tunes else []
    draft = Draft(measures=[], parts=[])
    _check_size(tunes or [preamble])
    count = 0
    for source in tunes or [preamble]:
        tune = _Tune(draft)
        for line in shared + source.split("\n"):
            if not line and tune.has_music:  # an empty line ends a tune; free text may follow
                break
            tune.read(re.sub(r'(?<!\\)%(?!").*', "", line).strip())
        tune.finish()
        for head in (head for measure in tune.measures for head in measure.heads):
            count += 1
            head.id = f"note-{count}"
        check_size(bars=len(draft.measures))
    return draft


def _music_lines(text: str) -> str:
    """Return the text without blocks of prose, and with each line stripped."""
    lines, prose = [], False
    for line in map(str.strip, re.split(r"\r\n?|\n", text)):
        prose = line.startswith("%%begin") or (prose and not line.startswith(("%%end", "X:")))
        lines += [] if prose else [line]
    return "\n".join(lines)


def _check_size(tunes: list[str]) -> None:
    """Check the size limits by counting note letters and bars of rest, which is much faster than parsing."""
    music = re.sub(r'(?m)^[ \t]*[A-Za-z+]:(?![|:]).*|%.*|"[^"\n]*"|![^!\s|]{1,30}!', "", "\n".join(tunes))
    rests = [int(count) for count in re.findall(r"[ZX](\d{1,9})", music)]
    check_size(bars=max(rests, default=0))
    check_size(notes=sum(map(music.count, "ABCDEFGabcdefgzx")) + sum(rests))


class _Tune:
    def __init__(self, draft: Draft) -> None:
        self.measures: list[Measure] = []
        self._draft = draft
        self._header = self._voice = Voice()
        self._voices: dict[str, Voice] = {}
        self._declared: list[str] = []  # the header's V: fields, which wait for its key and meter
        self._in_body = False
        self._tempo = self._order = ""
        self._sections: dict[int, str] = {}  # the letter of the part that starts at a measure
        self._section_start = self._shared_start = 0  # the first measure of the last part; of the last for all voices
        self._section_is_empty = False
        self._muted: set[str] = set()  # the names of voices

    @property
    def has_music(self) -> bool:
        return any(voice.measures for voice in self._voices.values())

    def read(self, line: str) -> None:
        if re.match(r"[A-Za-z+]:(?![|:])", line):
            self._field(line[0], line[2:].strip())
        elif self._in_body:
            for token in TOKEN.finditer(line):
                if token["field"]:
                    self._field(token["field"][0], token["field"][2:].strip())
                    continue
                if self._voice is self._header:
                    self._switch("1")
                self._voice.read(token)
                self._section_is_empty = False

    def _field(self, name: str, text: str) -> None:
        voice = self._voice
        match name:
            case "T":
                self._draft.title = self._draft.title or tidy(text)
            case "M":
                voice.meter = to_abc_meter(text)
            case "L" if length := re.match(r"\d{1,3}(/\d{1,3})?", text):
                voice.unit = 4 * to_length(length[0])
            case "Q" if self._in_body:
                voice.tempo = to_abc_tempo(text, voice.unit_quarters)
            case "Q":
                self._tempo = text
            case "P" if self._in_body:
                self._start_section(text[:1])
            case "P":
                self._order = to_part_order(text)
            case "V" if self._in_body:
                if self._section_is_empty:  # a P: field between the voices holds for all of them
                    self._shared_start = self._section_start
                self._switch(text)
                self._voice.rest_until(self._shared_start)
            case "V":
                self._declared.append(text)
            case "I" if text.startswith("propagate-accidentals"):
                voice.carry = text.split()[-1]
            case "I" if muted := re.match(r"MIDI voice\s+(?:(?!mute)([^\s=]+)\s)?.*\bmute\b", text):
                self._muted |= {muted[1]} if muted[1] else {key for key, own in self._voices.items() if own is voice}
            case "I" if text.startswith(("MIDI", "transpose")):
                _set_sound(voice, tidy(text))
            case "U" if found := re.match(r"([~H-Wh-w])\s*=\s*[!+](.*)[!+]", text):
                voice.letters[found[1]] = found[2]
            case "m":
                voice.unread.append("a macro, which is not expanded")
            case "w":
                voice.sing(text)
            case "K":
                key = to_key(text)
                if key is None and re.match(r"[a-gH-Z][#b]?m?\b|(?i:[a-g]?[#b]?(maj|min|dor|phr|lyd|mix|aeo))", text):
                    voice.unread.append("a key that is not understood, which is passed over")
                voice.key = voice.key if key is None else key
                _set_sound(voice, text)
                if not self._in_body:
                    self._start_body()

    def _start_section(self, letter: str) -> None:
        """Start a part (P:). A voice that has left out bars of rest before it catches up."""
        later = [bar for bar, known in self._sections.items() if known == letter and bar >= self._voice.bar]
        is_new = letter not in self._sections.values()
        furthest = max(voice.bar for voice in (self._voice, *self._voices.values()))
        self._section_start = furthest if is_new else min(later, default=self._voice.bar)
        self._sections.setdefault(self._section_start, letter)
        self._voice.rest_until(self._section_start)
        self._section_is_empty = True

    def _start_body(self) -> None:
        self._in_body = True
        self._header.unit = self._header.unit_quarters  # a later change of meter leaves it as it is
        self._header.tempo = to_abc_tempo(self._tempo, self._header.unit)
        for text in self._declared + [text.split()[0] for text in self._declared[:1] if text]:
            self._switch(text)

    def _switch(self, text: str) -> None:
        name, _, properties = tidy(text).partition(" ")
        if name not in self._voices:
            check_size(staves=len(self._voices))
            self._voices[name] = replace(deepcopy(self._header), part=len(self._voices))
            self._draft.parts += [""] * (len(self._voices) - len(self._draft.parts))
        self._voice = self._voices[name]
        if label := re.search(r'\b(?:name|nm)=(?:"([^"]*)"|(\S+))', properties):
            self._draft.parts[self._voice.part] = label[1] or label[2] or ""
        elif OSSIA.search(name):
            self._draft.parts[self._voice.part] = name
        _set_sound(self._voice, re.sub(r'"[^"]*"', "", properties))

    def finish(self) -> None:
        for name, voice in self._voices.items():
            voice.close_bar("")
            for head in (head for measure in voice.measures for head in measure.heads) if name in self._muted else ():
                head.muted = True
            if voice.program is not None:
                self._draft.programs.setdefault(voice.part, voice.program)
        counts = {voice.bar for voice in self._voices.values() if voice.bar > self._shared_start}
        self.measures = join_parts([voice.measures for voice in self._voices.values()])
        if not self.measures:
            return
        self.measures[0].marks.append(Mark("movement"))
        number_measures(self.measures)
        if len(counts) > 1 and not any(measure.rebarred for measure in self.measures):
            self.measures[0].unread.append("a voice with fewer bars than another, which is taken to stop early")
        starts = sorted(bar for bar in self._sections if bar < len(self.measures))
        extents = {self._sections[first]: range(first, stop) for first, stop in pairwise([*starts, len(self.measures)])}
        for before, after in pairwise(extents[letter] for letter in self._order if letter in extents):
            self.measures[before[-1]].leads_to.append(self.measures[after[0]])
        if len(set(self._order)) > 1 and not extents.keys() >= set(self._order):
            self.measures[0].unread.append("an order of parts (P:) that names a part which is not marked")
        self._draft.measures += self.measures


def _set_sound(voice: Voice, text: str) -> None:
    """Apply a field's transposition, instrument and note head style to a voice."""
    for pattern, semitones in _SHIFTS.items():
        if found := pattern.search(text):
            voice.shifts[pattern.pattern] = semitones * int(found[1])
    for name, notes in re.findall(r"\b(sound|shift|instrument)=([\^_=A-Ga-g,'/]+)", text):  # ABC 2.2, as in abc2midi
        voice.shifts[name] = to_interval("c" + notes.rpartition("/")[2] if name == "instrument" else notes)
    if clef := _CLEF.search(text):
        voice.shifts["clef"], voice.drums = 0, clef[1] == "perc"
    if (octave := _OCTAVE_CLEF.search(text)) and not text.startswith(("MIDI", "transpose")):
        voice.shifts["clef"] = -12 if octave[1].startswith(("-", "8vb")) else 12
    voice.drums |= text == "MIDI channel 10"
    if text in ("MIDI nobarlines", "MIDI barlines"):  # abc2midi: with no bar lines, an accidental holds for one note
        voice.carry = "not" if "no" in text else "pitch"
    if program := re.fullmatch(r"MIDI program(?: \d+)? (\d{1,3})", text):
        voice.program = int(program[1]) % 128
    if level := re.fullmatch(r"MIDI (?:control 7 (\d+)|beat (\d+) (\d+) (\d+) \d+)", text):
        voice.muted = not any(int(each) for each in level.groups("0"))
    voice.muted |= not text.startswith("MIDI") and "mute" in text.split()
    if style := re.search(r"\bstyle=(\w+)", text):
        voice.style = style[1]
    if cue := re.search(r"\bcue=(\w+)", text):
        voice.small = cue[1] == "on"
    if _TABLATURE.search(text):
        voice.unread.append("tablature, which is left out")
        voice.drums = True
