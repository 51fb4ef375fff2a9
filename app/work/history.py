"""Undo and redo, as functions from one description of a work to the next."""

from dataclasses import replace

from scorelink.app.work.description import Description, UndoStep, WorkTake, in_order

MAX_UNDO_STEPS = 200  # changes


def recorded(
    before: Description, after: Description, words: str, *, take: int | None = None, run: str = "", removed: int = 0,
    report: str = "",
) -> Description:  # fmt: skip
    """Return `after` with a step that leads back to `before`. The keywords are those of `UndoStep`."""
    last, number = before.undo[-1] if before.undo else None, before.last_step + 1
    if last and run and (last.run, last.take) == (run, take) and not before.redo:
        return replace(
            after, undo=(*before.undo[:-1], replace(last, more=last.more + 1, removed=last.removed + removed))
        )
    # After a change of score every take is aligned again. That is no step of its own, so this one holds them all.
    new_score = before.score.snapshot != after.score.snapshot or before.score.digests != after.score.digests
    pairs = [(old, new) for old in before.takes if (new := after.find_take(old.number))]
    new_recording = any(old.recording.sha256 != new.recording.sha256 for old, new in pairs)
    old_labels, new_labels = set(before.labels), set(after.labels)
    step = UndoStep(
        number=number, words=words, take=take, run=run, removed=removed, report=report,
        takes=tuple(old for old, new in pairs if new_score or _restored(new, old) != new),
        labels=tuple(each for each in before.labels if each not in new_labels),
        absent_labels=tuple(each.number for each in after.labels if each not in old_labels),
        score=before.score if new_score else None,
        unplaced=before.unplaced if new_score or new_recording or before.unplaced != after.unplaced else None,
    )  # fmt: skip
    if not (step.takes or step.labels or step.absent_labels or step.score) and step.unplaced is None:
        return after
    return replace(after, undo=(*before.undo, step)[-MAX_UNDO_STEPS:], redo=(), last_step=number)


def undone(description: Description) -> Description:
    after, reverse = _applied(description, description.undo[-1])
    return replace(after, undo=description.undo[:-1], redo=(*description.redo, reverse))


def redone(description: Description) -> Description:
    after, reverse = _applied(description, description.redo[-1])
    return replace(after, redo=description.redo[:-1], undo=(*description.undo, reverse))


def _applied(before: Description, step: UndoStep) -> tuple[Description, UndoStep]:
    """Return the description with the step's earlier state in place, and the step that leads back."""
    touched = {*step.absent_labels, *(each.number for each in step.labels)}
    earlier = {take.number: take for take in step.takes}
    after = replace(
        before,
        takes=tuple(_restored(take, earlier.get(take.number, take)) for take in before.takes),
        labels=in_order([*(each for each in before.labels if each.number not in touched), *step.labels]),
        score=step.score or before.score,
        unplaced=before.unplaced if step.unplaced is None else step.unplaced,
    )
    reverse = replace(
        step,
        takes=tuple(take for take in before.takes if take.number in earlier),
        labels=tuple(each for each in before.labels if each.number in touched),
        absent_labels=tuple(each.number for each in step.labels),
        score=step.score and before.score,
        unplaced=None if step.unplaced is None else before.unplaced,
    )
    return after, reverse


def _restored(take: WorkTake, earlier: WorkTake) -> WorkTake:
    """Return a take in an earlier state. Its name and the places of its files stay as they are."""
    same_recording = take.recording.sha256 == earlier.recording.sha256
    take = replace(take, closed=earlier.closed, removed=earlier.removed)
    take = take if same_recording else replace(take, recording=earlier.recording)
    if not earlier.snapshot:  # a first alignment is never undone
        return take
    return replace(take, snapshot=earlier.snapshot, aligned_to=earlier.aligned_to, corrections=earlier.corrections)
