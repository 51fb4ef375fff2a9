"""Random music to engrave. It has to look like music, with every sign often enough to learn; it is never played."""

from dataclasses import dataclass, field
from fractions import Fraction
from itertools import count
from random import Random

MIDDLE_LINE = {"treble": 34, "bass": 22, "alto": 28, "tenor": 26, "soprano": 32, "treble_8": 27}  # steps above C0
ENSEMBLES = {  # the clef of each staff, and how often the ensemble is drawn
    "solo": (["treble"], 2),
    "low solo": (["bass"], 1),
    "piano": (["treble", "bass"], 9),
    "song": (["treble", "treble", "bass"], 3),
    "choir": (["treble", "treble", "treble_8", "bass"], 2),
    "old choir": (["soprano", "alto", "tenor", "bass"], 1),
    "quartet": (["treble", "treble", "alto", "bass"], 2),
}
METERS = [(4, 4), (4, 4), (3, 4), (3, 4), (2, 4), (2, 4), (2, 2), (2, 2), (6, 8), (3, 8), (9, 8), (12, 8), (3, 2),
          (6, 4), (5, 4), (7, 8), (5, 8), (4, 2), (4, 8), (6, 16), (12, 16), (7, 4), (9, 16), (10, 8)]  # fmt: skip
WORDS = ["cresc.", "dim.", "rit.", "a tempo", "dolce", "legato", "poco a poco", "Allegro", "Andante con moto", "ten.",
         "sempre", "espress.", "Fine", "D.C. al Fine", "pizz.", "Bb7", "F#m", "Gm6", "C", "sotto voce", "Var. 8",
         "3"]  # fmt: skip
SYLLABLES = ["o", "la", "Herr", "und", "the", "love", "Glo", "ri", "a", "dein", "of", "bo", "so", "pp", "God,", "qui"]
MARKS = ["staccato", "staccato", "accent", "tenuto", "staccatissimo", "strong-accent", "up-bow", "down-bow", "harmonic",
         "fermata", "trill-mark", "turn", "mordent", "arpeggiate"]  # fmt: skip


@dataclass
class Tone:
    """A note head."""

    id: int
    position: int  # steps above the middle line
    step: int  # steps above C0, as it sounds
    alter: int
    accidental: bool
    tie_start: bool = False
    tie_stop: bool = False


@dataclass
class Event:
    """A chord, or without tones a rest."""

    id: int
    value: int  # 0 for a whole note, 1 for a half, and so on
    dotted: bool = False
    tuplet: str = ""  # "start", "continue" or "stop" in a triplet
    beam: str = ""  # "begin", "continue" or "end"
    tones: list[Tone] = field(default_factory=list)
    up: bool = False
    grace: bool = False
    whole_bar: bool = False
    crosses: bool = False  # printed on the staff above its voice's own
    clef: str = ""
    new_clef: bool = False
    mark: str = ""
    finger: int = 0
    syllable: str = ""
    words: str = ""
    dynamic: str = ""
    starts: str = ""  # "slur", "wedge", "dashes" or "pedal"
    stops: str = ""

    @property
    def quarters(self) -> Fraction:
        plain = Fraction(4, 2**self.value) * (Fraction(3, 2) if self.dotted else 1)
        return Fraction(0) if self.grace else plain * (Fraction(2, 3) if self.tuplet else 1)


@dataclass
class BarPlan:
    meter: tuple[int, int]
    fifths: int
    new_meter: bool = False
    new_key: bool = False
    symbolic: bool = False  # C or cut C
    repeat_start: bool = False
    bar_line: str = ""  # "repeat", "double" or "final"
    ending: int = 0
    sign: str = ""  # "segno" or "coda"
    metronome: int = 0
    long_rest: int = 0  # bars
    staves: list[list[list[Event]]] = field(default_factory=list)  # the voices of each staff
    octaves: list[int] = field(default_factory=list)  # of each staff: 1 under 8va, -1 over 8vb


@dataclass
class Piece:
    ensemble: str
    measures: list[BarPlan]

    @property
    def parts(self) -> list[list[int]]:
        """The staves of each part."""
        staves = range(len(self.measures[0].staves))
        return {"piano": [[0, 1]], "song": [[0], [1, 2]]}.get(self.ensemble, [[staff] for staff in staves])


def compose(random: Random, *, long_rests: bool, signs: bool, crossing: bool) -> Piece:
    """Return about a page of music. The flags allow what not every engraver can label."""
    ensemble = random.choices(list(ENSEMBLES), [weight for _, weight in ENSEMBLES.values()])[0]
    clefs = ENSEMBLES[ensemble][0]
    measures = _measures(random, 48 // len(clefs), long_rests and "solo" in ensemble, signs)
    ids = count(1)
    for staff, clef in enumerate(clefs):
        keyboard = ensemble == "piano" or (ensemble == "song" and staff > 0)
        sung = "choir" in ensemble or (ensemble == "song" and staff == 0)
        writer = _StaffComposer(random, ids, clef, keyboard, sung)
        for measure in measures:
            writer.write(measure, crossing and ensemble == "piano" and staff == 1)
    return Piece(ensemble, measures)


def _measures(random: Random, length: int, long_rests: bool, signs: bool) -> list[BarPlan]:
    measures: list[BarPlan] = []
    for index in range(length):
        before = measures[-1] if measures else BarPlan((0, 0), 99)
        meter = random.choice(METERS) if not index or random.random() < 0.12 else before.meter
        fifths = round(random.triangular(-7.4, 7.4)) if not index or random.random() < 0.07 else before.fifths
        measure = BarPlan(meter, fifths, meter != before.meter, fifths != before.fifths)
        if before.long_rest:  # labels take the key and the meter from the next note
            measure = BarPlan(before.meter, before.fifths)
        measure.symbolic = measure.meter in ((4, 4), (2, 2)) and random.random() < 0.7
        measure.repeat_start = random.random() < (0.4 if before.bar_line == "repeat" else 0.06)
        measure.bar_line = random.choices(["", "repeat", "double", "final"], [78, 11, 7, 4])[0]
        if before.ending == 1:
            measure.ending, measure.repeat_start, measure.bar_line = 2, False, random.choice(["", "double"])
        elif measure.bar_line == "repeat" and 0 < index < length - 1 and not before.ending and random.random() < 0.6:
            measure.ending, measure.repeat_start = 1, False
        elif signs and random.random() < 0.08:
            measure.sign = random.choice(["segno", "coda"])
        elif (
            long_rests
            and index
            and not (before.long_rest or measure.new_key or measure.new_meter)
            and random.random() < 0.15
        ):
            measure.long_rest = random.choice([random.randint(2, 9), random.randint(2, 40)])
        measure.metronome = random.randint(40, 180) if signs and random.random() < 0.06 else 0
        measures.append(measure)
    return measures


class _StaffComposer:
    """Fills one staff, bar by bar, in a texture that is drawn once."""

    def __init__(self, random: Random, ids: "count[int]", clef: str, keyboard: bool, sung: bool) -> None:
        self.random, self.ids, self.clef, self.sung = random, ids, clef, sung
        self.clefs = ["treble", "bass"] if keyboard else [] if sung else ["treble", "bass", "alto", "tenor"]
        self.shortest = random.choice([1, 2, 2, 3] if sung else [1, 2, 2, 3, 3, 3, 4, 4, 4, 5])
        self.chords = random.choice([0.1, 0.4, 0.9] if keyboard else [0, 0, 0.15])
        self.two_voices = random.choice([0, 0.3, 0.8] if keyboard else [0, 0, 0.3])
        self.accidentals = random.choice([0.04, 0.15, 0.35])
        self.rests = random.choice([0.04, 0.12, 0.3])
        self.marks = random.choice([0.03, 0.15, 0.5])
        self.fingers = random.choice([0, 0, 0.4]) * (not sung)
        self.beams = not sung or random.random() < 0.5
        self.reach = 6 if sung else random.choice([7, 10, 14])
        self.position, self.octave = 0, 0
        self.last: Event | None = None  # the chord that a tie may start from

    def write(self, measure: BarPlan, crossing: bool) -> None:
        random = self.random
        octave = self.octave if random.random() < 0.5 else 0
        if self.clefs and not self.octave and random.random() < 0.06:
            octave = 1 if self.clef != "bass" else -1
        if measure.long_rest or (not octave and random.random() < 0.05):
            voices, octave, self.last = [[Event(next(self.ids), 0, whole_bar=True, clef=self.clef)]], 0, None
        elif not octave and random.random() < self.two_voices:
            self.last = self.last if not self.octave else None
            voices = [self._voice(measure, 0, side) for side in (1, -1)]
        else:
            self.last = self.last if octave == self.octave else None
            above = measure.staves[0] if crossing and not octave and not measure.octaves[0] else []
            free = above and not any(event.new_clef for voice in above for event in voice) and random.random() < 0.12
            voices = [self._voice(measure, octave, 0, above[0][0].clef if free else "")]
        self.octave = octave
        measure.staves.append(voices)
        measure.octaves.append(octave)

    def _voice(self, measure: BarPlan, octave: int, side: int, clef_above: str = "") -> list[Event]:
        """Return a bar of the upper voice (side 1), the lower voice (-1) or the only one (0)."""
        random, events = self.random, list[Event]()
        last = self.last if side >= 0 else None
        for group in self._rhythm(measure.meter, self.shortest - random.choice([0, 0, 1, 2] if side else [0, 0, 0, 1])):
            new_clef = bool(self.clefs) and not side and not octave and not clef_above and random.random() < 0.035
            if new_clef and (events or not (measure.new_key or measure.new_meter or measure.repeat_start)):
                self.clef = random.choice([clef for clef in self.clefs if clef != self.clef])
                group[0].new_clef, last = True, None
            for event in group:
                event.clef = self.clef
                if octave or random.random() > self.rests:
                    event.crosses = bool(clef_above) and event is not group[0] and random.random() < 0.6
                    last = None if event.crosses else last
                    self._tones(event, last, measure.fifths, octave, side, clef_above if event.crosses else self.clef)
                    self._decorate(event)
                last = event if event.tones and not event.crosses else None
            self._stems_and_beams(group, side)
            if group[0].tones and events and not group[0].new_clef and random.random() < 0.05:
                events += self._graces(group[0], measure.fifths, octave)
            events += group
        chords = [event for event in events if event.tones and not event.grace]
        while len(chords) > 1 and random.random() < 0.6:
            first, stop = sorted(random.sample(range(len(chords)), 2))
            kind = random.choices(["slur", "wedge", "dashes", "pedal"], [12, 3, 1, 1])[0]
            chords[first].starts = chords[stop].stops = kind
            chords = chords[stop + 1 :]
        if side >= 0:
            self.last = last
        return events

    def _rhythm(self, meter: tuple[int, int], shortest: int) -> list[list[Event]]:
        """Return the events of a bar, in the groups that share a beam."""
        random, (beats, unit) = self.random, meter
        value, compound = unit.bit_length() - 1, beats % 3 == 0 and unit >= 8
        groups: list[list[Event]] = []
        while beats:
            span = 3 if compound else random.choice([each for each in (1, 1, 2, 2, 3, 4) if each <= beats])
            longer = value - span.bit_length() + 1
            if longer < 0:
                continue
            beats -= span
            if span != 3:
                groups.append(self._divide(longer, shortest))
            elif random.random() < (0.7 if shortest <= longer else 0.15):
                groups.append([Event(next(self.ids), longer, dotted=True)])
            else:
                values = random.choice([[value] * 3, [value] * 3, [longer, value]])
                groups.append([event for each in values for event in self._divide(each, shortest)])
        return groups

    def _divide(self, value: int, shortest: int) -> list[Event]:
        chance = self.random.random()
        if value >= 6 or chance > (0.85 if value < shortest - 1 else 0.7 if value < shortest else 0.08):
            return [Event(next(self.ids), value)]
        if (kind := self.random.random()) < 0.16 and value < 5 and value >= shortest - 2:
            return [Event(next(self.ids), value + 1, dotted=True), Event(next(self.ids), value + 2)]
        if kind < 0.24 and 1 <= value < 5 and value >= shortest - 1:
            return [Event(next(self.ids), value + 1, tuplet=place) for place in ("start", "continue", "stop")]
        return self._divide(value + 1, shortest) + self._divide(value + 1, shortest)

    def _tones(self, event: Event, last: Event | None, fifths: int, octave: int, side: int, clef: str) -> None:
        random = self.random
        if last and random.random() < 0.1:
            for tone in last.tones:
                tone.tie_start = len(last.tones) == 1 or random.random() < 0.8
                event.tones.append(
                    Tone(next(self.ids), tone.position, tone.step, tone.alter, False, False, tone.tie_start)
                )
            return
        self.position += random.choice([-1, -1, 1, 1, 0, -2, 2, -3, 3, -5, 5, -7, 7])
        if abs(self.position) > self.reach:
            self.position = random.randint(-self.reach, self.reach)
        positions = [self.position // 2 + 3 * side if side else self.position]
        if event.crosses:
            positions = [random.randint(-7, 0)]
        elif random.random() < self.chords:
            direction = side or (-1 if self.position > 0 else 1)
            for _ in range(random.choice([1, 1, 2] if side else [1, 1, 2, 2, 3])):
                positions.append(positions[-1] + direction * random.choice([1, 2, 2, 2, 2, 3, 3, 4, 5, 7]))
        for position in sorted(each for each in positions if abs(each) <= 16):
            event.tones.append(self._tone(position, clef, fifths, octave))

    def _tone(self, position: int, clef: str, fifths: int, octave: int) -> Tone:
        step = MIDDLE_LINE[clef] + position + 7 * octave
        alter = (fifths + 6 - "FCGDAEB".index("CDEFGAB"[step % 7])) // 7
        if accidental := self.random.random() < self.accidentals:
            alter = self.random.choices([-2, -1, 0, 1, 2], [1, 9, 10, 9, 2])[0]
        return Tone(next(self.ids), position, step, alter, accidental)

    def _graces(self, main: Event, fifths: int, octave: int) -> list[Event]:
        length = self.random.choice([1, 1, 1, 2, 3])
        graces = [Event(next(self.ids), 3 + (length > 1), grace=True, clef=self.clef) for _ in range(length)]
        for grace in graces:
            position = main.tones[-1].position + self.random.choice([-2, -1, 1, 1, 2])
            grace.tones = [self._tone(position, self.clef, fifths, octave)]
        self._stems_and_beams(graces, 1)
        return [] if main.tones[0].tie_stop or any(tone.tie_stop for tone in main.tones) else graces

    def _decorate(self, event: Event) -> None:
        random = self.random
        if random.random() < self.marks:
            event.mark = random.choice(MARKS[:2] if random.random() < 0.4 else MARKS)
            event.mark = "" if event.mark == "arpeggiate" and len(event.tones) < 2 else event.mark
        event.finger = random.randint(1, 5) if random.random() < self.fingers else 0
        event.syllable = random.choice(SYLLABLES) if self.sung and random.random() < 0.8 else ""
        event.words = random.choice(WORDS) if random.random() < 0.025 else ""
        event.dynamic = random.choice(["p", "pp", "f", "ff", "mf", "mp", "sf", "fp"]) if random.random() < 0.04 else ""

    def _stems_and_beams(self, group: list[Event], side: int) -> None:
        runs: list[list[Event]] = [[]]
        for event in group:
            if event.tones and event.value >= 3 and self.beams and self.random.random() < 0.95:
                runs[-1].append(event)
            else:
                runs += [[event], []]
        for run in filter(None, runs):
            low = sum(tone.position for event in run for tone in event.tones) < 0
            crossing = any(event.crosses for event in run)
            up = side > 0 if side else low != (self.random.random() < 0.1)
            for event in run:
                event.up = not event.crosses if crossing else up
                if len(run) > 1:
                    event.beam = "begin" if event is run[0] else "end" if event is run[-1] else "continue"
