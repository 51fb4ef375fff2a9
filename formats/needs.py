"""What a format needs of the score. A printed score has no real notation, and a reference recording not even bars."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from scorelink.score.model import Score

Need = Literal["", "bars", "pages", "notation"]  # pages are engraved or printed


def why_not(need: Need, score: Score) -> str:
    """Return why a score cannot give a format, with the way out; or "" if it can."""
    if need == "bars" and not score.has_bar_lines:
        return "This format needs bars, and the reference has none. Mark its bar lines first, or align with a score."
    if need in ("pages", "notation") and score.reference_times:
        return "This format needs a score, and the take is aligned with a reference recording. Align it with a score."
    if need == "notation" and not score.notes_certain:
        return (
            "This format needs real notation, and only what an alignment needs was read from the pages. "
            "Turn them into MusicXML with Audiveris, check that in MuseScore, and align with it."
        )
    return ""
