"""Ornaments whose notes are not played where they stand."""

from scorelink.score.draft import ROUNDING, Head, Measure

_WIDE = ("tremolo", "arpeggio")  # whose notes need not be neighbours


def alternate_tremolos(measure: Measure) -> None:
    """Start the second note of a two-note tremolo one stroke after the first, and hold both to its end."""
    seconds = [head for head in measure.heads if head.ornament == "tremolo" and head.stroke]
    firsts = [head for head in measure.heads if head.ornament == "tremolo" and not head.stroke] if seconds else []
    pairs = [(second, [first for first in firsts if _leads_to(first, second)]) for second in seconds]
    for second, chord, half in [(second, chord, chord[0].duration) for second, chord in pairs if chord]:
        end = second.offset + second.duration
        second.offset = chord[0].offset + min(second.stroke, half)
        for head in (second, *chord):
            head.duration = end - head.offset


def merge_spelled(measure: Measure) -> None:
    """Merge a printed note with the first hidden note of its pitch, where hidden notes spell out its ornament."""
    hidden = sorted(
        (head for head in measure.heads if head.hidden and not head.grace and not head.muted),
        key=lambda head: head.offset,
    )
    merged = []
    for head in measure.heads if hidden else ():
        if head.hidden or head.grace or head.tie_stop:
            continue
        start, end = head.offset - ROUNDING, head.offset + head.duration - ROUNDING
        under = [each for each in hidden if each.part == head.part and start <= each.offset < end]
        # Beside a note that plays, a hidden twin with an arpeggio only lengthens the sign.
        under = [each for each in under if head.muted or each.ornament != "arpeggio"]
        near = [each for each in under if abs(each.pitch - head.pitch) <= 2 or head.ornament in _WIDE]
        stroke = next((each for each in near if each.pitch == head.pitch and each not in merged), None)
        # The sign may be mere text or a wavy line. Hidden notes that start later follow the note, as a turn may.
        if stroke and (head.ornament or head.muted or len(near) > 2) and near[0].offset < head.offset + ROUNDING:
            if not head.tie_start:
                head.duration, head.tie_start = stroke.offset + stroke.duration - head.offset, stroke.tie_start
            head.ornament = None if stroke.offset < head.offset + ROUNDING else head.ornament
            if head.muted:  # the hidden note plays in its place
                head.muted, head.ornament = False, head.ornament or stroke.ornament
            merged.append(stroke)
    measure.drop(merged)


def _leads_to(first: Head, second: Head) -> bool:
    same_voice = (first.part, first.voice) == (second.part, second.voice)
    return same_voice and first.duration == second.duration == second.offset - first.offset
