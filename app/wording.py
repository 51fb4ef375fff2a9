"""How the app words an error: with the page's controls in place of the command line's options."""

import warnings

from scorelink.errors import ScorelinkError, ScorelinkWarning

# By option. Advice that needs any other option is left out, since the page could not follow it.
CONTROLS = {
    "bars": "“Bars”",
    "route": "“Order of bars”",
    "parts": "“Parts that are heard”",
    "start": "“From”",
    "end": "“To”",
    "channels": "“Channels”",
    "pages": "“Pages”",
    "force": "“Align anyway”",
}


def describe_error(error: Exception) -> str:
    """Return what the page says of any error."""
    if isinstance(error, ScorelinkError):
        return error.worded(CONTROLS.get)
    if isinstance(error, MemoryError):
        return "The memory ran out. Close other programs, and try again."
    if isinstance(error, OSError):
        return f"{error.filename or 'A file'} cannot be used: {error.strerror or error}. Put that right, and try again."
    return f"This has failed through a fault in scorelink ({error!r}). Load the page again, and please report it."


def tell(text: str) -> None:
    """Show a notice in the page, where every warning of scorelink's goes."""
    warnings.warn(text, ScorelinkWarning, stacklevel=2)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
