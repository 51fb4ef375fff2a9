"""Adding the user's files to the work that they belong to, or else to a new one."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from scorelink.alignment.carrying import Carrier, lacks_anchors
from scorelink.alignment.model import Alignment
from scorelink.alignment.sources import SAME_LENGTH
from scorelink.any_score import to_movements
from scorelink.app.dropping.finding import GivenScore, find_work, has_known_files
from scorelink.app.dropping.given import GivenFile, SortedFiles, identify, sort_files
from scorelink.app.wording import counted, tell
from scorelink.app.work import editing
from scorelink.app.work.description import WorkFile, WorkTake
from scorelink.app.work.files import digest_of, stored_path, work_file
from scorelink.app.work.history import recorded
from scorelink.app.work.library import Library
from scorelink.app.work.outside import check_files, is_of_take, take_up
from scorelink.app.work.undescribed import alignment_files
from scorelink.app.work.work import Work
from scorelink.errors import InputError
from scorelink.files.access import same_file
from scorelink.reference.marking import with_marks
from scorelink.reference.marks import read_marks

MAX_TAIL = 30.0  # seconds after a reference's last note in which a mark may still lie


class IncompleteError(InputError):
    """The files are good, but another is needed."""


def add_files(library: Library, given: Sequence[GivenFile], into: Work | None) -> tuple[Work, WorkTake | None]:
    """Return the work that the files have joined or begun, and the first of their takes.

    `into` is the work on which they were dropped. Files of another piece go to their own work all the same.
    """
    files = sort_files(given, [into.source(file) for file in into.description.score.files] if into else None)
    score = GivenScore(files)
    if into and not score.fits(into):
        if files.alignments or files.recordings:
            return add_files(library, given, None)
        return _with_other_piece(library, into, files)
    if not (into or files.scores or files.alignments or files.reference):
        raise IncompleteError("Now add the score.")
    if not (into or files.recordings or files.alignments):
        raise IncompleteError("Now add a recording of it.")
    with library.adding():
        work = into or find_work(library, files, score) or _new_work(library, files, score)
    with work.locked():
        check_files(work)
        _update_score(work, files, score)
        numbers = [_add_alignment(work, each, files.recordings) for each in files.alignments]
        check_files(work)
        numbers += [_add_recording(work, each, with_alignments=bool(files.alignments)) for each in files.recordings]
        for each in files.marks:
            _add_marks(work, each)
        check_files(work)
        return work, work.description.find_take(numbers[0]) if numbers else None


def locate(work: Work, take: WorkTake, given: GivenFile) -> None:
    """Give a take of a locked work the recording or the alignment that the user has pointed out."""
    name = given.source.path.name
    if given.alignment:
        if not is_of_take(work, take, given.alignment):
            raise InputError(f"{name} is not an alignment of {take.name}. Locate another, or drop it as a new take.")
        _replace_alignment(work, take, given, given.alignment)
    elif given.kind in ("score", "marks"):
        raise InputError(f"{name} is no recording. Locate the recording or the alignment of {take.name}.")
    else:
        same = [each for each in work.description.listed_takes if each.recording.sha256 == given.source.sha256]
        if same and take not in same:
            raise InputError(f"{name} is the recording of the take {same[0].name}. Locate that of {take.name}.")
        editing.change_recording(work, take, _file(work, given))


def add_loose_alignments(work: Work) -> None:
    """Give a locked work the alignments of its piece that another program has put into its folder."""
    own = [work.folder / take.path for take in work.description.takes if take.path]
    for path in alignment_files(work.folder):
        if not any(same_file(path, other) for other in own):
            with suppress(InputError):
                _add_alignment(work, identify(path, dropped=False), ())
                check_files(work)


def _new_work(library: Library, files: SortedFiles, score: GivenScore) -> Work:
    given, read = [files.reference] if files.reference else files.scores, score.score if score.is_at_hand else None
    names = [source.path.stem for source in (*(each.source for each in given), *score.sources)]
    work = library.create((read and read.title) or next(iter(names), "Untitled"))
    with work.locked():
        own = [_file(work, each) for each in given] or [work_file(each, work.folder) for each in score.sources]
        editing.set_first_score(work, own, read)
    return work


def _with_other_piece(library: Library, work: Work, files: SortedFiles) -> tuple[Work, WorkTake | None]:
    """Move a work's recordings over to a score that comes after a refusal, or after they were given without one."""
    before, takes = work.description, work.description.open_takes
    is_aligned, name = any(take.path for take in before.takes), files.scores[0].source.path.name
    if not takes or (is_aligned and not work.score.reference_times):
        raise InputError(f"{name} is the score of another piece. To work on it, drop it together with a recording.")
    recordings = [
        GivenFile(source=work.source(take.recording), kind="recording", dropped=not Path(take.recording.path).anchor)
        for take in takes
        if take.number not in work.problems
    ]
    added = add_files(library, [*(replace(each, kind="score") for each in files.scores), *recordings], None)
    if not is_aligned:
        with work.locked():
            for take in (each for each in work.description.takes if not each.path):
                editing.remove_unaligned(work, take)
        library.discard(work)
    else:
        tell(f"The takes are aligned with {name}. Their work without a score, “{before.title}”, stays in the library.")
    return added


# Adding to it


def _update_score(work: Work, files: SortedFiles, score: GivenScore) -> None:
    """Make the given files the work's score, or those of its movements that have their names."""
    version = work.description.score
    if not files.scores:
        return
    if not version.snapshot:
        editing.set_first_score(
            work, [_file(work, each) for each in files.scores], score.score if score.is_at_hand else None
        )
        return
    name, given = files.scores[0].source.path.name, {each.source.sha256: each for each in files.scores}
    if given.keys() <= set(version.digests):
        missing = [file for file in version.files if digest_of(work.folder / file.path) != file.sha256]
        own = [_file(work, given[f.sha256]) if f in missing and f.sha256 in given else f for f in version.files]
        if missing:
            work.commit(replace(work.description, score=work.keep_score(work.score, own)))
        return
    if has_known_files(work, score.digests) and (files.alignments or files.recordings):
        tell(f"{name} is an earlier version of this work's score. To go back to it, drop it here by itself.")
        return
    own = [_file(work, each) for each in files.scores]
    by_name, names = {file.name: file for file in own}, [file.name for file in version.files]
    if len(files.scores) < len(names) and by_name.keys() <= set(names):
        own = [by_name.get(each, file) for each, file in zip(names, version.files, strict=True)]
        read = to_movements([work.folder / file.path for file in own])
    else:
        read = score.score
    editing.change_score(work, read, own, f"{name} is now the score of this work.")


def _read_score(work: Work) -> None:
    """Read a score now that was left to a job."""
    files = work.description.score.files
    editing.set_first_score(work, files, to_movements([work.folder / file.path for file in files]))


def _add_marks(work: Work, given: GivenFile) -> None:
    """Make a file of bar lines and beats those of the work's reference."""
    description, name = work.description, given.source.path.name
    if description.reference and not description.score.snapshot:
        _read_score(work)
    if not (work.description.score.snapshot and work.score.reference_times):
        raise InputError(f"{name} holds bar lines, which this work has from its score. Drag or tap to correct them.")
    if given.source.sha256 not in work.description.score.digests:
        recording = work.description.score.files[0]
        marks = read_marks(given.source.path, work.source(recording).path, work.score.reference_times[-1][1] + MAX_TAIL)
        cause = f"The bar lines of the reference are now those in {name}."
        editing.change_score(
            work, with_marks(work.score, marks), [recording, _file(work, given)], cause, f"the bar lines of {name}"
        )


def _add_alignment(work: Work, given: GivenFile, recordings: Sequence[GivenFile]) -> int:
    """Return the number of the take that holds all that an alignment does, which may be a new one."""
    theirs, path = given.alignment, given.source.path
    assert theirs
    if not work.description.score.snapshot:
        _read_score(work)
    if not Carrier(theirs.score, work.score).is_same_piece:
        raise InputError("is an alignment of another piece. Drop it by itself.", file=path)
    takes, heard = [take for take in work.description.takes if is_of_take(work, take, theirs)], theirs.audio.source
    if own := next((take for take in takes if take.path and same_file(work.folder / take.path, path)), None):
        return _reopened(work, own)
    takes = sorted((take for take in takes if not take.removed), key=lambda take: take.closed)
    for take in takes:
        problem = work.problems.get(take.number)
        if (problem and problem.kind == "alignment") or not take.path:
            _replace_alignment(work, take, given, theirs)
            return take.number
    for take in takes if given.dropped and heard else ():  # one that was named is corrected in that very file
        if work.snapshots.has(take.snapshot) and _holds(work.stored_alignment(take), theirs):
            labelled = editing.with_new_labels(work, theirs)
            added = len(labelled.labels) - len(work.description.labels)
            work.commit(recorded(work.description, labelled, f"the labels of {path.name}"))
            labels = f", and gains {counted(added, 'label')} from it" * bool(added)
            tell(f"The take {take.name} already has every correction in {path.name}{labels}.")
            return _reopened(work, take)
    for take in takes if given.dropped and heard else ():
        if work.snapshots.has(take.snapshot) and _holds(theirs, work.stored_alignment(take)):
            _replace_alignment(work, take, given, theirs)
            return _reopened(work, work.description.find_take(take.number) or take)
    dropped = next((each for each in recordings if heard and each.source.sha256 == heard.sha256), None)
    if takes or dropped:
        recording = _file(work, dropped) if dropped else takes[0].recording
    else:
        recording = work_file(heard, work.folder) if heard else WorkFile(path="", sha256="")
    take = work.description.new_take(path.stem, recording)
    if not given.dropped:
        take = replace(take, path=stored_path(path, work.folder), saved=given.source.sha256)
    elif takes:
        tell(f"{path.name} differs from the take {takes[0].name} in its corrections, so it is a take of its own.")
    take_up(work, take, theirs, "")
    return take.number


def _holds(one: Alignment, other: Alignment) -> bool:
    """Return whether an alignment has all the corrections and options of another."""
    wanted = {name for name, _ in other.options if name != "force"}
    ours, theirs = ({pair for pair in each.options if pair[0] in wanted} for each in (one, other))
    return one.method == other.method and ours == theirs and not lacks_anchors(one, other)


def _replace_alignment(work: Work, take: WorkTake, given: GivenFile, theirs: Alignment) -> None:
    if not given.dropped:
        take = replace(take, path=stored_path(given.source.path, work.folder), saved=given.source.sha256)
    elif (problem := work.problems.get(take.number)) and problem.kind == "alignment":
        take = editing.with_fresh_json(work, take)
    work.problems.pop(take.number, None)
    take_up(work, take, theirs, f"{take.name} now has the alignment in {given.source.path.name}.")


def _add_recording(work: Work, given: GivenFile, *, with_alignments: bool) -> int:
    """Return the number of the take of a recording, which may be a new one."""
    description = work.description
    takes = [take for take in description.listed_takes if take.recording.sha256 == given.source.sha256]
    for take in takes:
        if digest_of(work.folder / take.recording.path) != take.recording.sha256:
            editing.change_recording(work, take, _file(work, given))
    if takes:
        best = max(takes, key=lambda take: (not take.closed, take.corrections))
        if best.corrections and not with_alignments and best.number not in work.problems:
            tell(f"You have aligned {given.source.path.name} before. This is that take, with its corrections.")
        return _reopened(work, work.description.find_take(best.number) or best)
    for take in description.takes:  # a recording that is missed may come in another format
        if (problem := work.problems.get(take.number)) and problem.kind == "recording moved" and take.snapshot:
            length = work.stored_alignment(take).audio.duration
            likely = with_alignments or Path(take.recording.name).stem == given.source.path.stem
            if likely and abs(length - (given.duration or 0)) <= SAME_LENGTH:
                editing.change_recording(work, take, _file(work, given))
                del work.problems[take.number]
                return take.number
    take = description.new_take(given.source.path.stem, _file(work, given))
    work.commit(description.with_take(take))
    return take.number


def _reopened(work: Work, take: WorkTake) -> int:
    if take.closed:
        editing.set_closed(work, take, False)
    return take.number


def _file(work: Work, given: GivenFile) -> WorkFile:
    return work_file(given.source, work.folder, copy=given.dropped)
