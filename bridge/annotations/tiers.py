"""An alignment as the tiers of Praat and ELAN: rows of labelled intervals that never overlap."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from scorelink.alignment.model import Alignment, PlayedNote
from scorelink.bridge import note_marks
from scorelink.bridge.labels import MarkLabels
from scorelink.bridge.layers import Feature, printable
from scorelink.bridge.outputs import find_output
from scorelink.bridge.words import Voice, syllables_by_voice, voice_of
from scorelink.score.model import Score
from scorelink.score.spelling import note_name


class TierInterval(NamedTuple):
    """A labelled interval in milliseconds, which is ELAN's resolution."""

    start: int
    end: int
    text: str


def to_tiers(alignment: Alignment) -> dict[str, list[TierInterval]]:
    """Return the non-empty tiers by name. Each voice has its own for notes and for syllables."""
    labels, score = MarkLabels(alignment), alignment.score
    rows = {
        "bars": [Feature(bar.start, labels.bar(bar), duration=bar.end - bar.start) for bar in alignment.bars],
        "beats": list(_beats(alignment, labels)),
        **_by_voice("notes", _chords(alignment), score),
        **_by_voice("syllables", syllables_by_voice(alignment), score),
    }
    tiers = {name: _in_a_row(marks) for name, marks in rows.items() if marks}
    left_out = (
        Feature(played.onset, _name(played, alignment), duration=max(played.offset - played.onset, 0.0))
        for played in alignment.notes
        if played.left_out
    )
    for name, marks in (
        ("left out", left_out),
        ("extra notes", note_marks.extra_notes(alignment)),
        ("labels", find_output("labels").features(alignment)),
    ):
        tiers |= {f"{name} {i}" if i > 1 else name: row for i, row in enumerate(_stacked(marks), 1)}
    return tiers


def _beats(alignment: Alignment, labels: MarkLabels) -> Iterator[Feature]:
    for beat in alignment.beats:
        played = alignment.bars[beat.played_bar]
        end = played.quarter_to_seconds(beat.quarter + alignment.score.bars[played.bar].beat_quarters)
        yield Feature(beat.seconds, labels.beat(played, beat.quarter), duration=end - beat.seconds)


def _chords(alignment: Alignment) -> dict[Voice, list[Feature]]:
    """Return one mark for each chord of each voice, labelled with its notes from the lowest."""
    chords: dict[tuple[Voice, int, float, int], list[PlayedNote]] = defaultdict(list)
    for played in alignment.notes:
        if not played.left_out:
            note = played.note
            chords[voice_of(note), played.played_bar, note.quarter, note.grace].append(played)
    voices = defaultdict(list)
    for (voice, *_), chord in chords.items():
        start, end = min(played.onset for played in chord), max(played.offset for played in chord)
        names = (_name(played, alignment) for played in sorted(chord, key=alignment.sounding_pitch))
        voices[voice].append(Feature(start, " ".join(names), duration=end - start))
    return voices


def _name(played: PlayedNote, alignment: Alignment) -> str:
    return note_name(played.note, alignment.sounding_pitch(played) - played.note.pitch)


def _by_voice(kind: str, voices: Mapping[Voice, list[Feature]], score: Score) -> dict[str, list[Feature]]:
    """Name each voice's tier, with only as much detail as tells the voices apart."""
    named = {}
    for voice in sorted(voices):
        part, siblings = voice[0], sorted(other for other in voices if other[0] == voice[0])
        name = printable(score.parts[part]).strip()
        if not name or sum(printable(other).strip() == name for other in score.parts) > 1:
            name = f"{name or 'part'} ({part + 1})"
        words = [name] * any(other[0] != part for other in voices)
        words += [f"voice {siblings.index(voice) + 1}"] * (len(siblings) > 1)
        named[f"{kind}: {', '.join(words)}" if words else kind] = voices[voice]
    return named


def _intervals(marks: Iterable[Feature]) -> list[TierInterval]:
    spans = ((max(round(1000 * mark.seconds), 0), mark) for mark in sorted(marks, key=lambda mark: mark.seconds))
    return [
        TierInterval(start, max(round(1000 * (mark.seconds + mark.duration)), start + 1), printable(mark.label))
        for start, mark in spans
    ]


def _in_a_row(marks: Sequence[Feature]) -> list[TierInterval]:
    """Return marks as one tier. Each ends by the start of the next, and lasts at least a millisecond."""
    row: list[TierInterval] = []
    for start, end, text in _intervals(marks):
        begin = max(start, row[-1].start + 1) if row else start
        if row:
            row[-1] = row[-1]._replace(end=min(row[-1].end, begin))
        row.append(TierInterval(begin, max(end, begin + 1), text))
    return row


def _stacked(marks: Iterable[Feature]) -> list[list[TierInterval]]:
    """Return marks in as many tiers as are needed for each to keep its duration."""
    rows: list[list[TierInterval]] = []
    for interval in _intervals(marks):
        if free := next((row for row in rows if row[-1].end <= interval.start), None):
            free.append(interval)
        else:
            rows.append([interval])
    return rows
