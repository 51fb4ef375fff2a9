"""Which files to write, and in which formats: planned before the work starts."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, combinations, count
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from scorelink.errors import InputError, option_to_flag
from scorelink.files.access import WINDOWS, check_output, expand_home, guarding, same_file
from scorelink.files.names import safe_name
from scorelink.files.record import is_ours
from scorelink.formats.needs import why_not
from scorelink.formats.table import FORMATS, OPTIONS, Format, file_name, find_format, with_suffix

if TYPE_CHECKING:
    from scorelink.alignment.model import Alignment


@dataclass(frozen=True, slots=True)
class Output:
    """A file to write."""

    path: Path
    format: Format
    options: dict[str, str | bool]
    named: bool = False  # whether the user named this very file, which is then kept only for its corrections
    new_folder: str = ""  # what to call its folder, where no output was named and `claim_new_folder` is to make one
    optional: bool = False  # one of the everyday set, which the user did not ask for by name

    def suits(self, alignment: Alignment) -> bool:
        """Return whether to write it. An everyday format that the score cannot give is left out, and not refused."""
        return not (self.optional and why_not(self.format.needs, alignment.score))

    def write(self, alignment: Alignment) -> list[Path]:
        """Write the file, and return it with any others that go with it. Clips may have numbers in their names."""
        if reason := why_not(self.format.needs, alignment.score):
            raise InputError(f"cannot be written. {reason}", file=self.path)
        writer = resolve_name(self.format.writer)
        if self.format.numbered:
            return list(writer(alignment, self.path, named=self.named, **self.options))
        # Anchors and labels are the user's work, though it is scorelink that saves them.
        keep = not (self.named or is_ours(self.path)) or self._would_lose_corrections(alignment)
        with guarding(self.path, keep=keep, recipe=[self.format.name, self.options]):
            return [self.path, *(writer(alignment, self.path, **self.options) or [])]

    def _would_lose_corrections(self, alignment: Alignment) -> bool:
        """Return whether the file is an alignment with anchors or labels that this output would lack."""
        if not self.path.is_file() or (self.path.suffix.casefold() != ".json" and self.format.name != "alignment"):
            return False
        from scorelink.alignment.carrying import lacks_anchors, lacks_labels
        from scorelink.alignment.stored import read_alignment

        with suppress(InputError):
            earlier = read_alignment(self.path)
            if self.format.name != "alignment":  # such as a sync map, which holds neither
                return bool(earlier.anchors or earlier.labels)
            return lacks_anchors(alignment, earlier) or lacks_labels(alignment, earlier)
        return False


def plan_outputs(
    targets: Sequence[str],
    formats: Sequence[str],
    options: Mapping[str, str | bool],
    *,
    stem: str,
    inputs: Sequence[Path],
) -> list[Output]:
    """Return the outputs that paths and format names stand for, all writable. `stem` names those in a folder."""
    chosen = [find_format(name) for name in formats]
    stem = safe_name(stem) if WINDOWS else stem  # which has aux.wav and "no. 3 .wav", but no such folders
    named, new_folder = {expand_home(target) for target in targets}, "" if targets else stem
    targets = targets or [f"./{next(_free_folders(stem))}/"]
    planned: list[tuple[Path, Format]] = []
    for i, target in enumerate(targets):
        planned += _expand(target, stem, [chosen[i]] if len(chosen) == len(targets) else chosen, len(targets))
    if unused := [format for format in chosen if all(format != used for _, used in planned)]:
        raise InputError(f"No output has a suffix that fits --format {unused[0].name}. Give one --format for each -o.")
    for name, value in options.items():
        if checker := OPTIONS[name].checker:
            resolve_name(checker)(value)
        if not chosen and not any(name in format.options for _, format in planned):  # as -o x.csv --layer beats
            fitting = [format for format in FORMATS if name in format.options]
            planned = [(p, [*with_suffix(p.suffix, fitting), f][0] if p in named else f) for p, f in planned]
        if not any(name in format.options for _, format in planned):
            takers = ", ".join(format.name for format in FORMATS if name in format.options)
            raise InputError(f"{option_to_flag(name)} has no effect on these outputs. It is for the formats {takers}.")
    for (one, _), (other, _) in combinations(planned, 2):
        if same_file(one, other):
            raise InputError("would be written twice. Give each output its own name.", file=other)
    for path, format in planned:
        check_output(path, inputs, folder=not format.suffixes)
    return [
        Output(
            path,
            format,
            {k: options[k] for k in format.options if k in options},
            path in named,
            new_folder,
            not chosen and path not in named,
        )
        for path, format in planned
    ]


def claim_new_folder(outputs: Sequence[Output]) -> Sequence[Output]:
    """Make the outputs' new folder, if they have one. Another run may have taken its name since they were planned."""
    if stem := outputs[0].new_folder:
        for folder in _free_folders(stem):
            with suppress(FileExistsError):
                folder.mkdir()
                return [replace(output, path=folder.joinpath(*output.path.parts[1:])) for output in outputs]
    return outputs


def _free_folders(stem: str) -> Iterator[Path]:
    names = chain([stem], (f"{stem}-{number}" for number in count(2)))
    return (path for path in map(Path, names) if not path.exists() and not path.is_symlink())


def _expand(target: str, stem: str, chosen: Sequence[Format], targets: int) -> list[tuple[Path, Format]]:
    """Return the paths and formats that one -o stands for."""
    path = expand_home(target)
    alone = len(chosen) == 1
    if alone and not chosen[0].suffixes:
        return [(path, chosen[0])]
    if target.endswith(("/", "\\")) or path.is_dir():
        return [(path / file_name(stem, each), each) for each in chosen or FORMATS if chosen or each.everyday]
    fitting = with_suffix(path.suffix, chosen) or (chosen if alone and targets == 1 else ())
    if found := fitting or with_suffix(path.suffix, FORMATS) or (chosen if alone else ()):
        return [(path, found[0])]
    suffixes = " ".join(dict.fromkeys(suffix for format in FORMATS for suffix in format.suffixes))
    raise InputError(f"has no suffix that names a format. End it with one of {suffixes}, or / for a folder.", file=path)
