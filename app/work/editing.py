"""The changes that a user makes to a work. Each takes a work that is locked, and whose files have been checked."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from scorelink.alignment.carrying import Carrier
from scorelink.alignment.model import Alignment, Anchor, Label
from scorelink.app.wording import counted, tell
from scorelink.app.work.description import Description, ScoreVersion, UndoStep, WorkFile, WorkLabel, WorkTake, in_order
from scorelink.app.work.files import digest_of, find_file, free_path, stored_path, work_file
from scorelink.app.work.history import recorded, redone, undone
from scorelink.app.work.work import Work
from scorelink.errors import InputError
from scorelink.files.access import save_file
from scorelink.files.backups import reserve_kept_name
from scorelink.files.names import safe_name
from scorelink.files.source import Source
from scorelink.reference.marking import with_marks
from scorelink.reference.marks import write_marks
from scorelink.score.model import Score

MARKS = Path("bars.csv")

# Corrections


def change_alignment(
    work: Work, take: WorkTake, words: str, make: Callable[[Alignment], Alignment], run: str = ""
) -> None:
    """Replace a take's alignment with what `make` returns for it. `words` name the change after "Undo"."""
    if problem := work.problems.get(take.number):
        raise InputError(problem.text)
    before, old = work.description, work.alignment(take)
    new = make(old)
    after = before.with_take(work.keep_alignment(take, new))
    work.commit(recorded(before, after, words, take=take.number, run=run, removed=_count_removed(old, new)))


def _count_removed(old: Alignment, new: Alignment) -> int:
    """Count the corrections that are gone. One that has only moved to another time is not among them."""
    times, earlier = {anchor.seconds for anchor in new.anchors}, set(old.anchors)
    moved = {replace(anchor, seconds=0) for anchor in new.anchors if anchor not in earlier}
    times |= {anchor.seconds for anchor in old.anchors if replace(anchor, seconds=0) in moved}
    return len({anchor.seconds for anchor in old.anchors} - times)


def finish_aligning(work: Work, take: WorkTake, alignment: Alignment, unplaced: Sequence[str]) -> None:
    """Save an alignment that was made in the background. If corrections could not follow, the earlier one is kept."""
    path = work.folder / take.path
    if unplaced and path.is_file():
        with suppress(OSError, InputError):
            save_file(reserve_kept_name(path), work.snapshots.read(take.snapshot))
    after = work.description.with_take(work.keep_alignment(take, alignment))
    listed = dict.fromkeys([*after.unplaced, *(f"{take.name}: {words}" for words in unplaced)])
    work.commit(replace(after, unplaced=tuple(listed)))


def dismiss_unplaced(work: Work) -> None:
    before = work.description
    work.commit(recorded(before, replace(before, unplaced=()), "clearing the list of what could not follow"))


# Labels


def add_label(work: Work, label: Label) -> None:
    work.commit(recorded(work.description, work.description.with_labels(label), f"the label “{label.text}”"))


def remove_label(work: Work, number: int) -> None:
    """Remove a label, unless it is gone already."""
    before = work.description
    if gone := next((each for each in before.labels if each.number == number), None):
        after, text = replace(before, labels=tuple(each for each in before.labels if each is not gone)), gone.label.text
        work.commit(
            recorded(before, after, f"the removal of the label “{text}”", report=f"The label “{text}” was removed.")
        )


def with_new_labels(work: Work, alignment: Alignment) -> Description:
    """Return the work's description with those labels of an alignment that the work has never had."""
    description = work.description
    if not (fresh := [label for label in alignment.labels if label not in description.known_labels]):
        return description
    carrier = Carrier(alignment.score, work.score)
    description = description.with_labels(*carrier.labels(fresh))
    return replace(
        description,
        known_labels=(*description.known_labels, *fresh),
        unplaced=tuple(dict.fromkeys([*description.unplaced, *carrier.unplaced])),
    )


# The score and the recordings


def set_first_score(work: Work, files: Sequence[WorkFile], score: Score | None) -> None:
    """Give a work that has no score yet its files. Without `score`, a job is to read them."""
    before = work.description
    version = work.keep_score(score, files) if score else ScoreVersion(files=tuple(files))
    named = not before.score.files or before.title != Path(before.score.files[0].name).stem
    title = before.title if named else (score and score.title) or Path(files[0].name).stem
    work.commit(replace(before, score=version, title=title))


def change_score(work: Work, score: Score, files: Sequence[WorkFile], cause: str, words: str = "") -> None:
    """Give the work another version of its score. The labels follow now, and each take when it is aligned again.

    The user is told of `cause`, unless the change is the user's own and has `words` to name it after "Undo".
    """
    before, carrier = work.description, Carrier(work.score, score)
    labels = [WorkLabel(each.number, label) for each in before.labels if (label := carrier.label(each.label))]
    after = replace(
        before, score=work.keep_score(score, files), labels=in_order(labels),
        unplaced=(*before.unplaced, *carrier.unplaced),
    )  # fmt: skip
    result = "Its notes are the same." if carrier.is_unchanged else "Corrections and labels follow their music."
    work.commit(recorded(before, after, words or "the change of score", report=cause if words else f"{cause} {result}"))


def change_marks(work: Work, marks: Sequence[Anchor], words: str, report: str = "") -> None:
    """Give a reference other bar lines and beats. They are its second file, which is the app's own table."""
    recording, *earlier = work.description.score.files
    score, files = with_marks(work.score, marks), [recording]
    if marks:
        own = [work.folder / file.path for file in earlier if _is_own_table(work, file)]
        write_marks(marks, path := own[0] if own else free_path(work.folder / MARKS.stem, MARKS.suffix))
        files.append(replace(work_file(Source.of(path), work.folder), name=MARKS.name, copied=True))
    change_score(work, score, files, report, words)
    for file in earlier if not marks else ():
        work.delete_copy(file)


def _is_own_table(work: Work, file: WorkFile) -> bool:
    """Return whether a file is a table of marks that may be written over, since the history holds it."""
    is_unchanged = digest_of(work.folder / file.path) == file.sha256 and work.snapshots.has(file.sha256)
    return file.name == MARKS.name and file.copied and is_unchanged and not Path(file.path).anchor


def change_recording(work: Work, take: WorkTake, recording: WorkFile) -> None:
    """Point a take at a recording. With other content than before, it is aligned again."""
    before = work.description
    after = before.with_take(replace(take, recording=recording, refused=False))
    if recording.sha256 == take.recording.sha256 or not take.snapshot:
        work.commit(after, edited=False)
        return
    report = f"{take.name} now has another recording, {Path(recording.path).name}."
    work.commit(recorded(before, after, f"the new recording of {take.name}", take=take.number, report=report))


def restore_json(work: Work, take: WorkTake) -> None:
    """Write a take's JSON anew, from its snapshot or else by aligning again."""
    take = with_fresh_json(work, take)
    if not work.snapshots.has(take.snapshot):
        take = WorkTake(number=take.number, name=take.name, recording=take.recording)
    del work.problems[take.number]
    work.commit(work.description.with_take(take))


def with_fresh_json(work: Work, take: WorkTake) -> WorkTake:
    """Return a take whose JSON is still to be written, in the work's folder. A damaged one there is kept."""
    path = work.folder / take.path
    if (inside := path.is_relative_to(work.folder)) and path.is_file():
        kept = path.replace(reserve_kept_name(path))
        tell(f"{path.name} is written anew. The damaged file is kept as {kept.name}.")
    return replace(take, path=take.path if inside else work.new_json_path(take), saved="", stale=True)


def moved(work: Work, file: WorkFile, *near: Path) -> WorkFile | None:
    """Return a file at the place that it has moved to, if that is in the work's folder or beside its old place."""
    path = find_file(file.sha256, file.size, work.folder, [(work.folder / file.path).parent, *near])
    return replace(file, path=stored_path(path, work.folder), copied=False) if path else None


def with_its_content(work: Work, file: WorkFile) -> WorkFile:
    """Return a file of the score at a place that has its content. If there is none, it is written from the history."""
    if (digest := digest_of(work.folder / file.path)) == file.sha256:
        return file
    if not (found := moved(work, file)):
        if not work.snapshots.has(file.sha256):
            return file
        path = free_path(work.folder / safe_name(Path(file.name).stem), Path(safe_name(file.name)).suffix)
        save_file(path, work.snapshots.read(file.sha256))
        found = replace(file, path=path.name, copied=True)
    return replace(found, stands_for=(file.path, digest or ""))


# Undo


def undo_or_redo(work: Work, *, redo: bool) -> UndoStep | None:
    """Take the last change back, or make it again. Return its step, or None if there is none."""
    before = work.description
    if not (steps := before.redo if redo else before.undo):
        return None
    step = steps[-1]
    needed = [step.score.snapshot if step.score else "", *(take.snapshot for take in step.takes)]
    if not all(map(work.snapshots.has, filter(None, needed))):
        work.commit(replace(before, redo=()) if redo else replace(before, undo=()), edited=False)
        raise InputError(f"The earlier states are no longer in {work.snapshots.folder}. Make that change by hand.")
    after = redone(before) if redo else undone(before)
    if step.score:  # or a file that the user has edited would at once count as changed again
        for old, new in zip(before.score.files, step.score.files, strict=False):
            if old.path == new.path and _is_own_table(work, old) and work.snapshots.has(new.sha256):
                save_file(work.folder / new.path, work.snapshots.read(new.sha256))
        files = tuple(with_its_content(work, file) for file in step.score.files)
        after = replace(after, score=replace(step.score, files=files))
    work.commit(after)
    return step


# The list of takes


def set_closed(work: Work, take: WorkTake, closed: bool) -> None:
    before, words = work.description, f"{'closing' if closed else 'reopening'} {take.name}"
    report = f"{take.name} is closed. It stays in this work, with its corrections." if closed else ""
    after = before.with_take(replace(take, closed=closed, removed=False))
    work.commit(recorded(before, after, words, take=take.number, report=report))


def remove_take(work: Work, take: WorkTake) -> None:
    """Take an aligned take out of the work. Its files stay."""
    before, lost = work.description, f", with {counted(take.corrections, 'correction')}" * bool(take.corrections)
    after = before.with_take(replace(take, closed=True, removed=True))
    report = f"{take.name} was removed{lost}."
    work.commit(recorded(before, after, f"the removal of {take.name}", take=take.number, report=report))


def remove_unaligned(work: Work, take: WorkTake) -> None:
    """Remove a take that has never been aligned, and the work's own copy of its recording."""
    takes = tuple(each for each in work.description.takes if each.number != take.number)
    work.commit(replace(work.description, takes=takes), edited=False)
    steps = (*work.description.undo, *work.description.redo)
    others = (*takes, *(each for step in steps for each in step.takes if each.number != take.number))
    if take.recording.path not in (
        file.path for file in (*(each.recording for each in others), *work.description.score.files)
    ):
        work.delete_copy(take.recording)


def rename_take(work: Work, take: WorkTake, name: str) -> None:
    """Rename a take. Its JSON keeps its name, since other programs may know it by that."""
    others = replace(work.description, takes=tuple(each for each in work.description.takes if each is not take))
    if others.free_name(name) != name:
        raise InputError(f"Another take is called “{name}”. Choose another name.")
    work.commit(work.description.with_take(replace(take, name=name)))
