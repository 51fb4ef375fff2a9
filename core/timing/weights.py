"""The weights of the default aligner's kinds of evidence."""

from dataclasses import astuple, dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class EvidenceWeights:
    """The weights with which chords and notes are timed. All are positive."""

    onset: float = 1.5  # the weight of a single note's onset
    agreement: float = 0.65  # a chord of n notes weighs n to this power, since their evidence is not independent
    sounding: float = 0.08  # the weight of a frame's sounding notes
    stiffness: float = 1.05  # the weight of the cost of straying from the tempo
    spread: float = 2.6  # frames; how far a note usually lies from its chord

    def __post_init__(self) -> None:
        if not all(1e-3 <= weight <= 100 for weight in astuple(self)) or self.agreement > 10:
            raise ValueError("a weight is out of range")
