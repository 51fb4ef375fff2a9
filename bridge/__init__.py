"""Writing an alignment as Vamp outputs, Sonic Visualiser files and annotations, and reading corrections from them."""

from scorelink.bridge.corrections import read_corrections
from scorelink.bridge.onsets import detect_onsets
from scorelink.bridge.transfer import transfer_marks

__all__ = ["detect_onsets", "read_corrections", "transfer_marks"]
