"""The score video: the recording, and the score with its notes lit as they sound."""

from pathlib import Path

from scorelink.alignment.model import Alignment
from scorelink.alignment.sources import audio_path, input_paths
from scorelink.errors import InputError
from scorelink.files.access import PathLike, writing
from scorelink.player.passages import trimming
from scorelink.player.video.encoding import encode
from scorelink.player.video.engraved import engraved_sheet
from scorelink.player.video.frames import VideoFrames
from scorelink.player.video.printed import printed_sheet
from scorelink.system import progress

__all__ = ["write_video"]


def write_video(alignment: Alignment, path: PathLike, *, bars: str | None = None) -> None:
    """Write a 1080p MP4 of the score and the recording. `bars`, such as "9-12", keeps only their playings."""
    if not alignment.bars:
        raise InputError("was not written, since the alignment has no bars. Align again.", file=path)
    stage = f"Writing {Path(path).name}"
    with writing(path, input_paths(alignment)) as draft, trimming({"": alignment}, bars) as trimmed:
        progress.report(stage)
        shown = trimmed[""].alignment
        audio, sheet = audio_path(shown), (printed_sheet if shown.score.printed else engraved_sheet)(shown.score)
        encode(VideoFrames(shown, sheet).draw, audio, shown.audio, draft, stage)
