"""Words in the time of the recording: the score's lyrics as they were sung, and the user's labels."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from scorelink.alignment.model import SLACK, Alignment, Label, PlayedBar, PlayedNote
from scorelink.bridge.layers import Feature
from scorelink.score.model import Note

Voice = tuple[int, int, int]  # part, staff and voice


def voice_of(note: Note) -> Voice:
    return note.part, note.staff, note.voice


def syllables(alignment: Alignment) -> Iterator[Feature]:
    """Yield the sung syllables. The value counts the voices down from 0, so each gets a row in Sonic Visualiser."""
    for row, (_, marks) in enumerate(sorted(syllables_by_voice(alignment).items())):
        yield from (replace(mark, value=-row) for mark in marks)


def syllables_by_voice(alignment: Alignment) -> dict[Voice, list[Feature]]:
    """Return each voice's sung syllables. A syllable lasts through its melisma."""
    worded, sung = [note for note in alignment.score.notes if any(note.lyrics)], {}
    for voice in dict.fromkeys(map(voice_of, worded)):
        verses = _verses_sung(_printed_verses(note for note in worded if voice_of(note) == voice), alignment)
        if marks := _sung([played for played in alignment.notes if voice_of(played.note) == voice], verses):
            sung[voice] = marks
    return sung


def verses_sung(alignment: Alignment) -> list[int | None]:
    """Return each played bar's verse, from 0, or None if it has no words. The route decides, not the sound."""
    return _verses_sung(_printed_verses(alignment.score.notes), alignment)


def user_labels(alignment: Alignment) -> Iterator[Feature]:
    """Yield a mark for each occurrence of a label's note or bars. Overlapping marks get different values."""
    spans = sorted((*span, label.text) for label in alignment.labels for span in _playings(label, alignment))
    ends: list[float] = []  # of the last mark in each row
    for start, end, text in spans:
        row = next((i for i, reached in enumerate(ends) if reached <= start), len(ends))
        ends[row : row + 1] = [end]
        yield Feature(start, text, -row, max(end - start, 0.0))


def _printed_verses(notes: Iterable[Note]) -> dict[int, list[int]]:
    """Return the verses printed under each bar that has lyrics."""
    bars: dict[int, set[int]] = defaultdict(set)
    for note in notes:
        if any(note.lyrics):
            bars[note.bar] |= {verse for verse, text in enumerate(note.lyrics) if text}
    rows = [set(), *bars.values(), set()]
    # A verse that both neighbours have is only holding a syllable here.
    return {bar: sorted(rows[i + 1] | (rows[i] & rows[i + 2])) for i, bar in enumerate(bars)}


def _verses_sung(printed: dict[int, list[int]], alignment: Alignment) -> list[int | None]:
    """Give each pass the next verse, unless the singer stopped in the middle of a verse and went back."""
    passes, sung = Counter[int](), list[int | None]()
    for before, bar in pairwise([-1, *(played.bar for played in alignment.bars)]):
        unwritten = bar <= before and bar not in alignment.score.bars[before].jumps
        if unwritten and len(printed.get(before + 1, ())) > 1:
            passes -= Counter(range(bar, before + 1))
        verses, count = printed.get(bar, []), passes[bar]
        sung.append(count if count in verses else verses[count % len(verses)] if verses else None)
        passes[bar] += 1
    return sung


def _sung(notes: Sequence[PlayedNote], verses: Sequence[int | None]) -> list[Feature]:
    marks: list[Feature] = []
    last: Note | None = None  # of the syllable that is being held
    for played in notes:
        note, verse = played.note, verses[played.played_bar]
        text = note.lyrics[verse] if verse is not None and verse < len(note.lyrics) else ""
        joined = last is not None and last.quarter <= note.quarter <= last.quarter + last.duration + SLACK
        if text:  # even on a note that seems left out, which may only have been sung off its pitch
            marks.append(Feature(played.onset, text, duration=max(played.offset - played.onset, 0.0)))
            last = note
        elif joined and (verse is not None or marks[-1].label.endswith("-")):  # else it is an interlude
            marks[-1] = replace(marks[-1], duration=max(marks[-1].duration, played.offset - marks[-1].seconds))
            last = note
        else:
            last = None
    return marks


def _playings(label: Label, alignment: Alignment) -> list[tuple[float, float]]:
    if label.note_id is not None:
        return [(played.onset, played.offset) for played in alignment.notes if played.note.id == label.note_id]
    runs: list[list[PlayedBar]] = [[]]
    for played in alignment.bars:
        inside = label.first <= played.bar <= label.last
        if runs[-1] and not (inside and played.bar > runs[-1][-1].bar):
            runs.append([])
        runs[-1] += [played] * inside
    return [(run[0].start, run[-1].end) for run in runs if run]
