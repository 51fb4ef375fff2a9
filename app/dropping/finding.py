"""Finding, by their content, the work that some files belong to."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain

from scorelink.alignment.carrying import Carrier
from scorelink.any_score import to_movements
from scorelink.app.dropping.given import SortedFiles
from scorelink.app.wording import counted, tell
from scorelink.app.work.description import WorkTake
from scorelink.app.work.library import Library
from scorelink.app.work.outside import check_files
from scorelink.app.work.work import Work
from scorelink.errors import InputError
from scorelink.files.access import same_file
from scorelink.score.model import Score


class GivenScore:
    """The score that some files hold: that of their score files, or else that of their first alignment."""

    def __init__(self, files: SortedFiles) -> None:
        self.files, self._aligned = files.scores, next((each.alignment for each in files.alignments), None)
        self.aligned_sources = self._aligned.score.sources if self._aligned else ()
        self.sources = tuple(each.source for each in self.files) or self.aligned_sources
        self.digests = tuple(source.sha256 for source in self.sources)

    @cached_property
    def score(self) -> Score:
        if self._aligned and self.digests == tuple(source.sha256 for source in self.aligned_sources):
            return self._aligned.score
        if len(self.files) == 1 and self.files[0].score:
            return self.files[0].score
        return to_movements([source.path for source in self.sources])

    @property
    def is_at_hand(self) -> bool:
        """Whether `score` takes no time to read, as printed pages and a reference do."""
        return bool(self._aligned) or (bool(self.files) and all(each.score for each in self.files))

    def fits(self, work: Work) -> bool:
        """Return whether this is a version of a work's score, or some of its movements, or no score at all."""
        if not (self.files or self._aligned) or (self.digests and has_known_files(work, self.digests)):
            return True
        with work.locked():
            check_files(work)
        return not work.description.score.snapshot or Carrier(work.score, self.score).is_same_piece


def has_known_files(work: Work, digests: Sequence[str]) -> bool:
    versions = (work.description.score.digests, *work.description.known_scores)
    return set(digests) <= {digest for version in versions for digest in version}


def find_work(library: Library, files: SortedFiles, score: GivenScore) -> Work | None:
    """Return the work that some files belong to, also from the bin."""
    return _among(library.works(), files, score) or _from_bin(library, files, score)


def _among(works: Sequence[Work], files: SortedFiles, score: GivenScore) -> Work | None:
    """Return the work that has this score, or one that has one of these recordings and a version of it."""
    heard = {each.source.sha256 for each in files.recordings}
    heard |= {source.sha256 for each in files.alignments if each.alignment and (source := each.alignment.audio.source)}

    def has_alignment(work: Work) -> bool:
        paths = [work.folder / take.path for take in work.description.takes if take.path]
        return any(same_file(each.source.path, path) for each in files.alignments if not each.dropped for path in paths)

    def shared_takes(work: Work) -> list[WorkTake]:
        return [take for take in work.description.listed_takes if take.recording.sha256 in heard]

    def rank(work: Work) -> tuple[bool, bool, int]:
        return has_alignment(work), bool(shared_takes(work)), sum(take.corrections for take in shared_takes(work))

    works = sorted(works, key=rank, reverse=True)  # of equals, the latest stays first
    if files.reference:  # the work of which one is the reference, or else one that has them all
        of_reference = (work for work in works if heard & set(work.description.score.digests[:1]))
        of_takes = (work for work in works if heard == {take.recording.sha256 for take in shared_takes(work)})
        return next(chain(of_reference, of_takes), None)
    for work in works:
        description = work.description
        if score.digests and score.digests in (description.score.digests, *description.known_scores):
            return work
        # A score in another format, such as the printed pages, is more likely a second study than an edit.
        suffixes = [work.source(file).path.suffix.casefold() for file in description.score.files]
        may_be_edit = files.alignments or suffixes == [source.path.suffix.casefold() for source in score.sources]
        same_paths = score.sources and [each.path for each in score.sources] == [
            work.source(f).path for f in description.score.files
        ]
        with suppress(InputError):
            if (same_paths or (shared_takes(work) and may_be_edit)) and score.fits(work):
                return work
    return None


def _from_bin(library: Library, files: SortedFiles, score: GivenScore) -> Work | None:
    """Put back the work that the files belong to, if it holds corrections or labels."""

    def holds(work: Work) -> str:
        corrections, labels = sum(t.corrections for t in work.description.listed_takes), len(work.description.labels)
        return " and ".join(counted(n, noun) for n, noun in ((corrections, "correction"), (labels, "label")) if n)

    if work := _among([*filter(holds, library.works(in_bin=True))], files, score):
        library.move(work, to_bin=False)
        tell(f"These files belong to “{work.description.title}”. It is back from the bin, with {holds(work)}.")
    return work
