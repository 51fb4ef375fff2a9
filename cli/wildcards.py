"""Names such as *.wav, which cmd.exe and PowerShell hand over as they were typed."""

import glob
import os
from argparse import Namespace
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from scorelink.errors import InputError
from scorelink.files.access import expand_home

OUTPUTS = ("-o", "--output", "--plot")  # a pattern must never choose a file to overwrite


def expand_wildcards(words: Sequence[str]) -> list[str]:
    """Replace each pattern by the names that it matches, in alphabetical order, if there are any."""
    expanded = []
    for before, word in pairwise(["", *words]):
        wanted = _is_pattern(word) and not word.startswith("-") and before not in OUTPUTS
        expanded += (wanted and _matches(word)) or [word]
    return expanded


def refuse_unmatched(arguments: Namespace) -> None:
    """Refuse a pattern that still stands for an input. Windows would call it only an invalid argument."""
    for name, value in vars(arguments).items():
        for path in value if isinstance(value, list) else [value]:
            if isinstance(path, Path) and f"--{name}" not in OUTPUTS and _is_pattern(str(path)):
                raise InputError("does not exist, and matches no file. Check its folder and its ending.", file=path)


def _is_pattern(word: str) -> bool:
    return ("*" in word or "?" in word) and not os.path.lexists(word)


def _matches(pattern: str) -> list[str]:
    pattern = str(expand_home(pattern)).replace("[", "[[]")  # brackets are common in names
    return sorted(glob.glob(pattern), key=str.casefold)  # noqa: PTH207, since Path's takes no absolute pattern
