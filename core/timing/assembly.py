"""The last step of every method: from a route and the onsets of its notes to an `Alignment`."""

import math
import warnings
from collections import Counter
from collections.abc import Callable

import numpy as np

from scorelink.alignment.model import Alignment, CloseCall, PlayedBar, PlayedNote
from scorelink.errors import ScorelinkWarning
from scorelink.route.played import Played
from scorelink.route.take import RoutedTake
from scorelink.route.timed_chords import anchor_bounds
from scorelink.score.model import Bar
from scorelink.system.arrays import Floats, Ints
from scorelink.timing.chords import ChordTimes
from scorelink.timing.confidence import DEFAULT_POSTERIOR, confidences_of, doubt_close_calls
from scorelink.timing.offsets import place_offsets
from scorelink.timing.playable import MAX_BAR_MARGIN, MIN_NOTE_SECONDS, make_playable
from scorelink.timing.timeline import CROSSING, Timeline, draw_timeline
from scorelink.timing.wild_tempo import doubt_wild_tempi

DIGITS = 4  # of seconds; a tenth of a millisecond is far finer than any onset is known


def assemble(take: RoutedTake, method: str, onsets: Floats, times: ChordTimes | None = None) -> Alignment:
    """Return the alignment: notes with offsets and confidence, bars, regions and close calls.

    Args:
        take: the score, the recording and the route.
        method: the method's name.
        onsets: [note of `Played.notes`] seconds. Anchors overrule them.
        times: the method's own times for the timed chords, if it has any.
    """
    played = take.played
    audio, evidence, (notes, chords) = take.audio, take.evidence, played.notes
    end = max((take.hints.end or audio.duration) - MIN_NOTE_SECONDS, take.hints.start)
    floor, ceiling = anchor_bounds(played.anchored, len(played.chords))
    onsets = onsets.clip(take.hints.start, end).round(DIGITS).clip(floor[chords], ceiling[chords])
    held = _note_anchors(take, onsets)
    onsets[list(held)] = list(held.values())
    indices = played.timed.indices
    times = times or ChordTimes(played.rough_seconds[indices], np.full((indices.size, 2), DEFAULT_POSTERIOR))
    seconds = chord_seconds(played, onsets, times.seconds.clip(take.hints.start, end))
    # The beats under a chord symbol have no notes, but count for their bar as notes do.
    strummed = played.chords.strummed[indices]
    all_confidences = np.append(
        confidences_of(played, evidence, onsets, seconds, times.posteriors), times.posteriors[strummed, 0]
    )
    places = np.append(chords, indices[strummed])
    all_confidences = np.where(
        np.isin(places, list(played.anchored)), 1.0, doubt_close_calls(all_confidences, places, take.rivals)
    )
    confidences = all_confidences[: chords.size]
    confidences[list(held)] = 1
    offsets = place_offsets(take.score, played, evidence, seconds, onsets).clip(
        onsets + MIN_NOTE_SECONDS, np.maximum(audio.duration, onsets + MIN_NOTE_SECONDS)
    )
    last_notes = np.searchsorted(chords, played.timed.indices, "right") - 1
    released = np.maximum.accumulate(np.append(0, offsets))[last_notes + 1]
    timeline = draw_timeline(take, seconds, released)
    region_starts = np.array([*(region.start for region in timeline.regions), np.inf])
    offsets = np.minimum(offsets, region_starts[np.searchsorted(region_starts, onsets + MIN_NOTE_SECONDS)])

    bars, played_bars = _bars(take, timeline, places, all_confidences)
    counts: Counter[int] = Counter()
    timed_notes = []
    columns = notes, played_bars[chords], onsets, offsets.round(DIGITS), confidences.round(3)
    for note, bar, onset, offset, confidence in zip(*(column.tolist() for column in columns), strict=True):
        counts[note] = bars[bar].occurrence if take.score.notes[note].passes else counts[note] + 1
        timed_notes.append(
            PlayedNote(
                note=take.score.notes[note], occurrence=counts[note], played_bar=bar, onset=onset, offset=offset,
                confidence=confidence,
            )
        )  # fmt: skip
    cents = evidence.cents[int(onsets.min(initial=seconds[0])) : int(onsets.max(initial=seconds[-1])) + 1]
    semitones = round(float(np.median(cents)) / 100) if take.hints.transposition is None else 0
    alignment = Alignment(
        score=take.score,
        audio=audio,
        method=method,
        bars=bars,
        notes=tuple(timed_notes),
        regions=timeline.regions,
        anchors=tuple(sorted((*take.hints.anchors, *take.hints.note_anchors), key=lambda anchor: anchor.seconds)),
        transposition=take.transposition + semitones,
        tuning_cents=round(float(np.median(cents)) - 100 * semitones, 1),
        drift_cents=round(float(cents[-1] - cents[0]), 1),
        part_shifts=take.part_shifts,
        silent_parts=take.silent_parts,
        close_calls=tuple(
            CloseCall(first=int(played_bars[first]), last=int(played_bars[last]), other=other)
            for first, last, other, _ in take.rivals
        ),
    )
    return make_playable(doubt_wild_tempi(alignment))


def chord_seconds(played: Played, onsets: Floats, otherwise: Floats) -> Floats:
    """Return the time of each timed chord: its anchor, else the median onset of its notes, else `otherwise`."""
    chords = played.notes.chords
    ordered = onsets[np.lexsort((onsets, chords))]
    first, end = (np.searchsorted(chords, played.timed.indices, side) for side in ("left", "right"))
    seconds, noted = otherwise.copy(), end > first
    seconds[noted] = (ordered[(first + end - 1)[noted] // 2] + ordered[(first + end)[noted] // 2]) / 2
    for chord, anchor in played.timed.anchored.items():
        seconds[chord] = anchor
    # A note that the user has placed may lie on the wrong side of an anchor, and must not pull that along.
    seconds = seconds.clip(*anchor_bounds(played.timed.anchored, seconds.size))
    return np.asarray((np.maximum.accumulate(seconds) + np.minimum.accumulate(seconds[::-1])[::-1]) / 2)


def _note_anchors(take: RoutedTake, onsets: Floats) -> dict[int, float]:
    """Return the seconds of the anchors on single notes, by index into `Played.notes`."""
    indices, held = {note.id: index for index, note in enumerate(take.score.notes)}, {}
    for anchor in take.hints.note_anchors:
        playings = np.flatnonzero(take.played.notes.written == indices[str(anchor.note_id)])
        if anchor.occurrence and 1 <= anchor.occurrence <= playings.size:
            held[int(playings[anchor.occurrence - 1])] = anchor.seconds
        elif playings.size:
            held[int(playings[np.abs(onsets[playings] - anchor.seconds).argmin()])] = anchor.seconds
        else:
            message = f"The note {anchor.note_id} lies in a bar that was not played, so its anchor is not used."
            warnings.warn(message, ScorelinkWarning, stacklevel=2)
    return held


def _bars(
    take: RoutedTake, timeline: Timeline, places: Ints, confidences: Floats
) -> tuple[tuple[PlayedBar, ...], Ints]:
    """Return the played bars, and the index of the played bar of each chord of the route.

    `confidences` belong to the notes and strummed beats at the chords `places`.
    """
    played, chords = take.played, take.played.chords
    opens = played.opens_bar
    played_bars = np.cumsum(opens) - 1
    along = np.append(0, np.cumsum(chords.length))
    bars_of_notes, count = played_bars[places], played_bars[-1] + 1
    sizes = np.bincount(bars_of_notes, minlength=count)
    means = np.bincount(bars_of_notes, confidences, count) / np.maximum(sizes, 1)
    np.minimum.at(means, bars_of_notes, confidences + MAX_BAR_MARGIN)
    # A bar without notes takes the confidence of its neighbours.
    means = np.interp(np.arange(count), np.flatnonzero(sizes), means[sizes > 0])
    edges = np.append(np.flatnonzero(opens), len(chords))
    shifts, bounds = chords.quarter[edges[:-1]] - along[edges[:-1]], along[edges]  # shifts give written quarters
    written = [take.score.bars[bar] for bar in chords.bar[edges[:-1]]]
    first, last = played_bars[played.timed.indices[[0, -1]]]
    kept = range(
        min(np.searchsorted(bounds, timeline.positions[0] + CROSSING, "right") - 1, first),
        min(max(np.searchsorted(bounds, timeline.positions[-1] - CROSSING), last + 1), count),
    )
    # Rests that lie outside the recording were not played. The rest of the map opens and closes on a beat, if it can.
    if (opening := timeline.positions[0]) > bounds[kept.start] + CROSSING:
        on_beat = _on_beat(written[kept.start], opening + shifts[kept.start], math.ceil) - shifts[kept.start]
        bounds[kept.start] = min(on_beat, along[played.timed.indices[0]])
        kept = kept[int(kept.start < first and bounds[kept.start] > bounds[kept.start + 1] - CROSSING) :]
    if (closing := timeline.positions[-1]) < bounds[kept.stop] - CROSSING:
        on_beat = _on_beat(written[kept[-1]], closing + shifts[kept[-1]], math.floor) - shifts[kept[-1]]
        bounds[kept.stop] = on_beat if on_beat > max(along[played.timed.indices[-1]], bounds[kept[-1]]) else closing

    starts, ends = timeline.starts(bounds), timeline.ends(bounds)
    counts = Counter(chords.bar[edges[: kept.start]].tolist())
    bars = []
    for index in kept:
        bar, (start, end) = int(chords.bar[edges[index]]), bounds[index : index + 2]
        counts[bar] += 1
        inner = slice(*np.searchsorted(timeline.positions, [start + CROSSING / 2, end - 1.5 * CROSSING]))
        quarters = np.array([start, *timeline.positions[inner], max(end, start + CROSSING)]) + shifts[index]
        seconds = (starts[index], *timeline.seconds[inner], max(ends[index + 1], starts[index]))
        bars.append(
            PlayedBar(
                bar=bar, occurrence=counts[bar], quarters=tuple(quarters.round(9).tolist()),
                seconds=tuple(round(float(time), 6) for time in seconds), confidence=round(float(means[index]), 3),
                key_shift=int(played.route.shifts[(edges[index] + edges[index + 1]) // 2]),
            )
        )  # fmt: skip
    return tuple(bars), (played_bars - kept.start).clip(0, len(kept) - 1)


def _on_beat(bar: Bar, quarter: float, rounding: Callable[[float], int]) -> float:
    return bar.beat_to_quarter(rounding(round(bar.quarter_to_beat(quarter), 6)))
