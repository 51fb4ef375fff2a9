"""Planning the measures of a written-out score, and the times of their chords."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from itertools import pairwise
from statistics import median

from scorelink.alignment.model import Alignment, PlayedNote
from scorelink.musescore_export.documents import measure_openings
from scorelink.musescore_export.musicxml.measures import clean_cuts, part_events
from scorelink.musescore_export.played_measures import PlayedMeasure, find_playings
from scorelink.score.draft import ROUNDING, ZERO
from scorelink.score.read import ScoreTree

MIN_TEMPO, MAX_TEMPO = 5.0, 999.0  # quarters a minute; MuseScore's limits
MIN_PAUSE = 0.005  # seconds; a shorter pause gets no bar
MIN_LEAD_IN = 0.05  # seconds; a shorter silence before the first chord gets no hidden bar


@dataclass(frozen=True, slots=True)
class Chord:
    """The notes at one position, without grace notes."""

    offset: float  # quarters from the start of the measure
    seconds: float  # their median onset
    notes: tuple[PlayedNote, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class MeasureExcerpt:
    """One measure of the written-out score: as a rule a whole measure of the original."""

    playing: PlayedMeasure
    start: Fraction = ZERO
    stop: Fraction | None = None  # None for the measure's end
    chords: tuple[Chord, ...] = ()
    silence: float = 0.0  # seconds, roughly, for a hidden bar before it
    resting: frozenset[str] = frozenset()  # the ids of notes that are for another pass, as by "2nd time only"

    @property
    def end(self) -> float:
        return self.playing.length if self.stop is None else float(self.stop)

    @property
    def length(self) -> float:
        return self.end - float(self.start)

    @property
    def played(self) -> tuple[float, float]:
        """The offsets between which notes were played."""
        return max(self.playing.offsets[0], float(self.start)), min(self.playing.offsets[-1], self.end)

    def follows(self, other: "MeasureExcerpt") -> bool:
        """Return whether this excerpt continues the other as on the page, with nothing left out or put between."""
        start, stop = self.played[0], other.played[1]
        if self.playing.measure == other.playing.measure + 1:
            stop -= other.playing.length
        elif self.playing.measure != other.playing.measure:
            return False
        return abs(start - stop) < ROUNDING and not self.silence


def plan_excerpts(alignment: Alignment, tree: ScoreTree) -> list[MeasureExcerpt]:
    parts = cache(lambda: [part_events(part) for part in tree.root.iterfind("part")])

    def cuts(measure: int) -> list[Fraction]:
        return clean_cuts([event for part in parts() if measure < len(part) for event in part[measure]])

    places = {note.id: note.quarter for note in tree.score.notes}  # they differ where a MIDI file was quantised
    limited = defaultdict[int, list[str]](list)
    for note in alignment.score.notes:
        limited[note.bar] += [note.id] if note.passes else []
    excerpts = []
    openings = measure_openings(alignment, tree)
    for playing in _with_empty_ends(find_playings(alignment, openings), alignment, openings):
        bars = tree.score.bars[playing.bars.start : playing.bars.stop]
        length = sum(bar.duration for bar in bars)
        playing = replace(playing, length=length, offsets=tuple(at * length / playing.length for at in playing.offsets))
        together = defaultdict(list)
        for played in playing.notes:
            if not played.note.grace:
                offset = places.get(played.note.id, played.note.quarter) - bars[0].quarter
                together[round(offset, 6)].append(played)
        chords = [Chord(at, median(n.onset for n in notes), tuple(notes)) for at, notes in sorted(together.items())]
        excerpt = MeasureExcerpt(playing=playing, chords=tuple(chord for chord in chords if 0 <= chord.offset < length))
        resting = {name for bar in playing.bars for name in limited[bar]} - {each.note.id for each in playing.notes}
        excerpt = replace(excerpt, resting=frozenset(resting))
        excerpts += _split_at_pauses(_trimmed(excerpt, cuts), cuts)
    return _with_silences(excerpts)


def _with_empty_ends(playings: list[PlayedMeasure], alignment: Alignment, openings: list[bool]) -> list[PlayedMeasure]:
    """Add the bars without onsets at the start and the end. They cannot be heard, but belong on the page."""
    score, last = alignment.score, playings[-1]
    edges = [*(index for index, opens in enumerate(openings) if opens), len(score.bars)]

    def empty(measure: int, start: float, quarter_seconds: float) -> PlayedMeasure:
        bars = range(edges[measure], edges[measure + 1])
        length = sum(score.bars[bar].duration for bar in bars)
        times = (start, start + quarter_seconds * length)
        return PlayedMeasure(
            measure=measure, bars=bars, occurrence=1, length=length, offsets=(0, length), seconds=times
        )

    if not score.notes:  # a chart of chords
        return playings
    if score.bars[last.bars.start].quarter + last.offsets[-1] > score.notes[-1].quarter:
        if (left := last.length - last.offsets[-1]) > 0:
            end = last.seconds[-1] + last.quarter_seconds * left
            playings[-1] = replace(last, offsets=(*last.offsets, last.length), seconds=(*last.seconds, end))
        for measure in range(last.measure + 1, len(edges) - 1):
            playings.append(empty(measure, playings[-1].seconds[-1], last.quarter_seconds))
    first = playings[0]
    before = score.bars[first.bars.start].quarter + first.offsets[0]
    if 0 < before <= score.notes[0].quarter + 1e-6 and (quarter_seconds := first.seconds[0] / before) >= 60 / MAX_TEMPO:
        if first.offsets[0]:
            start = first.seconds[0] - quarter_seconds * first.offsets[0]
            playings[0] = replace(first, offsets=(0, *first.offsets), seconds=(start, *first.seconds))
        playings[:0] = [
            empty(at, quarter_seconds * score.bars[edges[at]].quarter, quarter_seconds) for at in range(first.measure)
        ]
    return playings


def _trimmed(excerpt: MeasureExcerpt, cuts: Callable[[int], list[Fraction]]) -> MeasureExcerpt:
    """Cut away as much as possible of the part of a measure that was not played."""
    playing = excerpt.playing
    first, last = playing.offsets[0], playing.offsets[-1]
    if first < ROUNDING and last > playing.length - ROUNDING:
        return excerpt
    inside = [cut for cut in cuts(playing.measure) if cut < playing.length - ROUNDING]
    start = max((cut for cut in inside if cut <= first + ROUNDING), default=ZERO)
    stop = min((cut for cut in inside if cut >= last - ROUNDING and cut > start), default=None)
    return replace(excerpt, start=start, stop=stop)


def _excess(quarters: float, seconds: float) -> float:
    """Return the seconds by which a step is longer than the slowest tempo allows."""
    return seconds - quarters * 60 / MIN_TEMPO


def _split_at_pauses(excerpt: MeasureExcerpt, cuts: Callable[[int], list[Fraction]]) -> list[MeasureExcerpt]:
    """Make room for a hidden bar where the player stopped inside a measure."""
    done = []
    for one, other in pairwise(excerpt.chords):
        if _excess(other.offset - one.offset, other.seconds - one.seconds) > MIN_PAUSE:
            between = [cut for cut in cuts(excerpt.playing.measure) if one.offset + 1e-4 < cut <= other.offset + 1e-4]
            if between:
                before = tuple(chord for chord in excerpt.chords if chord.offset < other.offset)
                done.append(replace(excerpt, stop=between[-1], chords=before))
                excerpt = replace(excerpt, start=between[-1], chords=excerpt.chords[len(before) :])
    return [*done, excerpt]


def _with_silences(excerpts: list[MeasureExcerpt]) -> list[MeasureExcerpt]:
    """Add a lead-in, and a silence for each pause that is too long for the slowest tempo."""
    quarters, then = 0.0, 0.0  # since the last chord, and its time
    for index, excerpt in enumerate(excerpts):
        start = float(excerpt.start)
        if not index:
            soonest = min((played.onset for played in excerpt.playing.notes), default=excerpt.playing.seconds[0])
            lead_in = min(soonest, excerpt.playing.seconds[0]) - (excerpt.played[0] - start) * 60 / MAX_TEMPO
            if lead_in > MIN_LEAD_IN:
                excerpts[0], then = replace(excerpt, silence=lead_in), lead_in
        elif excerpt.chords:
            first = excerpt.chords[0]
            if _excess(quarters + first.offset - start, first.seconds - then) > MIN_PAUSE:
                excerpts[index] = replace(excerpt, silence=first.seconds - then)
        if excerpt.chords:
            quarters, then = excerpt.end - excerpt.chords[-1].offset, excerpt.chords[-1].seconds
        else:
            quarters += excerpt.length
    return excerpts
