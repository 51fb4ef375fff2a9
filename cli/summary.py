"""A score, and an alignment, in a few lines for a musician."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise

from scorelink.alignment.model import Alignment, CloseCall, PlayedBar
from scorelink.alignment.options import CONCERT_A
from scorelink.analysis.findings import find_findings
from scorelink.analysis.takes import RecordedTake, find_takes
from scorelink.score.model import Score
from scorelink.score.numbering import Numbering
from scorelink.text.times import seconds_to_text

MAX_LINES = 12  # of any one list
MAX_WORDS = 8  # of a list within a line
AUDIBLE_DRIFT = 10  # cents
MIN_REGION_SECONDS = 3.0  # seconds; a breath before the first note, or the last one ringing out, is no news


def summarise(alignment: Alignment) -> Iterator[str]:
    """Yield lines on what was played, at what pitch, what else was heard, and where to check."""
    numbering = Numbering(alignment.score)
    if not alignment.bars:
        yield "None of the score was found in the recording."
        return
    notes = _count(len(alignment.notes), "note") if alignment.notes else f"the chords of {len(alignment.bars)} bars"
    yield f"Aligned {notes}, from {_times(alignment.bars[0].start, alignment.bars[-1].end)}."
    heading = "Bars played" if alignment.score.has_bar_lines else "Played, of the reference"
    yield f"{heading}: {route_to_text(alignment)}"
    yield from _pages_read(alignment.score, {played.bar for played in alignment.bars})
    if (takes := find_takes(alignment))[1:]:
        yield f"Takes: {len(takes)}"
        width, word = len(str(len(takes))), "bars " * alignment.score.has_bar_lines
        yield from (f"  {each.number:{width}}  {_times(each.start, each.end)}  {word}{each.bars}" for each in takes)
    if unplayed := _unplayed(alignment, numbering):
        yield f"Not played: {', '.join(unplayed)}"
    if silent := [_part(alignment.score, part) for part in alignment.silent_parts]:
        yield f"Parts not played: {', '.join(silent)}"
    yield from _slips(alignment, numbering)
    yield from _pitch(alignment)
    yield from _other_keys(alignment, numbering)
    if alignment.anchors:
        yield f"Anchors: {len(alignment.anchors)}"
    if regions := [region for region in alignment.regions if region.end - region.start >= MIN_REGION_SECONDS]:
        yield "Not this music:"
        kinds = {"silence": "silence", "other": "other sound"}
        yield from _listed([f"{_times(each.start, each.end)}  {kinds[each.kind]}" for each in regions])
    yield from _findings(alignment, takes)
    if doubtful := alignment.doubtful_passages:
        yield "The alignment is unsure here, so check it by ear. This says nothing about the playing:"
        yield from _listed([_passage(passage, numbering) for passage in doubtful])
    else:
        extent = "of every bar" if alignment.score.has_bar_lines else "throughout"
        yield f"The alignment is sure {extent}. This says nothing about the playing."
    if alignment.close_calls:
        yield "Close calls:"
        yield from _listed([_close_call(alignment, call, numbering) for call in alignment.close_calls])


def route_to_text(alignment: Alignment) -> str:
    """Return the bars in the order played, as --route takes them."""
    return Numbering(alignment.score).route_label([played.bar for played in alignment.bars])


def describe_score(score: Score) -> Iterator[str]:
    """Yield lines on the title, parts, bars, meters and jumps that were read."""
    numbering, last = Numbering(score), len(score.bars) - 1
    if score.title:
        yield f"Title: {score.title}"
    yield f"Notes: {len(score.notes)}"
    yield f"Bars: {numbering.span_label(0, last)}" + (", with a pickup" if score.bars[0].missing else "")
    meters = dict.fromkeys("{}/{}".format(*bar.meter) for bar in score.bars if bar.rhythm_known)
    yield "Meter: " + (", ".join(meters) or "not known")
    yield from _pages_read(score, range(len(score.bars)))
    if tempi := [bar.tempo for bar in score.bars if bar.tempo]:
        extremes = dict.fromkeys(f"{tempo:.0f}" for tempo in (min(tempi), max(tempi)))
        yield f"Tempo marks: {' to '.join(extremes)} quarters a minute"
    yield "Parts:"
    notes = Counter(note.part for note in score.notes)
    for i, name in enumerate(score.parts):
        silent = ", timed only if --parts names it" if i in score.silent_parts else ""
        yield f"  {i + 1} {name or '(no name)'}: {_count(notes[i], 'note')}{silent}"
    yield "Repeats and jumps:" if any(bar.jumps for bar in score.bars) else "Repeats and jumps: none"
    for i, bar in enumerate(score.bars):
        for jump in bar.jumps:
            yield f"  after bar {numbering.label(i)}, {'back' if jump <= i else 'on'} to bar {numbering.label(jump)}"
    if ends := [numbering.label(i) for i, bar in enumerate(score.bars[:last]) if bar.final]:
        yield f"May also end after: {', '.join(ends)}"


def _pages_read(score: Score, indices: Iterable[int]) -> Iterator[str]:
    """Yield the pages on which some bars of a printed score are, and how many of them have no beats."""
    bars = [score.bars[index] for index in indices]
    if pages := sorted({bar.box.page for bar in bars if bar.box}):
        runs = ([page for _, page in run] for _, run in groupby(enumerate(pages), lambda each: each[1] - each[0]))
        yield "Pages: " + ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)
        if unknown := sum(not bar.rhythm_known for bar in bars):
            yield f"The rhythm of {unknown} of {len(bars)} bars could not be read. They have a tempo, but no beats."


def _unplayed(alignment: Alignment, numbering: Numbering) -> list[str]:
    """Return the runs of bars that were left out, unless they hold only rests."""
    played, sounding = {bar.bar for bar in alignment.bars}, {note.bar for note in alignment.score.notes}
    runs = (list(run) for heard, run in groupby(range(len(alignment.score.bars)), played.__contains__) if not heard)
    return [numbering.span_label(run[0], run[-1]) for run in runs if sounding.intersection(run)]


def _slips(alignment: Alignment, numbering: Numbering) -> Iterator[str]:
    """Yield lines on the notes that were left out or added, if they were listened for."""
    if all(played.heard is None for played in alignment.notes):
        return
    missing = [played.note.bar for played in alignment.notes if played.left_out]
    bars = list(dict.fromkeys(numbering.label(bar) for bar in missing))
    where = f", in bar{'s' * (len(bars) > 1)} {_first_few(bars)}" if bars else ""
    yield f"Notes left out: {len(missing) or 'none'}{where}"
    times = list(dict.fromkeys(seconds_to_text(extra.onset) for extra in alignment.extra_notes))
    yield f"Extra notes: {len(alignment.extra_notes) or 'none'}" + (f", at {_first_few(times)}" if times else "")


def _findings(alignment: Alignment, takes: Sequence[RecordedTake]) -> Iterator[str]:
    """Yield where the playing differs from the score. The list of takes has already said where each starts."""
    starts = {take.first for take in takes}
    findings = [each for each in find_findings(alignment) if not (each.kind == "restart" and each.last in starts)]
    if findings:
        yield f"Differences from the {_model(alignment.score)}:"
        lines = [f"{seconds_to_text(each.seconds)}  {each.text}" for each in findings]
        yield from _listed(lines, "--format findings lists")


def _first_few(words: Sequence[str]) -> str:
    return ", ".join(words[:MAX_WORDS]) + " and others" * (len(words) > MAX_WORDS)


def _pitch(alignment: Alignment) -> Iterator[str]:
    cents, semitones, drift = alignment.tuning_cents, alignment.transposition, alignment.drift_cents
    sign = "+" * (round(cents) > 0)
    yield f"Tuning: A = {CONCERT_A * 2 ** (cents / 1200):.1f} Hz ({sign}{_count(round(cents), 'cent')})"
    if semitones:
        line = f"Transposition: {_interval(semitones, alignment.score)}"
        as_written = CONCERT_A * 2 ** (cents / 1200 + semitones / 12)
        old_pitch = -2 <= semitones <= 1 and not alignment.score.reference_times
        yield line + (f", or as written at A = {as_written:.0f} Hz" if old_pitch else "")
    if abs(drift) >= AUDIBLE_DRIFT:
        yield f"Drift: the pitch {'rises' if drift > 0 else 'sinks'} by {abs(drift):.0f} cents"


def _other_keys(alignment: Alignment, numbering: Numbering) -> Iterator[str]:
    """Yield the parts and passages that do not sound in the key of the rest."""
    lines = [
        f"{_part(alignment.score, part)}: {_interval(alignment.transposition + shift, alignment.score)}"
        for part, shift in enumerate(alignment.part_shifts)
        if shift
    ]
    for passage in alignment.passages:
        for shift, bars in groupby(passage, lambda bar: bar.key_shift):
            if shift:
                lines.append(
                    f"{_passage(list(bars), numbering)}: {_interval(alignment.transposition + shift, alignment.score)}"
                )
    if lines:
        yield "In another key:"
        yield from _listed(lines)


def _close_call(alignment: Alignment, call: CloseCall, numbering: Numbering) -> str:
    starts = [bar for before, bar in pairwise((-2, *call.other)) if bar != before + 1]
    ends = [bar for bar, after in pairwise((*call.other, -2)) if after != bar + 1]
    other = ", ".join(map(numbering.span_words, starts, ends)) or "not this music"
    return f"{_passage(alignment.bars[call.first : call.last + 1], numbering)}, or else {other}"


def _interval(semitones: int, score: Score) -> str:
    if not semitones:
        return "as in the reference" if score.reference_times else "as written"
    return f"{_count(abs(semitones), 'semitone')} {'above' if semitones > 0 else 'below'} the {_model(score)}"


def _model(score: Score) -> str:
    return "reference" if score.reference_times else "score"


def _part(score: Score, part: int) -> str:
    return score.parts[part] or f"part {part + 1}"


def _passage(passage: Sequence[PlayedBar], numbering: Numbering) -> str:
    first, last = passage[0], passage[-1]
    again = f" (occurrence {first.occurrence})" if first.occurrence > 1 else ""
    return f"{_times(first.start, last.end)}  {numbering.span_words(first.bar, last.bar)}{again}"


def _listed(lines: Sequence[str], rest: str = "the .json output holds") -> Iterator[str]:
    yield from (f"  {line}" for line in lines[:MAX_LINES])
    if len(lines) > MAX_LINES:
        yield f"  and {len(lines) - MAX_LINES} more, which {rest}"


def _times(start: float, end: float) -> str:
    return f"{seconds_to_text(start)} to {seconds_to_text(end)}"


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (abs(number) != 1)}"
