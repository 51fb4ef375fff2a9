"""Noticing what other programs have done to a work's files: moved, edited, replaced, restored or damaged them."""

import math
from contextlib import suppress
from dataclasses import replace

from scorelink.alignment.carrying import Carrier, lacks_anchors
from scorelink.alignment.model import Alignment
from scorelink.alignment.stored import read_alignment
from scorelink.any_score import to_movements
from scorelink.app.wording import counted, describe_error
from scorelink.app.work.description import Description, ScoreVersion, WorkFile, WorkTake
from scorelink.app.work.editing import change_score, moved, with_its_content, with_new_labels
from scorelink.app.work.files import digest_of, find_file, stored_path, work_file
from scorelink.app.work.history import recorded
from scorelink.app.work.work import FileProblem, Work
from scorelink.errors import InputError, ScorelinkError
from scorelink.files.source import Source
from scorelink.reference.marking import with_marks
from scorelink.reference.marks import read_marks
from scorelink.score.comparison import music_digest
from scorelink.score.model import Score


def check_files(work: Work) -> None:
    """Bring a locked work into line with its files, and note in `work.problems` what only the user can decide."""
    _check_score(work)
    problems = {}
    for take in work.description.listed_takes:
        problem = None if take.closed else _check_recording(work, take)
        if not work.snapshots.has(take.snapshot) or not (take.closed or problem):
            problem = _check_json(work, work.description.find_take(take.number) or take) or problem
        if problem and not take.closed:
            problems[take.number] = problem
    work.problems, work.is_checked = problems, True
    work.commit(work.description, edited=False)  # if its file is missing, or has come from another folder
    work.write_stale_takes()


# The score


def _check_score(work: Work) -> None:
    if not work.snapshots.has(work.description.score.snapshot):
        _recover_score(work)
    version = work.description.score
    # A reference recording that is replaced is asked about, as any recording is. Its notes stay as they were heard.
    heard = version.files[: bool(version.snapshot and work.score.reference_times)]
    files = (
        *(with_its_content(work, file) for file in heard),
        *(_as_it_is(work, f) for f in version.files[len(heard) :]),
    )
    edited = [new.name for new, old in zip(files, version.files, strict=True) if new.sha256 != old.sha256]
    if edited and version.snapshot:
        paths = [work.folder / file.path for file in files]
        try:
            score = with_marks(work.score, read_marks(paths[1], paths[0], math.inf)) if heard else to_movements(paths)
            if not Carrier(work.score, score).is_same_piece:
                raise InputError("now holds another piece.", file=edited[0])
        except ScorelinkError as error:
            pairs = zip(files, version.files, strict=True)
            files = tuple(with_its_content(work, replace(old, path=new.path)) for new, old in pairs)
            if files != version.files:
                work.warn_once(f"{describe_error(error)} Meanwhile the work keeps its score as it was.")
        else:
            change_score(work, score, files, f"{edited[0]} has changed.")
            return
    work.commit(replace(work.description, score=replace(version, files=files)), edited=False)


def _as_it_is(work: Work, file: WorkFile) -> WorkFile:
    """Return a file of the score with its present content and place. A copy gives way to a new edit of its original."""
    if file.stands_for and digest_of(work.folder / file.stands_for[0]) not in (None, file.stands_for[1]):
        file = replace(file, path=file.stands_for[0], copied=False, stands_for=None)
    if (digest := digest_of(path := work.folder / file.path)) is None:
        return with_its_content(work, file)
    if digest == file.sha256:
        return file
    return replace(work_file(Source(path, digest), work.folder), name=file.name)


def _recover_score(work: Work) -> None:
    """Keep the score of a work that has no history, as its takes have it. Without any take, a job reads its files."""
    version = ScoreVersion(files=work.description.score.files)
    for take in sorted((take for take in work.description.takes if take.path), key=lambda take: take.closed):
        with suppress(InputError):
            score = read_alignment(work.folder / take.path).score
            version = work.keep_score(_read_again(work, score), version.files)
            break
    work.commit(replace(work.description, score=version), edited=False)


def _read_again(work: Work, score: Score) -> Score:
    """Return a score from its files if they hold the same music, since today's reader may tell more of it."""
    files = work.description.score.files
    if score.notes_certain and files and all(digest_of(work.folder / file.path) == file.sha256 for file in files):
        with suppress(ScorelinkError):
            if music_digest(read := to_movements([work.folder / file.path for file in files])) == music_digest(score):
                return read
    return score


# The takes


def _check_recording(work: Work, take: WorkTake) -> FileProblem | None:
    path = work.folder / take.recording.path
    if (digest := digest_of(path)) == take.recording.sha256 and take.recording.size:
        return None
    is_there = digest == take.recording.sha256
    near = (work.folder / take.path).parent
    if found := work_file(work.source(take.recording), work.folder) if is_there else moved(work, take.recording, near):
        work.commit(work.description.with_take(replace(take, recording=found)), edited=False)
        return None
    if digest is None:
        which = f", {take.recording.name}: it has moved" if take.recording.name else ""
        return FileProblem(
            "recording moved", f"Locate or drop the recording{' that was aligned' * bool(take.path)}{which}."
        )
    cause = f"{path.name} is no longer the recording that was aligned, so its times may be wrong."
    return FileProblem("recording changed", f"{cause} Use the new one, or locate the earlier one.")


def _check_json(work: Work, take: WorkTake) -> FileProblem | None:
    if not take.path:
        return None
    path, is_kept = work.folder / take.path, work.snapshots.has(take.snapshot)
    way_out = "Restore it as scorelink last saved it" if is_kept else "Align the recording again"
    if not path.exists():
        others = {each.path for each in work.description.takes}
        found = find_file(take.saved, 0, work.folder) if take.saved else None
        if found and (name := stored_path(found, work.folder)) not in others:
            path, take = found, replace(take, path=name)
        elif is_kept and path.is_relative_to(work.folder):
            take = replace(take, stale=True)
        else:
            return FileProblem("alignment", f"{path} has moved. {way_out}, or locate it.")
        work.commit(work.description.with_take(take), edited=False)
    digest = digest_of(path)
    if is_kept and (digest == take.saved or not path.exists()):
        return None
    try:
        theirs = read_alignment(path)
    except InputError:
        return FileProblem("alignment", f"{path.name} is damaged. {way_out}, or locate a copy of it.")
    if is_of_take(work, take, theirs):
        take_up(work, replace(take, saved=digest or ""), theirs, f"{path.name} was changed by another program.")
    elif is_kept:
        take = replace(take, path=work.new_json_path(take), saved="", stale=True)
        work.commit(work.description.with_take(take), edited=False)
        work.warn_once(f"{path} now holds another alignment. {take.name} is saved as {work.folder / take.path}.")
    else:
        return FileProblem("alignment", f"{path.name} now holds another alignment. {way_out}, or locate a copy of it.")
    return None


def is_of_take(work: Work, take: WorkTake, alignment: Alignment) -> bool:
    heard = alignment.audio.source.sha256 if alignment.audio.source else ""
    return heard == take.recording.sha256 and Carrier(alignment.score, work.score).is_same_piece


def take_up(work: Work, take: WorkTake, theirs: Alignment, cause: str) -> None:
    """Make an alignment that the app did not write that of a take, as a change that can be undone.

    Its new labels join the work's, and it takes none away. If it lacks corrections, they stay in a closed take.
    """
    before, ours = work.description, work.stored_alignment(take) if work.snapshots.has(take.snapshot) else None
    after = with_new_labels(work, theirs)
    files = theirs.audio.source, theirs.score.source
    stale = {each.label for each in after.labels} != set(theirs.labels)
    stale |= (
        files != (work.source(take.recording), work.score.source) or digest_of(work.folder / take.path) != take.saved
    )
    report, words = "", f"the labels of {take.name}"
    if ours is None or _times(ours) != _times(theirs):
        if ours is not None:
            report, words = cause, f"the change to {take.name} from outside"
        if ours is not None and lacks_anchors(theirs, ours):
            after, name = _with_closed_copy(after, take, work)
            lost = {anchor.seconds for anchor in ours.anchors} - {anchor.seconds for anchor in theirs.anchors}
            report += f" It lacks {counted(max(len(lost), 1), 'correction')}, kept in the closed take “{name}”."
        take = work.keep_alignment(take, theirs, foreign=True)
    after = after.with_take(replace(take, stale=stale))
    is_first = not any(work.snapshots.has(each.snapshot) for each in before.takes if each.number != take.number)
    if ours is None and (is_first or after.labels == before.labels):
        work.commit(after, edited=False)
    else:
        work.commit(recorded(before, after, words, take=take.number, report=report))


def _times(alignment: Alignment) -> object:
    """Return what an alignment says, apart from its labels and from where its files lie."""
    return (
        alignment.anchors,
        alignment.options,
        alignment.bars,
        [(n.note.id, n.onset, n.offset) for n in alignment.notes],
    )


def _with_closed_copy(description: Description, take: WorkTake, work: Work) -> tuple[Description, str]:
    name = description.free_name(f"{take.name} (earlier)")
    copy = replace(take, number=description.last_take + 1, name=name, closed=True, saved="", stale=True)
    return description.with_take(replace(copy, path=work.new_json_path(copy))), name
