"""Aligning only the passage around a correction again, so that a long take answers as fast as a short one.

The passage is written out as it was played, aligned with its stretch of the recording, and joined to the old alignment
at bar lines on which the two agree.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median

from scorelink.alignment.model import SLACK, Alignment, Anchor, ExtraNote, PlayedBar, PlayedNote
from scorelink.alignment.options import Options
from scorelink.audio.recording import RATE, Recording
from scorelink.correcting.placed_anchors import PlacedAnchor, Playings
from scorelink.errors import ScorelinkError
from scorelink.evidence.spectra import FRAME_RATE
from scorelink.performance.keys import with_keys
from scorelink.pipeline import align_with_options
from scorelink.score.model import Bar, Harmony, Note, Score

MARGINS = (12.0, 40.0, 120.0)  # seconds on either side of the corrections, tried in turn
MAX_SPAN = 180.0  # seconds from the first of the corrections to the last
MAX_SHIFT = 8.0  # seconds; a correction that moves further may mean another order of bars
SEAM_SECONDS, SEAM_TOLERANCE = 3.0, 0.025  # for so long beyond a seam, the bar lines must agree so well
LEAD_IN = 0.3  # seconds of sound before the first bar
SURE_TUNING = 35.0  # cents; further from A = 440 Hz, the passage alone may be heard in the next key
MIN_NOTE_SECONDS = 0.02
DIGITS = 6  # of seconds


def realign_passage(alignment: Alignment, recording: Recording, anchors: Sequence[Anchor]) -> Alignment | None:
    """Return the alignment with other anchors and the same order of bars, or None if it must be aligned as a whole."""
    options, playings = Options.from_pairs(alignment.options, alignment.method), Playings(alignment)
    placed = {anchor: playings.counted(anchor) for anchor in (*alignment.anchors, *anchors)}
    changed = [placed[anchor] for anchor in set(anchors) ^ set(alignment.anchors)]
    moved = [each for each in changed if each]
    if not changed or len(moved) < len(changed):
        return None
    before = [alignment.bars[each.played_bar].quarter_to_seconds(each.quarter) for each in moved]
    after = [each.anchor.seconds for each in moved]
    start, end = min(*before, *after), max(*before, *after)
    far = any(abs(new - old) > MAX_SHIFT for old, new in zip(before, after, strict=True))
    if end - start > MAX_SPAN or (far and not options.route):
        return None
    starts, indices = [bar.start for bar in alignment.bars], [each.played_bar for each in moved]

    def bar_at(seconds: float) -> int:
        return max(bisect_right(starts, seconds) - 1, 0)

    corrected = range(min(bar_at(start), *indices), max(bar_at(end), *indices) + 1)
    for margin in MARGINS:
        bars = range(max(bar_at(start - margin) - 1, 0), min(bar_at(end + margin) + 2, len(starts)))
        held = [each for anchor in anchors if (each := placed[anchor]) and each.played_bar in bars]
        passage = _align_passage(alignment, recording, bars, held, options)
        if passage and (kept := _between_seams(alignment, passage, corrected)):
            joined = _joined(alignment, passage, kept, set(indices))
            joined = replace(joined, anchors=tuple(sorted(anchors, key=lambda anchor: anchor.seconds)))
            return with_keys(joined, recording.midi) if recording.midi else joined
    return None


@dataclass(frozen=True, slots=True)
class _Passage:
    """A passage's new alignment, in the times and indices of the whole take."""

    bars: dict[int, PlayedBar]  # by index into Alignment.bars
    notes: dict[int, PlayedNote]  # by index into Alignment.notes
    start: float  # seconds, from which `alone` counts
    alone: Alignment


def _align_passage(
    whole: Alignment, recording: Recording, bars: range, held: Sequence[PlacedAnchor], options: Options
) -> _Passage | None:
    """Return None if the aligner refuses, or does not play every bar and note once."""
    first = (options.start or 0.0) if bars.start == 0 else whole.bars[bars.start].start - LEAD_IN
    last = (options.end or whole.audio.duration) if bars.stop == len(whole.bars) else whole.bars[bars.stop].start
    start = max(int(first * FRAME_RATE), 0) / FRAME_RATE  # on a frame, so that the evidence is the same
    samples = recording.samples[round(start * RATE) : round(last * RATE)]
    sound = Recording(samples, replace(recording.info, duration=samples.size / RATE, source=None))
    notes = _notes_in(whole, bars)
    score, shifts = _written_out(whole, bars, notes)
    ids = {(whole.notes[index].note.id, whole.notes[index].played_bar): str(index) for index in notes}

    def to_anchor(placed: PlacedAnchor) -> Anchor:
        bar = score.bars[placed.played_bar - bars.start]
        beat = bar.quarter_to_beat(placed.quarter + shifts[placed.played_bar])
        note_id = placed.anchor.note_id and ids[placed.anchor.note_id, placed.played_bar]
        return Anchor(bar=bar.number, beat=beat, seconds=round(placed.anchor.seconds - start, DIGITS), note_id=note_id)

    anchors = [
        to_anchor(each) for each in held if not each.anchor.note_id or (each.anchor.note_id, each.played_bar) in ids
    ]
    is_in_tune = abs(whole.tuning_cents) + abs(whole.drift_cents) < SURE_TUNING
    options = Options(
        method=options.method, model=options.model, settings=options.settings, force=True,
        route=f"1-{len(bars)}", transpose=0 if is_in_tune else None,
        expression=options.expression and not recording.midi,
        onset_times=tuple(time - start for time in options.onset_times if start <= time < last),
    )  # fmt: skip
    try:
        alone = align_with_options(score, sound, options, anchors)
    except ScorelinkError:
        return None
    if len(alone.notes) != len(notes) or len({played.bar for played in alone.bars}) != len(alone.bars):
        return None
    new_bars = {}
    for played in alone.bars:
        index = bars[played.bar]
        quarters = tuple(round(quarter - shifts[index], 9) for quarter in played.quarters)
        seconds = tuple(round(time + start, DIGITS) for time in played.seconds)
        new_bars[index] = replace(whole.bars[index], quarters=quarters, seconds=seconds, confidence=played.confidence)
    new_notes = {}
    for heard in alone.notes:
        old = whole.notes[index := int(heard.note.id)]
        new_notes[index] = replace(
            heard, note=old.note, occurrence=old.occurrence, played_bar=old.played_bar,
            onset=round(heard.onset + start, DIGITS), offset=round(heard.offset + start, DIGITS),
        )  # fmt: skip
    return _Passage(new_bars, new_notes, start, alone)


def _notes_in(alignment: Alignment, bars: range) -> range:
    """Return the indices of the notes of some played bars."""
    first, end = (
        bisect_left(alignment.notes, bar, key=lambda played: played.played_bar) for bar in (bars.start, bars.stop)
    )
    return range(first, end)


def _written_out(whole: Alignment, bars: range, notes: range) -> tuple[Score, dict[int, float]]:
    """Return played bars as a score without repeats, at the pitch that was heard; and each bar's shift in quarters.

    A note's id is its index among the take's notes.
    """
    score, written, harmonies, shifts, quarter = whole.score, list[Bar](), list[Harmony](), {}, 0.0
    for index in bars:
        played = whole.bars[index]
        bar, first, length = score.bars[played.bar], played.quarters[0], played.quarters[-1] - played.quarters[0]
        shifts[index], key = quarter - first, whole.transposition + played.key_shift
        harmonies += (
            Harmony(
                len(written), chord.quarter + shifts[index], chord.duration,
                tuple(sorted((each + key) % 12 for each in chord.pitch_classes)),
                None if chord.bass is None else (chord.bass + key) % 12,
            )
            for chord in score.harmonies
            if chord.bar == played.bar and first - SLACK <= chord.quarter < first + length - SLACK
        )  # fmt: skip
        written.append(
            replace(
                bar, number=str(len(written) + 1), quarter=quarter, duration=length, box=None, jumps=(), returns=1,
                missing=bar.missing + first - bar.quarter, continues=True, final=bar.final or index == bars[-1],
            )
        )  # fmt: skip
        quarter += length

    def to_note(index: int) -> Note:
        played = whole.notes[index]
        return replace(
            played.note, id=str(index), bar=played.played_bar - bars.start, pitch=whole.sounding_pitch(played),
            quarter=played.note.quarter + shifts[played.played_bar], passes=(), box=None,
        )  # fmt: skip

    passage = Score(
        notes=tuple(map(to_note, notes)), bars=tuple(written), harmonies=tuple(harmonies), parts=score.parts,
        programs=score.programs, notes_certain=score.notes_certain,
    )  # fmt: skip
    return passage, shifts


def _between_seams(whole: Alignment, passage: _Passage, corrected: range) -> range | None:
    """Return the bars to take from the passage: the corrected ones, and as many more as have changed."""

    def is_seam(line: int, step: int) -> bool:
        """Return whether the two agree on the bar line before bar `line`, and on those that follow in one direction."""
        if line in (0, len(whole.bars)):
            return step == (1 if line else -1)
        for index in range(line, len(whole.bars) if step > 0 else -1, step):
            if index not in passage.bars or abs(passage.bars[index].start - whole.bars[index].start) > SEAM_TOLERANCE:
                return False
            if abs(whole.bars[index].start - whole.bars[line].start) >= SEAM_SECONDS:
                break
        return whole.bars[line - 1].end == whole.bars[line].start  # never beside a pause, which may have changed

    first = next((line for line in range(corrected.start - 1, -1, -1) if is_seam(line, -1)), 0)
    end = next((line for line in range(corrected.stop + 1, len(whole.bars)) if is_seam(line, 1)), len(whole.bars))
    return range(first, end) if all(index in passage.bars for index in range(first, end)) else None


def _joined(whole: Alignment, passage: _Passage, kept: range, corrected: set[int]) -> Alignment:
    """Return the take with some bars from the passage. `corrected` are those whose anchors have changed."""
    calls = tuple(call for call in whole.close_calls if not any(call.first <= bar <= call.last for bar in corrected))
    start = whole.bars[kept.start].start if kept.start else 0.0
    end = whole.bars[kept.stop].start if kept.stop < len(whole.bars) else whole.audio.duration
    bars = []
    for index in kept:
        bar = passage.bars[index]
        seconds = [min(max(time, start), end) for time in bar.seconds]
        seconds[0] = start if index == kept.start > 0 else seconds[0]
        seconds[-1] = end if index == kept[-1] < len(whole.bars) - 1 else seconds[-1]
        in_doubt = any(call.first <= index <= call.last for call in calls)  # which the passage alone cannot know
        confidence = min(bar.confidence, whole.bars[index].confidence) if in_doubt else bar.confidence
        bars.append(replace(bar, seconds=tuple(seconds), confidence=confidence))
    scale, indices = _ExpressionScale(whole, passage), _notes_in(whole, kept)
    notes = [scale.note(whole.notes[index], passage.notes[index]) for index in indices]
    extras = [scale.extra(each, passage.start) for each in passage.alone.extra_notes]
    regions = [
        replace(each, start=round(each.start + passage.start, DIGITS), end=round(each.end + passage.start, DIGITS))
        for each in passage.alone.regions
    ]
    if kept.start == 0 and passage.start:  # the passage does not reach the ends of the file
        regions = [replace(each, start=0.0) if each.start == passage.start else each for each in regions]
    if kept.stop == len(whole.bars):
        regions = [replace(each, end=end) if each.start >= bars[-1].end - SLACK else each for each in regions]
    regions = [each for each in regions if start <= each.start < end]
    regions += (each for each in whole.regions if not start <= each.start < end)
    extras = [each for each in extras if start <= each.onset < end]
    extras += (each for each in whole.extra_notes if not start <= each.onset < end)
    return replace(
        whole,
        bars=(*whole.bars[: kept.start], *bars, *whole.bars[kept.stop :]),
        notes=(*whole.notes[: indices.start], *notes, *whole.notes[indices.stop :]),
        regions=tuple(sorted(regions, key=lambda each: each.start)),
        extra_notes=tuple(sorted(extras, key=lambda each: each.onset)),
        close_calls=calls,
    )


class _ExpressionScale:
    """Brings a passage's measures to the take's scale. They are relative to all that is heard."""

    def __init__(self, whole: Alignment, passage: _Passage) -> None:
        pairs = [(whole.notes[index], new) for index, new in passage.notes.items()]
        self._unmoved = [(old, new) for old, new in pairs if abs(old.onset - new.onset) <= SEAM_TOLERANCE]
        self._velocity = median([old / new for old, new in self._values("velocity")] or [1.0])
        self._loudness, self._cents = (
            median([old - new for old, new in self._values(name)] or [0.0]) for name in ("loudness", "cents")
        )

    def note(self, old: PlayedNote, new: PlayedNote) -> PlayedNote:
        """Return a new note on the take's scale. One that has hardly moved keeps its old measures."""
        if abs(old.onset - new.onset) <= SEAM_TOLERANCE and (old.heard is not None or new.heard is not None):
            offset = max(old.offset, round(new.onset + MIN_NOTE_SECONDS, DIGITS))
            return replace(old, onset=new.onset, offset=offset, confidence=new.confidence)
        return replace(
            new,
            velocity=self._scaled(new.velocity),
            loudness=None if new.loudness is None else round(new.loudness + self._loudness, 1),
            cents=None if new.cents is None else round(new.cents + self._cents, 1),
        )

    def extra(self, note: ExtraNote, start: float) -> ExtraNote:
        onset, offset = (round(time + start, DIGITS) for time in (note.onset, note.offset))
        return replace(note, onset=onset, offset=offset, velocity=self._scaled(note.velocity))

    def _scaled(self, velocity: int | None) -> int | None:
        return None if velocity is None else min(max(round(velocity * self._velocity), 1), 127)

    def _values(self, name: str) -> list[tuple[float, float]]:
        values = ((getattr(old, name), getattr(new, name)) for old, new in self._unmoved)
        return [pair for pair in values if None not in pair]
