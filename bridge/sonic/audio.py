"""Which recordings Sonic Visualiser opens and finds, and where its decoder puts time zero."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import soundfile

from scorelink.audio.copies import write_flac
from scorelink.audio.decode import BITS, decoding
from scorelink.audio.short_header import is_flac_past_its_length, start_if_header_is_short
from scorelink.bridge.layers import printable
from scorelink.files.access import chosen_name, same_file, writing

# What every build opens: a suffix, with libsndfile's names for the containers and encodings that may lie behind it.
OPENS = {
    ".wav": (("WAV", "WAVEX", "RF64"), tuple(BITS)),
    ".aif": (("AIFF",), tuple(BITS)),
    ".aiff": (("AIFF",), tuple(BITS)),
    ".flac": (("FLAC",), tuple(BITS)),
    ".ogg": (("OGG",), ("VORBIS",)),
    ".opus": (("OGG",), ("OPUS",)),
}
ENCODER_DELAY = 576  # samples, of an MP3 file that does not state its own
VBRI_FRAME = 1152  # samples; Sonic Visualiser plays this header as silence


def playable(recording: Path, session: Path, stem: str, inputs: Sequence[Path]) -> Path:
    """Return the file that a session will play: the recording, or a copy beside the session named STEM-audio.

    Sonic Visualiser does not resolve relative paths. If a file is missing, it looks for its name beside the session.
    """
    opens = printable(str(recording)) == str(recording) and can_open(recording)
    copy = session.absolute().with_name(printable(f"{stem}-audio{recording.suffix if opens else '.flac'}"))
    to_device = session.exists() and not session.is_file()
    if opens and (to_device or same_file(copy.parent, recording.parent) or same_file(copy, recording)):
        return recording
    with chosen_name(copy, inputs), writing(copy, inputs) as draft:
        if opens:
            shutil.copyfile(recording, draft)  # not a link, through which a change to it would reach the original
        else:
            write_flac(recording, draft)
    return copy


def can_open(path: Path) -> bool:
    if path.suffix.lower() == ".mp3":
        with decoding(path) as sound:
            # It closes up the holes in a damaged file, but only reading all of it would show them.
            return _first_mp3_frame(path) is not None and not sound.damaged
    if start_if_header_is_short(path) is not None:  # it would stop at the stated length
        return False
    containers, encodings = OPENS.get(path.suffix.lower(), ((), ()))
    try:
        info = soundfile.info(path) if containers else None
    except (soundfile.SoundFileError, UnicodeError):
        return False
    if info and info.format == "FLAC" and is_flac_past_its_length(path, info.frames):
        return False
    return bool(info and info.format in containers and info.subtype in encodings and 0 < info.frames < 1 << 62)


def lag_seconds(path: Path | None) -> float:
    """Return the seconds by which Sonic Visualiser's time axis for a file is later than scorelink's.

    It drops an MP3 encoder's delay only where LAME itself has signed the header, and scorelink always does.
    """
    if path is None or path.suffix.lower() != ".mp3" or (frame := _first_mp3_frame(path)) is None:
        return 0.0
    version = frame[1] >> 3 & 3
    rate = (44100, 48000, 32000)[frame[2] >> 2 & 3] / {3: 1, 2: 2, 0: 4}[version]
    start = max(frame.find(b"Xing", 0, 42), frame.find(b"Info", 0, 42))
    tag = frame[start + 120 :] if start > 0 else b""  # the encoder's name, and from byte 21 its delay in 12 bits
    if tag.startswith(b"LAME"):
        return 0.0
    if tag.startswith((b"Lavf", b"Lavc")):
        return (int.from_bytes(tag[21:23]) >> 4) / rate
    return (ENCODER_DELAY + VBRI_FRAME * (frame[36:40] == b"VBRI")) / rate


def _first_mp3_frame(path: Path) -> bytes | None:
    """Return the start of the first MPEG layer III frame, or None if none follows the ID3 tags."""
    try:
        with path.open("rb") as file:
            while len(head := file.read(10)) == 10 and head.startswith(b"ID3"):
                file.seek(sum((byte & 127) << 7 * i for i, byte in enumerate(reversed(head[6:]))), 1)
            frame = (head + file.read(65536)).lstrip(b"\0")[:200]
    except OSError:
        return None
    whole = len(frame) == 200 and frame[0] == 0xFF and frame[1] & 0xE6 == 0xE2
    return frame if whole and frame[1] >> 3 & 3 != 1 and frame[2] >> 2 & 3 != 3 else None
