"""Routes for corrections, labels and undo."""

from collections.abc import Callable
from dataclasses import dataclass

from starlette.exceptions import HTTPException

from scorelink.alignment.hints import about_option
from scorelink.alignment.model import Alignment, Anchor, Label
from scorelink.alignment.options import Options
from scorelink.app.media.sound import recording_of
from scorelink.app.routes.call import TAKE, WORK, Call, route, typed_text
from scorelink.app.state import Record
from scorelink.app.wording import counted
from scorelink.app.work import editing
from scorelink.app.work.work import Work
from scorelink.audio.recording import Recording
from scorelink.correcting.moves import Correction
from scorelink.correcting.realigning import correct, release, reorder
from scorelink.errors import InputError
from scorelink.reference.marking import marks_after_move, marks_after_taps, marks_of
from scorelink.reference.marks import MAX_BEATS
from scorelink.score.model import Score
from scorelink.score.numbering import Numbering

MAX_LABEL_LENGTH = 500  # letters
MAX_BAR = 100_000

# Correcting


@dataclass(frozen=True, slots=True)
class MovedMarks:
    moves: tuple[Correction, ...]
    run: str = ""  # requests in a row with the same run, such as taps, are undone together


@route("POST", TAKE + "/moves")
def move(call: Call) -> None:
    asked = call.read(MovedMarks, call.body)
    with call.changing(by_bar=True) as work:
        where = _bars_of(asked.moves, work.score)
        if call.take == work.description.reference:
            return _move_marks(work, asked.moves, f"the move of the mark in {where}")
        words = f"the correction{'s' * (len(asked.moves) > 1)} in {where}"
        _realign(call, work, words, lambda old, recording: correct(old, recording, asked.moves), asked.run)


@route("POST", TAKE + "/release")
def release_corrections(call: Call) -> None:
    moves = call.read(MovedMarks, call.body).moves
    with call.changing(by_bar=True) as work:
        words = f"the removal of the correction{'s' * (len(moves) > 1)} in {_bars_of(moves, work.score)}"
        if call.take == work.description.reference:
            times = {move.seconds for move in moves}
            return _change_marks(
                work, [each for each in marks_of(work.score) if each.seconds not in times], "the removal of marks"
            )
        _realign(call, work, words, lambda old, recording: release(old, recording, moves))


@dataclass(frozen=True, slots=True)
class OrderOfBars:
    route: str


@route("POST", TAKE + "/order")
def order(call: Call) -> None:
    text = call.read(OrderOfBars, call.body).route.strip()
    with call.changing(by_bar=True) as work:
        if call.take == work.description.reference:
            raise InputError("The reference sets the order of bars. Choose another take to change that take's order.")
        _realign(call, work, "the order of bars", lambda old, recording: reorder(old, recording, text or None))


def _bars_of(moves: tuple[Correction, ...], score: Score) -> str:
    """Return words for the bars that some corrections lie in, having checked that the score has them."""
    notes, bars = {None, *(note.id for note in score.notes)}, [move.bar for move in moves]
    if not all(0 <= move.bar < len(score.bars) and move.note_id in notes for move in moves):
        raise HTTPException(404, "The score has no such bar or note. Load the page again.")
    return Numbering(score).span_words(min(bars, default=0), max(bars, default=0))


def _realign(
    call: Call, work: Work, words: str, make: Callable[[Alignment, Recording], Alignment], run: str = ""
) -> None:
    take = call.take
    words += f" of {take.name}" * (len(work.description.takes) > 1)

    def change(old: Alignment) -> Alignment:
        return make(old, recording_of(work.source(take.recording), Options.from_pairs(old.options).channels))

    editing.change_alignment(work, take, words, change, run)


# Marking the bars of a reference


@dataclass(frozen=True, slots=True)
class Taps:
    taps: tuple[float, ...]  # seconds
    beats: int = 1  # in a bar
    first_bar: int | None = None


@route("POST", WORK + "/taps")
def tap(call: Call) -> None:
    asked = call.read(Taps, call.body)
    if not (asked.taps and 1 <= asked.beats <= MAX_BEATS and 0 <= (asked.first_bar or 0) < MAX_BAR):
        raise InputError(f"Tap at least once, and count from a bar between 0 and {MAX_BAR - 1}.")
    with call.changing() as work:
        if not work.score.reference_times:
            raise InputError("This work has its bars from its score. Load the page again.")
        marks = marks_after_taps(work.score, asked.taps, asked.beats, asked.first_bar)
        replaced = len(marks_of(work.score)) + len(set(asked.taps)) - len(marks)
        report = f"The taps have replaced {counted(replaced, 'mark')}." if replaced > 0 else ""
        editing.change_marks(work, marks, "the taps on the reference", report)


def _move_marks(work: Work, moves: tuple[Correction, ...], words: str) -> None:
    score, marks = work.score, list(marks_of(work.score))
    by_time = {round(mark.seconds, 3): mark for mark in marks}
    for move in {move.quarter: move for move in moves}.values():  # of several nudges, the last
        if move.note_id or not (mark := by_time.get(round(score.reference_seconds(move.quarter) or 0, 3))):
            raise InputError("On the reference, only your own marks can be moved. Press Tap to make some.")
        marks = marks_after_move(marks, mark, move.seconds)
    _change_marks(work, marks, words)


def _change_marks(work: Work, marks: list[Anchor], words: str) -> None:
    removed = len(marks_of(work.score)) - len(marks)
    report = f"{counted(removed, 'mark')} {'was' if removed == 1 else 'were'} removed." if removed else ""
    editing.change_marks(work, marks, words, report)


# Labelling


@dataclass(frozen=True, slots=True)
class NewLabel:
    text: str
    bars: str = ""
    note_id: str | None = None


@route("POST", WORK + "/labels")
def add_label(call: Call) -> None:
    asked = call.read(NewLabel, call.body)
    text = typed_text(asked.text, "A label", MAX_LABEL_LENGTH)
    with call.changing(by_bar=True) as work:
        note = next((note for note in work.score.notes if note.id == asked.note_id), None)
        with about_option("bars"):
            bars = range(note.bar, note.bar + 1) if note else Numbering(work.score).bars(asked.bars)
        editing.add_label(work, Label(text=text, first=bars[0], last=bars[-1], note_id=note.id if note else None))


@route("DELETE", WORK + "/labels/id/{number:int}")
def remove_label(call: Call) -> None:
    with call.changing() as work:
        editing.remove_label(work, call.path["number"])


@route("DELETE", WORK + "/labels/{index:int}")
def remove_label_at(call: Call) -> None:
    """Remove the label that had this index when the request came, so that two at once mean the same label."""
    for label in call.work.description.labels[call.path["index"] :][:1]:
        with call.changing() as work:
            editing.remove_label(work, label.number)


# Undoing


@dataclass(frozen=True, slots=True)
class ExpectedStep:
    step: int | None = None  # the one that the page has shown as the next to be undone


@route("POST", WORK + "/undo")
def undo(call: Call) -> Record:
    expected = call.read(ExpectedStep, call.body or {}).step
    with call.changing() as work:
        steps = work.description.undo
        if steps and expected not in (None, steps[-1].number):
            raise InputError(f"The last change is now {steps[-1].all_words}. Press Undo again to undo that.")
        step = editing.undo_or_redo(work, redo=False)
    return call.app.describe(work) | {"done": step and {"text": f"Undid {step.all_words}.", "take": step.take}}


@route("POST", WORK + "/redo")
def redo(call: Call) -> Record:
    with call.changing() as work:
        step = editing.undo_or_redo(work, redo=True)
    return call.app.describe(work) | {"done": step and {"text": f"Redid {step.all_words}.", "take": step.take}}
