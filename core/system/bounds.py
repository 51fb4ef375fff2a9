"""The range of a number that users may set."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Between:
    """The lowest and the highest value of a setting."""

    low: float
    high: float
