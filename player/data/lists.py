"""Word the lists of the page's panel: the order of bars, the doubts, the findings and the facts of a take."""

from collections.abc import Iterator, Sequence
from itertools import accumulate

from scorelink.alignment.model import Alignment, CloseCall
from scorelink.alignment.options import CONCERT_A
from scorelink.analysis.findings import Finding
from scorelink.player.data.records import Record
from scorelink.player.data.score import part_names
from scorelink.score.numbering import Numbering


def list_passages(alignment: Alignment, numbering: Numbering) -> list[Record]:
    """Return the order of bars, as the runs that are played without a jump."""
    return [
        {"first": end - len(bars), "last": end - 1, "words": numbering.span_label(bars[0].bar, bars[-1].bar)}
        for bars, end in zip(alignment.passages, accumulate(map(len, alignment.passages)), strict=True)
    ]


def list_doubts(alignment: Alignment, numbering: Numbering) -> list[Record]:
    """Return the close calls and the other doubtful passages, in the order in which they are played."""
    order, places = [played.bar for played in alignment.bars], {id(bar): i for i, bar in enumerate(alignment.bars)}

    def span(first: int, last: int) -> Record:
        words, occurrence = _bar_words(order[first : last + 1], numbering), alignment.bars[first].occurrence
        words = _capitalised(words) + f", pass {occurrence}" * (occurrence > 1)
        return {"first": first, "last": last, "words": words}

    def alternative(call: CloseCall) -> Record:
        route = numbering.route_label([*order[: call.first], *call.other, *order[call.last + 1 :]])
        return {"other": _bar_words(call.other, numbering) if call.other else "not this music", "route": route}

    doubts = [span(call.first, call.last) | alternative(call) for call in alignment.close_calls]
    for passage in alignment.doubtful_passages:
        first, last = places[id(passage[0])], places[id(passage[-1])]
        if not any(call.first <= first and last <= call.last for call in alignment.close_calls):
            doubts.append(span(first, last))
    return sorted(doubts, key=lambda doubt: doubt["first"])


def list_findings(alignment: Alignment, findings: Sequence[Finding]) -> list[Record]:
    """Return the differences from the score, each with its place apart from what happened there."""
    indices = {note.id: index for index, note in enumerate(alignment.score.notes)}
    records = []
    for finding in findings:
        place, _, text = finding.text.partition(": ")
        notes = [indices[name] for name in finding.note_ids]
        span = {"first": finding.first, "last": finding.last, "words": _capitalised(place)}
        records.append(span | {"text": text, "seconds": finding.seconds, "notes": notes})
    return records


def unchecked(alignment: Alignment) -> str:
    """Return what the findings leave out, so that an empty list is not taken for praise."""
    if not alignment.score.notes_certain:
        return "Only restarts are looked for: without an encoded score, the notes and the rhythm are not checked."
    if all(played.heard is None for played in alignment.notes):
        return "Wrong and missing notes are not looked for: this take was aligned without measuring its notes."
    return "Bars where the alignment is unsure are not checked." if alignment.doubtful_passages else ""


def list_facts(alignment: Alignment, numbering: Numbering) -> Iterator[str]:
    """Yield sentences on the take's tuning, key and parts."""
    parts, model = part_names(alignment.score), "reference" if alignment.score.reference_times else "score"
    yield f"Tuned to A = {CONCERT_A * 2 ** (alignment.tuning_cents / 1200):.1f} Hz."
    if alignment.transposition:
        yield f"It sounds {_interval(alignment.transposition)} the {model}."
    for shift in dict.fromkeys(played.key_shift for played in alignment.bars if played.key_shift):
        bars = numbering.route_label([played.bar for played in alignment.bars if played.key_shift == shift])
        yield f"Bars {bars} sound {_interval(shift)} the rest."
    for part, shift in zip(parts, alignment.part_shifts, strict=False):
        if shift:
            yield f"{part} sounds {_interval(shift)} the rest."
    if alignment.silent_parts:
        yield f"Nobody plays: {', '.join(parts[part] for part in alignment.silent_parts)}."
    if left_out := sum(played.left_out for played in alignment.notes):
        yield f"Notes that seem to be left out: {left_out}."
    if alignment.extra_notes:
        yield f"Notes that the score lacks: {len(alignment.extra_notes)} (magenta in the recording)."


def _interval(semitones: int) -> str:
    return f"{abs(semitones)} semitone{'s' * (abs(semitones) > 1)} {'above' if semitones > 0 else 'below'}"


def _bar_words(bars: Sequence[int], numbering: Numbering) -> str:
    """Return "bar 3", "bars 3-6" or "bars 7-8, 1-2"."""
    route = numbering.route_label(bars)
    return f"bars {route}" if "," in route else numbering.span_words(bars[0], bars[-1])


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
