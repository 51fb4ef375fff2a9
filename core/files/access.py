"""Opening the user's files with clear errors, and writing files whole or not at all.

A file that the user names outright is replaced. Any other file that scorelink did not write, or that has changed since,
is kept under another name. `writing` applies that rule to the files of a folder, to a `side_file`, and under `unnamed`.
"""

import os
import shutil
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from scorelink.errors import InputError, ScorelinkWarning
from scorelink.files.backups import is_ours, note_as_ours, reserve_kept_name

PathLike = str | os.PathLike[str]

WINDOWS = os.name == "nt"
PAUSES = (0.05, 0.2, 0.75)  # seconds; virus scanners and sync clients hold a new file for a moment

_unnamed: ContextVar[dict[Path, bool]] = ContextVar("unnamed")  # with whether each is to be kept in any case
_side_files: ContextVar[list[Path] | None] = ContextVar("side_files", default=None)


class InUseError(InputError):
    """Another program holds a file open, and Windows lets nobody replace it meanwhile."""


def expand_home(path: PathLike) -> Path:
    """A path with ~ as the home folder, where the shell has left it. A name such as ~take.csv stays as it is."""
    path = Path(path)
    return Path.home().joinpath(*path.parts[1:]) if path.parts[:1] == ("~",) else path


def check_input(path: Path, *, limit_mb: int | None = None) -> None:
    """Refuse a file that is missing, unreadable, empty or larger than the limit."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a pipe or a device. Save its contents as a file, and name that.")
        with path.open("rb") as file:
            size = file.seek(0, os.SEEK_END)
    except (FileNotFoundError, NotADirectoryError, ValueError):  # the last, for a name that no file can have
        raise InputError(f"{path} does not exist. Check its name, and put quotes around one with spaces.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its name and permissions.") from None
    if not size:
        raise InputError(f"{path} is empty. Save or copy it again.")
    if limit_mb is not None and size > limit_mb * 1e6:
        raise InputError(f"{path} is larger than the limit of {limit_mb} MB. Check that it is the right file.")


def same_file(one: Path, other: Path) -> bool:
    """Whether two paths name one file, also through links, and also before it exists."""
    try:
        return one.samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


def check_output(path: Path, inputs: Iterable[Path] = (), *, folder: bool = False) -> None:
    """Refuse a path that cannot be written, or that would overwrite an input."""
    if any(same_file(path, other) for other in inputs):
        raise InputError(f"{path} is one of the inputs, and would be overwritten. Choose another name for the output.")
    with _explained(path):
        nearest = next(place for place in (path, *path.absolute().parents) if place.exists())
        if nearest.is_dir() != (folder or nearest != path):
            kind = "folder" if nearest.is_dir() else "file"
            raise InputError(f"{path} cannot be written, because {nearest} is a {kind}. Choose another name.")
        if not os.access(nearest, os.W_OK) or (nearest.is_file() and not os.access(nearest.parent, os.W_OK)):
            raise InputError(f"{path} cannot be written, because it or its folder is read-only. Choose another place.")
        if WINDOWS and nearest.is_dir():  # os.access knows neither access lists nor locks there
            with _draft_folder(nearest):
                pass
        elif WINDOWS and nearest.is_file():
            _once_free(path, lambda: path.open("rb+").close())


@contextmanager
def writing(path: PathLike, inputs: Iterable[Path] = (), *, folder: bool = False) -> Iterator[Path]:
    """Give a draft of the same name to write to, which takes the place of `path` only if the block ends well.

    With `folder`, the draft is an empty folder. Its files, at any depth, join those that `path` already holds.
    """
    path, inputs = Path(path), tuple(inputs)
    check_output(path, inputs, folder=folder)
    with _explained(path):
        device = path.exists() and not path.is_file() and not folder  # such as /dev/stdout, which must stay
        named = folder or path not in _unnamed.get({})
        target = path if device else path.resolve() if named else path.absolute()
        target.parent.mkdir(parents=True, exist_ok=True)
        # Beside the target, because only a move within one disk is atomic.
        with _draft_folder(Path(tempfile.gettempdir()) if device else target.parent) as drafts:
            draft = drafts / (path.name or "draft")
            if folder:
                draft.mkdir()
            yield draft
            if device:
                target.write_bytes(draft.read_bytes())
            elif folder:
                _join(draft, path, inputs)
            elif named:
                _replace(draft, target)
            else:
                _replace_or_keep(draft, path)


@contextmanager
def unnamed(*paths: Path, keep: bool = False) -> Iterator[None]:
    """In this block, these are names that scorelink chose and the user did not, so nobody's work is lost to them.

    With `keep`, what has such a name now is kept even if scorelink wrote it.
    """
    token = _unnamed.set(_unnamed.get({}) | dict.fromkeys(paths, keep))
    try:
        yield
    finally:
        _unnamed.reset(token)


@contextmanager
def side_file(path: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """As `writing`, for a file that goes with an output, such as a session's copy of its recording."""
    with unnamed(path), writing(path, inputs) as draft:
        yield draft
    if (listed := _side_files.get()) is not None:
        listed.append(path)


@contextmanager
def listing_side_files() -> Iterator[list[Path]]:
    """A list that gains each side file written in this block."""
    listed: list[Path] = []
    token = _side_files.set(listed)
    try:
        yield listed
    finally:
        _side_files.reset(token)


def save_file(path: PathLike, content: bytes | str, inputs: Iterable[Path] = ()) -> None:
    """Write a file whole or not at all. Text is UTF-8, with the system's line ends."""
    with writing(path, inputs) as draft:
        if isinstance(content, bytes):
            draft.write_bytes(content)
        else:
            draft.write_text(content, encoding="utf-8")


@contextmanager
def _draft_folder(parent: Path) -> Iterator[Path]:
    """Not tempfile's: on Windows, files keep its private access list, and it retries without end where it is denied."""
    folder = parent / f".scorelink-{os.urandom(5).hex()}"
    folder.mkdir(0o777 if WINDOWS else 0o700)  # any mode but 0o700 inherits the parent's access list
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _join(draft: Path, folder: Path, inputs: Iterable[Path]) -> None:
    places = {each: folder / each.relative_to(draft) for each in sorted(draft.rglob("*"))}
    for each, place in places.items():
        check_output(place, inputs, folder=each.is_dir())
    if not folder.exists():
        for file in filter(Path.is_file, places):
            note_as_ours(file)
        _replace(draft, folder.resolve())
        return
    for each, place in places.items():
        if each.is_dir():
            place.mkdir(exist_ok=True)
        else:
            _replace_or_keep(each, place)


def _replace_or_keep(draft: Path, path: Path) -> None:
    note_as_ours(draft)  # first, so that a file which equals its draft is not kept
    if not path.exists() or (is_ours(path) and not _unnamed.get({}).get(path)):
        _replace(draft, path)
        return
    kept = reserve_kept_name(path)
    try:
        _move(path, kept, path)
        _replace(draft, path)
    except BaseException:
        if not path.exists():
            kept.replace(path)
        elif not kept.stat().st_size:  # only its name was taken
            kept.unlink()
        raise
    message = f"{path} was there already, and may hold your own work. It is kept as {kept.name}."
    warnings.warn(message, ScorelinkWarning, stacklevel=2)


def _replace(draft: Path, target: Path) -> None:
    if draft.is_file():
        with draft.open("rb+") as file:
            os.fsync(file)  # some disks report only now that they are full
        if target.exists():
            shutil.copymode(target, draft)
    _move(draft, target, target)


def _move(source: Path, target: Path, held: Path) -> None:
    """`held` is whichever of the two another program may have open."""
    if WINDOWS:
        _once_free(held, lambda: source.replace(target))
    else:
        source.replace(target)


def _once_free(path: Path, change: Callable[[], object]) -> None:
    """Change a file that another program may hold. Windows reports that as it does a lack of permission."""
    for pause in (0, *PAUSES):
        time.sleep(pause)
        try:
            change()
        except PermissionError as error:
            refusal = error
        else:
            return
    raise InUseError(
        f"{path} cannot be written: it is open in another program, or you have no permission. Close it, and try again."
    ) from refusal


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"{path} cannot be written: {cause}. Put that right, or choose another place.") from error
