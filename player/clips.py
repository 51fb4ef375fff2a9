"""Write clips of a recording: one for each playing of some bars, or one for each take."""

from contextlib import ExitStack, nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory

from scorelink.alignment.model import Alignment
from scorelink.alignment.sources import audio_path, input_paths
from scorelink.analysis.playings import Playing
from scorelink.analysis.takes import RecordedTake, find_takes
from scorelink.audio.cutting import write_spans
from scorelink.errors import InputError
from scorelink.files.access import PathLike, chosen_name, writing
from scorelink.player.passages import playings_of, span_to_cut
from scorelink.player.sound import to_mp3

MP3_BIT_RATE = 256_000


def write_wav(alignment: Alignment, path: PathLike, *, bars: str | None = None, named: bool = True) -> list[Path]:
    """Write WAV clips, and return their paths: `path` itself for a single clip, and else NAME-1.wav and so on.

    Args:
        bars: The printed numbers, such as "9-12", of the bars to cut out. With None, each take is cut out.
        named: Whether the user chose `path`, so that a file of that very name may be replaced.
    """
    return _write(alignment, Path(path), bars, named, "wav")


def write_flac(alignment: Alignment, path: PathLike, *, bars: str | None = None, named: bool = True) -> list[Path]:
    """Write FLAC clips, as `write_wav` does."""
    return _write(alignment, Path(path), bars, named, "flac")


def write_mp3(alignment: Alignment, path: PathLike, *, bars: str | None = None, named: bool = True) -> list[Path]:
    """Write MP3 clips, as `write_wav` does."""
    return _write(alignment, Path(path), bars, named, "mp3")


def _write(alignment: Alignment, path: Path, bars: str | None, named: bool, kind: str) -> list[Path]:
    parts = list[Playing | RecordedTake](
        find_takes(alignment) if bars is None else playings_of({"": alignment}, bars)[""]
    )
    if not parts:
        raise InputError("was not written, since the alignment has no bars. Align again.", file=path)
    source, inputs = audio_path(alignment), input_paths(alignment)
    paths = [path.with_stem(f"{path.stem}-{number}") for number in range(1, len(parts) + 1)] if parts[1:] else [path]
    with ExitStack() as stack:
        drafts = []
        for each in paths:
            stack.enter_context(nullcontext() if named and each == path else chosen_name(each, inputs))
            drafts.append(stack.enter_context(writing(each, inputs)))
        folder = Path(stack.enter_context(TemporaryDirectory()))
        lossless = [folder / f"{number}.wav" for number in range(len(parts))] if kind == "mp3" else drafts
        spans = dict(zip(lossless, (span_to_cut(alignment, part) for part in parts), strict=True))
        write_spans(source, spans, flac=kind == "flac")
        for file, draft in zip(lossless, drafts, strict=True) if kind == "mp3" else ():
            draft.write_bytes(to_mp3(file, MP3_BIT_RATE))
    return paths
