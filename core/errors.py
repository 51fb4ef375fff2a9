"""The errors and the warning that scorelink raises. Each names the file, the cause and the way out."""

import os
from collections.abc import Callable
from pathlib import Path
from string import Template
from typing import Self

OptionNames = Callable[[str], str | None]  # what a front end calls an option; None if it has no such control


def option_to_flag(option: str) -> str:
    """Return the command line's name for an option."""
    return "--" + option.replace("_", "-")


class ScorelinkError(Exception):
    """The root of every error that scorelink raises on purpose. Its text is the command line's wording.

    Args:
        cause: What is wrong, with any way out that every front end has. With `file`, it follows the file's name.
        advice: Ways out that need an option, written as `$force`. A front end leaves out those that it cannot offer.
        file: The file that is at fault.
        option: The option whose value is at fault.
        context: Where the fault was met, such as a line of a table.
    """

    def __init__(
        self,
        cause: object = "",
        *advice: str,
        file: str | os.PathLike[str] | None = None,
        option: str | None = None,
        context: str = "",
    ) -> None:
        self.cause, self.advice, self.option, self.context = str(cause), advice, option, context
        self.file = None if file is None else Path(file)
        super().__init__(self.worded(option_to_flag))

    def worded(self, name_of: OptionNames) -> str:
        """Return the message, with a front end's own names for the options."""
        text = self.cause
        if self.file is not None:
            text = f"{self.file}{'' if text.startswith((',', ':')) else ' '}{text}"
        if self.option and (name := name_of(self.option)):
            text = f"{name}: {text}"
        elif self.option and self.file is None:
            text = text[:1].upper() + text[1:]
        sentences = [f"{self.context}: {text}" if self.context else text]
        for advice in map(Template, self.advice):
            names = {option: name_of(option) for option in advice.get_identifiers()}
            if all(names.values()):
                sentences.append(advice.safe_substitute(names))
        return " ".join(sentences)

    def within(self, context: str = "", *, option: str | None = None) -> Self:
        """Return the same error, with the place or the option in which it was met."""
        context = ": ".join(filter(None, [context, self.context]))
        return type(self)(self.cause, *self.advice, file=self.file, option=option or self.option, context=context)


class InputError(ScorelinkError):
    """A file or an option cannot be used."""


class MismatchError(ScorelinkError):
    """The recording does not seem to be of this score."""


class ScorelinkWarning(UserWarning):
    """The work went on, but the user should know."""
