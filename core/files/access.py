"""Opening the user's files with clear errors, and writing files whole or not at all.

`writing` replaces a file. Where scorelink and not the user chose its name, write it inside `chosen_name`.
"""

import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from scorelink.errors import InputError
from scorelink.files.backups import keeping
from scorelink.files.record import is_ours, note_as_ours

PathLike = str | os.PathLike[str]

WINDOWS = os.name == "nt"
ELSEWHERE = "Or choose another place with $output."
PAUSES = (0.05, 0.2, 0.75)  # seconds; virus scanners and sync clients hold a new file for a moment


class InUseError(InputError):
    """Another program holds a file open, and Windows lets nobody replace it meanwhile."""


def expand_home(path: PathLike) -> Path:
    """Return a path with ~ as the home folder, where the shell has left it. ~take.csv stays as it is."""
    path = Path(path)
    return Path.home().joinpath(*path.parts[1:]) if path.parts[:1] == ("~",) else path


def check_input(path: Path, *, limit_mb: int | None = None) -> None:
    """Refuse a file that is missing, unreadable, empty or larger than the limit."""
    try:
        if path.is_dir():
            raise InputError("is a folder. Name a file in it.", file=path)
        if path.exists() and not path.is_file():
            raise InputError("is a pipe or a device. Save its contents as a file, and name that.", file=path)
        with path.open("rb") as file:
            size = file.seek(0, os.SEEK_END)
    except (FileNotFoundError, NotADirectoryError, ValueError):  # the last, for a name that no file can have
        raise InputError("does not exist. Check its name, and put quotes around one with spaces.", file=path) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}. Check its name and permissions.", file=path) from None
    if not size:
        raise InputError("is empty. Save or copy it again.", file=path)
    if limit_mb is not None and size > limit_mb * 1e6:
        raise InputError(f"is larger than the limit of {limit_mb} MB. Check that it is the right file.", file=path)


def same_file(one: Path, other: Path) -> bool:
    """Return whether two paths name one file, also through links, and also before it exists."""
    try:
        return one.samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


def check_output(path: Path, inputs: Iterable[Path] = (), *, folder: bool = False) -> None:
    """Refuse a path that cannot be written, or that would overwrite an input."""
    if any(same_file(path, other) for other in inputs):
        raise InputError(
            "is one of the inputs, and would be overwritten. Choose another name for the output.", file=path
        )
    with _explained(path):
        nearest = next(place for place in (path, *path.absolute().parents) if place.exists())
        if nearest.is_dir() != (folder or nearest != path):
            kind = "folder" if nearest.is_dir() else "file"
            raise InputError(f"cannot be written, because {nearest} is a {kind}. Move that away.", ELSEWHERE, file=path)
        if not os.access(nearest, os.W_OK) or (nearest.is_file() and not os.access(nearest.parent, os.W_OK)):
            raise InputError(
                "cannot be written, because it or its folder is read-only. Make it writable.", ELSEWHERE, file=path
            )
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
        target = path if device else path.resolve()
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
            else:
                _replace(draft, target)


@contextmanager
def guarding(path: Path, *, keep: bool, recipe: object = None) -> Iterator[None]:
    """Guard a block that writes an output, and then record the file as scorelink's own.

    Args:
        keep: Whether a file that has this name now is kept under another.
        recipe: A JSON value that says how the file can be written again.
    """
    with _explained(path), keeping(path) if keep else nullcontext():
        yield
    note_as_ours(path, recipe)


@contextmanager
def chosen_name(path: Path, inputs: Iterable[Path] = ()) -> Iterator[None]:
    """Guard a block that writes a file whose name scorelink chose. Only its own, unchanged file is not kept."""
    check_output(path, inputs)
    with guarding(path, keep=not is_ours(path)):
        yield


def save_file(path: PathLike, content: bytes | str, inputs: Iterable[Path] = ()) -> None:
    """Write a file whole or not at all. Text is UTF-8, with the system's line ends."""
    with writing(path, inputs) as draft:
        if isinstance(content, bytes):
            draft.write_bytes(content)
        else:
            draft.write_text(content, encoding="utf-8")


@contextmanager
def _draft_folder(parent: Path) -> Iterator[Path]:
    """Make a temporary folder. On Windows, tempfile's has a private access list, and hangs where it is denied."""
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
            with chosen_name(place):
                _replace(each, place)


def _replace(draft: Path, target: Path) -> None:
    if draft.is_file():
        with draft.open("rb+") as file:
            os.fsync(file)  # some disks report only now that they are full
        if target.exists():
            shutil.copymode(target, draft)
    if WINDOWS:
        _once_free(target, lambda: draft.replace(target))
    else:
        draft.replace(target)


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
        "cannot be written: it is open in another program, or you have no permission. Close it, and try again.",
        file=path,
    ) from refusal


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"cannot be written: {cause}. Put that right, and try again.", ELSEWHERE, file=path) from error
