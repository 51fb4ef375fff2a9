"""From a reader's draft to a Score: the same rules for bars, ties and grace notes, whatever the format."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

from scorelink.score.draft import (
    MAX_BAR_QUARTERS,
    OPENING,
    ROUNDING,
    ZERO,
    Draft,
    Mark,
    Measure,
    ScoreFault,
    Sign,
    check_size,
    meter_quarters,
)
from scorelink.score.model import Bar, Score
from scorelink.score.notation.bar_numbers import complete_numbers
from scorelink.score.notation.harmonics import sound_harmonics
from scorelink.score.notation.harmonies import to_harmonies
from scorelink.score.notation.instructions import follow_instructions
from scorelink.score.notation.instruments import name_to_program
from scorelink.score.notation.keyswitches import drop_keyswitches
from scorelink.score.notation.ornaments import alternate_tremolos, merge_spelled
from scorelink.score.notation.polymeter import fit_staves
from scorelink.score.notation.segnos import pair_segnos
from scorelink.score.notation.silent_parts import find_silent_parts
from scorelink.score.notation.tempo_words import tempo_signs
from scorelink.score.notation.ties import TiedNote, grace_ranks, heads_to_notes
from scorelink.score.notation.unplayed import drop_cues, drop_doubling_tablature, drop_ossias, drop_slashes
from scorelink.score.numbering import Numbering
from scorelink.score.repeats import link_bars, loose_signs, movement_starts
from scorelink.score.spelling import with_spelling

_AUDIBLE = range(12, 128)  # MIDI numbers from 16 Hz up; a lower note can only be a keyswitch


@dataclass(frozen=True, slots=True)
class BarSpan:
    """The stretch of a measure that is one bar."""

    measure: Measure
    start: Fraction  # from the start of the measure
    stop: Fraction
    origin: Fraction  # the measure's position in the score
    meter: tuple[int, int]


def divide(draft: Draft) -> list[BarSpan]:
    """Return one span for each bar. A repeat sign inside a measure divides it into two bars."""
    spans = []
    origin, meter = ZERO, (4, 4)
    for measure in draft.measures:
        meter = measure.meter or meter
        full = meter_quarters(meter)
        length = full if measure.length <= 0 or abs(measure.length - full) < ROUNDING else measure.length
        if length > MAX_BAR_QUARTERS:
            raise ScoreFault(f"has a bar of over {MAX_BAR_QUARTERS:,} quarter notes. Export it again.")
        cuts = {mark.offset for mark in measure.marks if mark.offset and mark.sign.startswith("repeat")}
        edges = [ZERO, *sorted(cut for cut in cuts if 0 < cut < length - ROUNDING), length]
        spans += [BarSpan(measure, start, stop, origin, meter) for start, stop in pairwise(edges)]
        origin += length
    check_size(bars=len(spans))
    return spans


def assemble(draft: Draft) -> Score:
    """Build a Score from a reader's draft. Notes that are not played are removed from the draft."""
    check_size(notes=sum(len(measure.heads) for measure in draft.measures), bars=len(draft.measures))
    parts = tuple(draft.parts) or ("",)
    programs = tuple(draft.programs.get(part, name_to_program(name)) for part, name in enumerate(parts))
    _interpret(draft, programs)
    silent = find_silent_parts(draft, programs)
    complete_numbers(draft.measures)
    spans = divide(draft)
    signs = _signs(spans)
    bars = link_bars(_bars(spans, signs), signs, _leaps(spans)) if spans else []
    notes = with_spelling(heads_to_notes(_place(spans), _leap_ends(spans, bars)), draft.fifths)
    symbols = ((float(s.origin + each.offset), each) for s in spans if not s.start for each in s.measure.symbols)
    harmonies = tuple(to_harmonies(symbols, bars, set(movement_starts(bars, signs))))
    if not notes and not harmonies:
        raise ScoreFault("has no pitched notes, only rests, drums or nothing. Give a score with notes to listen for.")
    score = Score(notes=notes, bars=tuple(bars), parts=parts, title=draft.title, harmonies=harmonies, programs=programs)
    unread = [(bar, what) for bar, span in enumerate(spans) if not span.start for what in span.measure.unread]
    return replace(
        score, silent_parts=tuple(sorted(silent)), unread=_summarise_unread([*unread, *loose_signs(bars, signs)], score)
    )


def _interpret(draft: Draft, programs: tuple[int | None, ...]) -> None:
    """Turn the written notes into the played notes, in place."""
    pair_segnos(draft.measures)
    drop_slashes(draft.measures)
    drop_keyswitches(draft.measures, programs)
    for measure in draft.measures:
        fit_staves(measure)
        sound_harmonics(measure)  # before the cues, since a harmonic's sound is printed small
        alternate_tremolos(measure)
        merge_spelled(measure)
    drop_doubling_tablature(draft.measures)
    drop_ossias(draft)
    follow_instructions(draft.measures)
    drop_cues(draft.measures, programs)


def _summarise_unread(unread: Iterable[tuple[int, str]], score: Score) -> tuple[str, ...]:
    """Return one line for each kind of notation that was not understood, with the first bar that has it."""
    places = defaultdict(list)
    for bar, what in sorted(set(unread)):
        places[what].append(bar)
    if not places:
        return ()
    label = Numbering(score).label
    return tuple(
        f"bar {label(first)}{f' and {len(more)} more' if more else ''}: {what}"
        for what, (first, *more) in places.items()
    )


def _measures(spans: list[BarSpan]) -> list[tuple[Measure, int, list[Fraction]]]:
    """Return each measure, the index of its first bar, and the offsets at which its other bars start."""
    firsts = [index for index, span in enumerate(spans) if not span.start]
    return [
        (spans[first].measure, first, [span.start for span in spans[first + 1 : stop]])
        for first, stop in pairwise([*firsts, len(spans)])
    ]


def _signs(spans: list[BarSpan]) -> list[dict[Sign, Mark]]:
    """Return each bar's signs. A sign that opens a section goes after its bar line, and one that closes goes before."""
    signs: list[dict[Sign, Mark]] = [{} for _ in spans]
    for measure, first, cuts in _measures(spans):
        last = first + len(cuts)
        for mark in measure.marks:
            check_size(repeats=mark.times)
            if (offset := mark.offset) is None:
                bar = first if mark.sign in OPENING else last
            elif mark.sign in OPENING or mark.sign == "coda sign":
                at_end = offset >= spans[last].stop - ROUNDING
                if at_end and any(m.sign == "movement" for s in spans[last + 1 : last + 2] for m in s.measure.marks):
                    continue
                bar = last + 1 if at_end else first + bisect_right(cuts, offset)
                if mark.sign == "coda sign" and bar < len(spans):  # on a bar line, or within a bar
                    mark = replace(mark, offset=ZERO if at_end else offset - spans[bar].start)
            else:
                bar = first + bisect_right(cuts, offset - ROUNDING) if offset > 0 else first - 1
            if 0 <= bar < len(spans) and (mark.sign not in signs[bar] or mark.label or mark.times > 2):
                signs[bar][mark.sign] = mark
    return signs


def _leaps(spans: list[BarSpan]) -> list[tuple[int, int]]:
    """Return the jumps, as pairs of bar indices, of an order of play that the file lists explicitly."""
    measures = _measures(spans)
    firsts = {measure: first for measure, first, _ in measures}
    return [(first + len(cuts), firsts[to]) for each, first, cuts in measures for to in each.leads_to if to in firsts]


def _bars(spans: list[BarSpan], signs: list[dict[Sign, Mark]]) -> list[Bar]:
    measures = list(dict.fromkeys(span.measure for span in spans))
    bars, freedom = [], dict(zip(measures, tempo_signs(measures), strict=True))
    tempo, reached = None, ZERO  # how far into its meter the bar before came
    for index, span in enumerate(spans):
        length, full = span.stop - span.start, meter_quarters(span.meter)
        before = signs[index - 1]
        if "movement" in signs[index]:
            tempo = None
        tempo = span.measure.tempo or tempo
        opens = (
            index == 0
            or signs[index].keys() & {"repeat start", "movement", "trio", "segno"}
            or before.keys() & {"repeat end", "final bar line", "fine"}
        )
        closes = signs[index].keys() & {"repeat end", "final bar line", "fine", "ending start"}
        goes_on = index and span.measure.number == spans[index - 1].measure.number and reached + length < full
        if span.start:
            missing = reached
        elif length >= full or (index and span.measure.length > span.stop + ROUNDING):
            missing = ZERO
        elif span.measure.length > span.stop + ROUNDING:  # the first measure is divided
            missing = max(full - span.measure.length, ZERO)
        elif reached + length == full or (opens and not closes and len(spans) > 1 and not goes_on):
            missing = full - length
        elif goes_on:
            missing = reached
        else:
            missing = ZERO
        reached = missing + length
        bars.append(
            Bar(
                number=span.measure.number,
                former_number=span.measure.former_number,
                quarter=float(span.origin + span.start),
                duration=float(length),
                meter=span.meter,
                missing=float(missing),
                tempo=tempo,
                flexible=freedom[span.measure][0],
                new_tempo=freedom[span.measure][1] and not span.start,
            )
        )
    return bars


def _place(spans: list[BarSpan]) -> Iterator[TiedNote]:
    for measure, first, cuts in _measures(spans):
        origin, stop = spans[first].origin, spans[first + len(cuts)].stop
        offset, bar, start = None, first, origin
        for head, rank in zip(measure.heads, grace_ranks(measure.heads), strict=True):
            if head.offset is not offset:  # the notes of a chord share the sums
                offset = head.offset
                bar, start = first + bisect_right(cuts, offset), origin + min(offset, stop)
            if head.pitch in _AUDIBLE:
                yield TiedNote(head, head, bar, start, head.duration, rank)


def _leap_ends(spans: list[BarSpan], bars: list[Bar]) -> dict[Fraction, list[Fraction]]:
    """Map the start of each later ending or coda to the ends of the bars that jump ahead to it."""
    ends = defaultdict(list)
    for span, bar in zip(spans, bars, strict=True):
        for target in (spans[to] for to in bar.jumps if bars[to].quarter > bar.quarter):
            ends[target.origin + target.start].append(span.origin + span.stop)
    return ends
