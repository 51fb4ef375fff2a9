"""Harmonics on strings: a stopped note and a diamond above it sound as one high note."""

from scorelink.score.draft import Head, Measure, chords
from scorelink.score.spelling import transpose_step

# Semitones above the stopped note: from where the string is touched to what sounds.
_SOUNDS = {3: 31, 4: 28, 5: 24, 7: 19, 9: 28, 12: 12, 16: 28, 19: 19, 24: 24}


def sound_harmonics(measure: Measure) -> None:
    if not any(head.role in ("touched", "stopped", "circled") for head in measure.heads):
        return
    silent: list[Head] = []
    for chord in chords(measure.heads):
        left = sorted((head for head in chord if head.role != "shaped"), key=lambda head: head.pitch)
        if len(left) == 2 and _lacks_its_diamond(*left):
            left[1].role = "touched"
        for touched in [head for head in left if head.role == "touched"]:
            silent += (silent_heads := _sound(touched, left))
            left = [head for head in left if head not in silent_heads]
        if any(head.role in ("touched", "stopped") for head in left):
            measure.unread.append("a harmonic whose sounding pitch is not stated, which is taken as written")
    measure.drop(silent)


def _lacks_its_diamond(low: Head, high: Head) -> bool:
    """Return whether two plain heads are an artificial harmonic: marked as one, or a circle over a fourth."""
    if "stopped" in (low.role, high.role):
        return high.role != "sounding" and high.pitch - low.pitch in (3, 4, 5, 7)
    return (low.role, high.role, high.pitch - low.pitch) == ("", "circled", 5)


def _sound(touched: Head, chord: list[Head]) -> list[Head]:
    """Give the stopped note of a harmonic its sounding pitch, and return the heads that then do not sound."""
    plain = [head for head in chord if head.role != "touched"]
    stopped = [head for head in plain if head.role in ("", "stopped") and touched.pitch - head.pitch in _SOUNDS]
    if not stopped:  # a natural harmonic, which may have its sound printed above it
        stated = [head for head in plain if head.role == "sounding" or head.pitch - touched.pitch in (12, 19, 24, 28)]
        return [touched] if stated else []
    base = min(stopped, key=lambda head: abs(touched.pitch - head.pitch - 5))  # in a double stop, the usual fourth
    pitch = base.pitch + _SOUNDS[touched.pitch - base.pitch]
    stated = [head for head in plain if head.role == "sounding" or head.pitch == pitch]
    stated = sorted(stated, key=lambda head: abs(head.pitch - pitch))[:1]
    base.step = stated[0].step if stated else transpose_step(base.step, pitch - base.pitch)
    base.pitch, base.role = stated[0].pitch if stated else pitch, "shaped"
    return [touched, *stated]
