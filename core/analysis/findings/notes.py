"""Findings about single notes: wrong, left out and added."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

from scorelink.alignment.model import Alignment, ExtraNote, PlayedNote
from scorelink.analysis.findings.finding import Finding, Wording
from scorelink.score.model import Note
from scorelink.score.spelling import likeliest_key, note_name, pitch_name, spell

SAME_TIME = 0.12  # seconds between a written note and the one that was played in its place
MAX_INTERVAL = 4  # semitones between them, unless they are an octave apart
CLEARLY_ABSENT = 0.3  # the probability that a note was played, below which it is reported with no other in its place
MAX_EXTRA_SHARE = 0.15  # of the written notes; with more, the score does not have all that sounds
MAX_NAMES = 4  # of notes, in one finding


def note_findings(alignment: Alignment, wording: Wording) -> Iterator[Finding]:
    """Yield a finding for each wrong note, and for each bar's notes that were left out or added."""
    starts = [played.start for played in alignment.bars]
    missing = [
        played
        for played in alignment.notes
        if played.left_out and not played.note.grace and not played.note.ornament
        if wording.is_sure(played.played_bar, played.played_bar)
    ]
    complete = len(alignment.extra_notes) <= MAX_EXTRA_SHARE * len(alignment.notes)
    extras, key = alignment.extra_notes if complete else (), likeliest_key(alignment.score.notes)
    replaced = _pair(alignment, missing, extras)
    for played, extra in replaced.items():
        pitch = played.note.pitch + extra.pitch - alignment.sounding_pitch(played)
        bars, times = (played.played_bar,) * 2, (extra.onset, extra.offset)
        yield wording.finding("wrong_note", _wrong_note(played.note, pitch, key), bars, times, [played.note.id])

    absent = [played for played in missing if played not in replaced and (played.heard or 0) < CLEARLY_ABSENT]
    yield from _left_out(alignment, absent, wording)

    paired = set(replaced.values())
    added = (extra for extra in extras if extra not in paired and _is_beside_written(alignment, extra, starts))
    for index, group in groupby(added, lambda extra: max(bisect_right(starts, extra.onset + SAME_TIME) - 1, 0)):
        notes, shift = list(group), alignment.transposition + alignment.bars[index].key_shift
        if wording.is_sure(index, index):
            names = _listed([_name_in_key(extra.pitch - shift, key) for extra in notes])
            yield wording.finding("extra_note", f"{names} added", (index, index), (notes[0].onset, notes[-1].offset))


def _pair(
    alignment: Alignment, missing: Sequence[PlayedNote], extras: Sequence[ExtraNote]
) -> dict[PlayedNote, ExtraNote]:
    """Return the extra note that was played in place of each missing one, if any. The nearest pitches pair first."""
    onsets, candidates = [extra.onset for extra in extras], []
    for played in missing:
        near = slice(bisect_left(onsets, played.onset - SAME_TIME), bisect_right(onsets, played.onset + SAME_TIME))
        for extra in extras[near]:
            interval = abs(extra.pitch - alignment.sounding_pitch(played))
            if 0 < interval <= MAX_INTERVAL or interval == 12:
                candidates.append((interval, played, extra))
    pairs, used = dict[PlayedNote, ExtraNote](), set[ExtraNote]()
    for _, played, extra in sorted(candidates, key=lambda candidate: candidate[0]):
        if played not in pairs and extra not in used:
            pairs[played] = extra
            used.add(extra)
    return pairs


def _is_beside_written(alignment: Alignment, extra: ExtraNote, starts: Sequence[float]) -> bool:
    """Return whether an extra note is a slip beside a written one. Others are mostly overtones, or other players'."""
    index = bisect_right(starts, extra.onset)
    first, stop = (bisect_left(alignment.notes, at, key=lambda n: n.played_bar) for at in (index - 2, index + 1))
    return any(
        abs(played.onset - extra.onset) <= 2 * SAME_TIME
        and 0 < abs(alignment.sounding_pitch(played) - extra.pitch) <= 2
        for played in alignment.notes[first:stop]
    )


def _wrong_note(note: Note, pitch: int, key: int) -> str:
    written = _without_octave(note_name(note, signs=True))
    if abs(pitch - note.pitch) == 12:
        return f"{written} an octave too {'high' if pitch > note.pitch else 'low'}"
    letter, alter, _ = spell(note.pitch, note.step)
    # A black key beside a natural is most likely that letter with an accidental that does not apply.
    step = letter if not alter and abs(pitch - note.pitch) == 1 else ""
    return f"{_name_in_key(pitch, key, step)} for {written}"


def _name_in_key(pitch: int, key: int, step: str = "") -> str:
    """Return a white key's plain letter, or a black key's name with the letter `step`, or else as in the key."""
    natural = next((letter for letter in "CDEFGAB" if spell(pitch, letter)[:2] == (letter, 0)), "")
    return _without_octave(pitch_name(pitch, natural or spell(pitch, step, key)[0], signs=True))


def _without_octave(name: str) -> str:
    return name.rstrip("-0123456789")


def _left_out(alignment: Alignment, absent: Sequence[PlayedNote], wording: Wording) -> Iterator[Finding]:
    """Yield a finding for each bar. Bars in a row that lack the same hand or part share one."""
    by_bar, staves = defaultdict(list), defaultdict(list)
    for played in absent:
        by_bar[played.played_bar].append(played)
    for played in alignment.notes:
        if not played.note.grace:
            staves[played.played_bar, played.note.part, played.note.staff].append(played)
    runs: list[tuple[str, list[PlayedNote]]] = []
    for index, notes in by_bar.items():
        touched = {(played.note.part, played.note.staff) for played in notes}
        own = [played for staff in touched for played in staves[index, *staff]]
        whole = len(touched) == 1 and all(played.left_out for played in own)
        who = _player_of(alignment, notes[0].note) if whole else ""
        last = runs[-1][1][-1] if runs else None
        if (
            who
            and last
            and runs[-1][0] == who
            and (last.played_bar, last.note.bar) == (index - 1, notes[0].note.bar - 1)
        ):
            runs[-1][1].extend(own)
        else:
            runs.append((who, own if who else notes))
    for who, notes in runs:
        names = _listed([_without_octave(note_name(played.note, signs=True)) for played in notes])
        what = who if who and len(notes) > 1 else names
        bars, times = (notes[0].played_bar, notes[-1].played_bar), (notes[0].onset, notes[-1].offset)
        yield wording.finding("left_out", f"{what} left out", bars, times, (played.note.id for played in notes))


def _player_of(alignment: Alignment, note: Note) -> str:
    """Return the hand or the part that has a note, or "" in music for a single line."""
    score = alignment.score
    staves = sorted({other.staff for other in score.notes if other.part == note.part})
    if len(staves) == 2:
        return "the right hand" if note.staff == staves[0] else "the left hand"
    return (score.parts[note.part] or f"part {note.part + 1}") if len(score.parts) > 1 and len(staves) == 1 else ""


def _listed(names: Sequence[str]) -> str:
    if len(names) > MAX_NAMES:
        return f"{len(names)} notes"
    return f"{', '.join(names[:-1])} and {names[-1]}" if names[1:] else names[0]
