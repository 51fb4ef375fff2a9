"""The folder of a batch: what each job's files are called, and which of them are done."""

import json
import os
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from itertools import count
from pathlib import Path
from statistics import fmean
from typing import Any

from scorelink.alignment.model import Alignment
from scorelink.alignment.options import CONCERT_A, Options
from scorelink.alignment.sources import input_paths, relink
from scorelink.alignment.stored import read_alignment
from scorelink.cli.batch.jobs import Job
from scorelink.cli.batch.worker import Outcome, Stamp
from scorelink.cli.manifest import MOVEMENTS
from scorelink.cli.summary import route_to_text
from scorelink.errors import InputError
from scorelink.files.access import InUseError, check_output, chosen_name, save_file
from scorelink.files.names import safe_name
from scorelink.files.record import is_ours
from scorelink.formats.outputs import Output
from scorelink.formats.table import Format, file_name
from scorelink.formats.together import write_together
from scorelink.text.tables import save_table

SUMMARY, RECEIPTS = "summary.csv", ".batch"
FIGURES = ("route", "tuning", "transposition", "duration", "confidence", "doubtful_bars")
COLUMNS = ("name", "status", *FIGURES, "message", "score", "audio", "scorelink_version")


@dataclass(frozen=True, slots=True)
class Receipt:
    """What the files of one name were made from. It is saved after them, so it never vouches for half a job."""

    audio: str
    request: list[Any]  # the scores, the options and the version of scorelink
    stamps: list[Stamp]
    formats: list[str]
    cells: dict[str, Any]  # for the summary


class Results:
    """A batch's folder. `jobs` holds the jobs by the names of their files, and `rows` their rows of the summary."""

    def __init__(self, folder: Path, jobs: Sequence[Job], formats: Sequence[Format], given: Sequence[Path]) -> None:
        self._folder, self._formats = folder, formats
        self.summary, self.summarised = folder / SUMMARY, False
        inputs = {*given, *(path for job in jobs for path in job.inputs)}
        check_output(folder, folder=True)
        with suppress(InUseError):  # it may be closed by the end
            check_output(self.summary, inputs)
        self._receipts = dict(_read_receipts(folder / RECEIPTS))
        self._taken = {_key(path) for path in (self.summary, *inputs)}
        self.jobs = self._name(jobs)
        self.rows: dict[str, dict[str, Any]] = {name: {"status": "waiting"} for name in self.jobs}
        self.left: list[Path] = []  # results that stay as they are, though their inputs have moved

    def resume(self, name: str) -> bool:
        """Return whether a job was done before, and is unchanged. Formats that it lacks are made from its alignment."""
        job, receipt = self.jobs[name], self._receipts.get(name)
        if not receipt or not _asks_the_same(receipt, job) or len(receipt.stamps) != len(job.inputs):
            return False
        if not all(map(Stamp.fits, receipt.stamps, job.inputs)):
            return False
        outputs = self._outputs(name)
        lacking = [each for each in outputs if each.format.name not in receipt.formats or not each.path.exists()]
        if outputs[0] in lacking:
            return False
        moved = [stamp.path for stamp in receipt.stamps] != list(map(str, job.inputs))
        if not lacking and not moved:
            self.rows[name] = receipt.cells
            return True
        try:
            alignment = read_alignment(outputs[0].path)
            if moved:  # its files are to point at the new place, but not at the cost of anybody's work
                astray = not all(path.exists() for path in input_paths(alignment))
                alignment = relink(alignment, score=None if job.scores[1:] else job.scores[0], audio=job.audio)
                lacking = [
                    each for each in outputs if each in lacking or is_ours(each.path) or (astray and each is outputs[0])
                ]
                self.left += [each.path for each in outputs if each not in lacking]
                receipt = replace(receipt, audio=str(job.audio), stamps=list(map(Stamp.of, job.inputs)))
        except InputError:
            return False
        self._write(name, alignment, lacking, receipt)
        return True

    def add(self, name: str, outcome: Outcome) -> None:
        job, cells = self.jobs[name], {"status": outcome.status, "message": outcome.message}
        if outcome.alignment is None:
            self.rows[name] = cells
            return
        receipt = Receipt(str(job.audio), _request(job), list(outcome.stamps), [], cells | _figures(outcome.alignment))
        if name in self._receipts:  # the earlier receipt must not vouch for the new files
            self._save(name, receipt)
        self._write(name, outcome.alignment, self._outputs(name), receipt)

    def summary_rows(self) -> list[dict[str, Any]]:
        """Return what the summary says of each job, with None in an empty cell."""
        return [
            dict.fromkeys(COLUMNS)
            | {"name": name, "score": MOVEMENTS.join(map(str, job.scores)), "audio": str(job.audio or "")}
            | {"scorelink_version": job.version, **self.rows[name]}
            for name, job in self.jobs.items()
        ]

    def write_summary(self) -> None:
        """Write the summary, and set `summarised`. While it is open in Excel, the batch must go on."""
        cells = ([row[column] for column in COLUMNS] for row in self.summary_rows())
        self.summarised = False
        with suppress(InUseError), chosen_name(self.summary):
            save_table(self.summary, COLUMNS, cells, for_excel=True)
            self.summarised = True

    def _write(self, name: str, alignment: Alignment, outputs: Sequence[Output], receipt: Receipt) -> None:
        written, cells = set(receipt.formats), receipt.cells
        for output, problem, _ in write_together(alignment, outputs):
            if problem:
                cells = cells | {"status": "failed", "message": problem}
                written.discard(output.format.name)
            else:
                written.add(output.format.name)
        self._save(name, replace(receipt, formats=sorted(written)))
        self.rows[name] = cells

    def _save(self, name: str, receipt: Receipt) -> None:
        save_file(self._folder / RECEIPTS / f"{name}.receipt", json.dumps(asdict(receipt)))

    def _outputs(self, name: str) -> list[Output]:
        return [Output(self._folder / file_name(name, format), format, {}) for format in self._formats]

    def _name(self, jobs: Sequence[Job]) -> dict[str, Job]:
        """Name the jobs. A recording keeps the name that it had in this folder, and no other gets that name."""
        names: dict[int, str] = {}
        earlier: dict[str, list[str]] = {}
        for name, receipt in self._receipts.items():
            earlier.setdefault(Path(receipt.audio).name, []).append(name)
        for exactly in (True, False):  # several rows may name one recording
            for i, job in enumerate(jobs):
                for name in earlier.get(job.audio.name, ()) if job.audio else ():
                    receipt = self._receipts[name]
                    wanted = i not in names and (not job.name or safe_name(job.name) in (name, name.rpartition("-")[0]))
                    fits = wanted and (not exactly or _asks_the_same(receipt, job)) and _is_of(receipt, job)
                    if fits and self._take(name):
                        names[i] = name
        held = set(map(_fold, self._receipts))
        stems = Counter(_fold(audio.stem) for audio in {job.audio for job in jobs if job.audio and not job.name})
        for i, job in enumerate(jobs):
            if i not in names:
                shared = job.audio is not None and stems[_fold(job.audio.stem)] > 1
                # A name that the user gives is theirs to give to another recording.
                free = (name for name in _names(job, shared) if name == safe_name(job.name) or _fold(name) not in held)
                names[i] = next(filter(self._take, free))
        return {names[i]: job for i, job in enumerate(jobs)}

    def _take(self, name: str) -> bool:
        files = {_key(output.path) for output in self._outputs(name)}
        if free := self._taken.isdisjoint(files):
            self._taken |= files
        return free


def _read_receipts(folder: Path) -> Iterator[tuple[str, Receipt]]:
    for path in sorted(folder.glob("*.receipt")):
        with suppress(OSError, ValueError, TypeError, KeyError):  # a damaged one only means aligning again
            record = json.loads(path.read_bytes())
            yield path.stem, Receipt(**record | {"stamps": [Stamp(**stamp) for stamp in record["stamps"]]})


def _request(job: Job) -> list[Any]:
    options = job.options.without("model")  # its stamp stands for the model
    return [[score.name for score in job.scores], options.given(), job.version]


def _asks_the_same(receipt: Receipt, job: Job) -> bool:
    with suppress(InputError, LookupError, TypeError, ValueError):
        scores, options, version = receipt.request
        return not job.refusal and [scores, Options().changed(**options).given(), version] == _request(job)
    return False


def _is_of(receipt: Receipt, job: Job) -> bool:
    """Return whether a receipt is for the job's recording, which may have moved since."""
    if receipt.audio == str(job.audio):
        return True
    return not Path(receipt.audio).exists() and any(job.audio and stamp.fits(job.audio) for stamp in receipt.stamps)


def _names(job: Job, shared: bool) -> Iterator[str]:
    """Yield the user's name, or else the recording's, with its folder's before it where that tells two apart."""
    if job.name or not job.audio:
        names = [safe_name(job.name)]
    else:
        names = [safe_name(name) for name in (job.audio.stem, f"{job.audio.parent.name}-{job.audio.stem}")[shared:]]
    yield from names
    yield from (f"{names[0]}-{number}" for number in count(2))


def _fold(text: str) -> str:
    """Return a name as the disks of macOS and Windows compare it."""
    return unicodedata.normalize("NFC", text).casefold()


def _key(path: Path) -> str:
    return _fold(os.path.realpath(path))


def _figures(alignment: Alignment) -> dict[str, Any]:
    return {
        "route": route_to_text(alignment),
        "tuning": round(CONCERT_A * 2 ** (alignment.tuning_cents / 1200), 1),
        "transposition": alignment.transposition,
        "duration": round(alignment.audio.duration, 2),
        "confidence": round(fmean([played.confidence for played in alignment.notes or alignment.bars] or [0]), 3),
        "doubtful_bars": sum(map(len, alignment.doubtful_passages)),
    }
