"""Writing an alignment as Vamp outputs, Sonic Visualiser files and annotations, and reading corrections from them."""

from scorelink.bridge.corrections import read_corrections
from scorelink.bridge.transfer import transfer_marks
from scorelink.evidence.vamp_onsets import detect_onsets

__all__ = ["detect_onsets", "read_corrections", "transfer_marks"]
