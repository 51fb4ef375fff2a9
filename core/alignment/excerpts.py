"""A part of an alignment, as an alignment of its own."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from scorelink.alignment.model import Alignment


def select_bars(alignment: Alignment, indices: Iterable[int]) -> Alignment:
    """Return the alignment of only these played bars, at the same times, with their occurrences counted anew."""
    new_index = {old: new for new, old in enumerate(indices)}
    bars = tuple(alignment.bars[old] for old in new_index)

    def inside(seconds: float) -> bool:
        return any(played.start <= seconds < played.end for played in bars)

    selected = replace(
        alignment,
        bars=bars,
        notes=tuple(
            replace(played, played_bar=new_index[played.played_bar])
            for played in alignment.notes
            if played.played_bar in new_index
        ),
        regions=tuple(region for region in alignment.regions if bars and bars[0].start <= region.start < bars[-1].end),
        anchors=tuple(replace(anchor, occurrence=None) for anchor in alignment.anchors if inside(anchor.seconds)),
        close_calls=tuple(
            replace(call, first=new_index[call.first], last=new_index[call.last])
            for call in alignment.close_calls
            if call.first in new_index and call.last in new_index
        ),
        extra_notes=tuple(note for note in alignment.extra_notes if inside(note.onset)),
        pedals=tuple(pedal for pedal in alignment.pedals if inside(pedal.seconds)),
    )
    return _counted_anew(selected)


def join_excerpts(
    excerpts: Sequence[Alignment], spans: Sequence[tuple[float, float]], starts: Sequence[float]
) -> Alignment:
    """Return one alignment for excerpts whose sound has been cut out and put in a row.

    Args:
        excerpts: Parts of one alignment, from `select_bars`.
        spans: The seconds from which and to which each was cut. Its times are clipped to these.
        starts: The second at which each span starts in the new recording.
    """
    joined = select_bars(excerpts[0], ())
    for excerpt, span, start in zip(excerpts, spans, starts, strict=True):
        moved, offset = _moved(excerpt, span, start), len(joined.bars)
        calls = (replace(call, first=call.first + offset, last=call.last + offset) for call in moved.close_calls)
        joined = replace(
            joined,
            bars=joined.bars + moved.bars,
            notes=joined.notes + tuple(replace(each, played_bar=each.played_bar + offset) for each in moved.notes),
            regions=joined.regions + moved.regions,
            extra_notes=joined.extra_notes + moved.extra_notes,
            close_calls=(*joined.close_calls, *calls),
        )
    return _counted_anew(joined)


def _moved(excerpt: Alignment, span: tuple[float, float], start: float) -> Alignment:
    def move(seconds: float) -> float:
        return round(min(max(seconds, span[0]), span[1]) - span[0] + start, 4)

    return replace(
        excerpt,
        bars=tuple(replace(played, seconds=tuple(map(move, played.seconds))) for played in excerpt.bars),
        notes=tuple(replace(each, onset=move(each.onset), offset=move(each.offset)) for each in excerpt.notes),
        regions=tuple(replace(each, start=move(each.start), end=move(each.end)) for each in excerpt.regions),
        extra_notes=tuple(replace(n, onset=move(n.onset), offset=move(n.offset)) for n in excerpt.extra_notes),
    )


def _counted_anew(alignment: Alignment) -> Alignment:
    """Return the alignment with its bars' and notes' occurrences counted from 1."""
    counts = Counter[int | str]()

    def count(key: int | str) -> int:
        counts[key] += 1
        return counts[key]

    return replace(
        alignment,
        bars=tuple(replace(played, occurrence=count(played.bar)) for played in alignment.bars),
        notes=tuple(replace(played, occurrence=count(played.note.id)) for played in alignment.notes),
    )
