"""Decoding compressed audio and the sound of video through FFmpeg, on the time axis of the uncompressed original."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any, BinaryIO

import av
import numpy as np
from av.container import InputContainer

from scorelink.audio.sound import BLOCK, STREAMED_SIZE, Block, Sound
from scorelink.errors import InputError
from scorelink.text.times import text_to_seconds

# No playlists, which would have FFmpeg open other files or addresses.
CONTAINERS = "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,eac3,flac,flv,matroska,mov,mp3,mpeg,mpegts,mxf,ogg,w64,wav,wv"

# Before av 19, a tag that is not UTF-8 is an error unless this is given. From then on the argument is gone.
ANY_TAGS: dict[str, Any] = {"metadata_errors": "ignore"} if int(av.__version__.partition(".")[0]) < 19 else {}

# Samples that LAME and FFmpeg put before the sound, measured by encoding and decoding. Used if a file does not say.
ENCODER_DELAYS = {"mp3": 1105, "mp2": 481, "aac": 1024, "ac3": 256, "eac3": 256}
MIN_GAP_SECONDS = 0.2  # seconds; timestamps that jump by less are only imprecise
MAX_ADDED_SILENCE = 600.0  # seconds to add to one file; timestamps that ask for more are wrong themselves
MAX_SHORTFALL = 0.5  # seconds by which a whole file may fall short of its stated length
ID3_HEADER = re.compile(rb"ID3[\2-\4]\0.([\0-\x7f]{4})", re.DOTALL)  # ends with the size of the tag, 7 bits a byte
ASF_HEADER = bytes.fromhex("3026b2758e66cf11")  # how WMA and WMV files begin
ASF_FILE_PROPERTIES = bytes.fromhex("a1dcab8c47a9cf118ee400c00c205365")  # then its size, an id and the file's size


@contextmanager
def open_container(path: Path, *, short_header: bool = False) -> Iterator[Sound]:
    """Open the sound track that a player would play: the default one, or else the first that can be decoded.

    With `short_header`, a WAV file is read to its end, whatever length it states.
    """
    with path.open("rb") as file:
        cut_short = _is_cut_short(file)
    options = {"format_whitelist": CONTAINERS, "protocol_whitelist": "file"}
    options |= {"ignore_length": "1"} if short_header else {}
    try:
        container = av.open(f"file:{path}", "r", options=options, **ANY_TAGS)
    except (av.FFmpegError, OSError):
        raise InputError(
            "is not a recording that can be read, or is damaged or cut short. Use WAV, FLAC, MP3, Ogg, m4a or a video.",
            file=path,
        ) from None
    with container:
        if not container.streams.audio:
            raise InputError("has no sound track. Use a file with the sound of the performance.", file=path)
        if not (tracks := list(filter(_can_be_decoded, container.streams.audio))):
            raise InputError("holds no sound that can be decoded. Save it again as WAV or FLAC.", file=path)
        stream = max(tracks, key=lambda track: av.stream.Disposition.default in track.disposition)
        codec, stated = stream.codec_context, _stated_duration(container, stream)
        sound = Sound(rate=codec.sample_rate, channels=codec.channels, duration=stated, damaged=cut_short)
        sound.bits = 16 if codec.format.name.startswith(("s16", "u8")) else 24
        sound.blocks = _TrackDecoder(container, stream, sound).blocks()
        yield sound


def _can_be_decoded(track: av.AudioStream) -> bool:
    codec = track.codec_context
    return bool(codec and codec.format and codec.sample_rate and codec.channels)


def _is_cut_short(file: BinaryIO) -> bool:
    """Return whether a file lacks its end, for the containers in which FFmpeg does not report that."""
    head, size = file.read(65536), file.seek(0, os.SEEK_END)
    if head.startswith(b"OggS"):  # the last page is flagged: RFC 3533, section 6
        file.seek(max(0, size - 65536))
        page = b"".join(file.read().rpartition(b"OggS\0")[1:])
        return len(page) < 27 or not page[5] & 4 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])
    if head.startswith(b"RIFF"):
        return size < int.from_bytes(head[4:8], "little") < STREAMED_SIZE
    if head.startswith(ASF_HEADER):
        return size < int.from_bytes(head.partition(ASF_FILE_PROPERTIES)[2][24:32], "little")
    return False


def _stated_duration(container: InputContainer, stream: av.AudioStream) -> float | None:
    """Return the track's length in seconds, or None where FFmpeg only estimates it from the bit rate."""
    kind = container.format.name.split(",")[0]
    if kind in ("aac", "ac3", "eac3", "amr", "avi", "mpeg", "mpegts") or (kind == "mp3" and not stream.start_time):
        return None
    if stream.duration and stream.time_base and not (kind == "asf" and container.streams.video):
        return float(stream.duration * stream.time_base)
    if container.duration and not container.streams.video:
        return container.duration / av.time_base
    return text_to_seconds(stream.metadata.get("DURATION", ""))


class _TrackDecoder:
    """A decoder for one track. Damaged packets become silence, so that the sound after them keeps its time."""

    def __init__(self, container: InputContainer, stream: av.AudioStream, sound: Sound) -> None:
        self.container, self.stream, self.sound = container, stream, sound
        self.joined = False  # whether another file begins inside this one, as when MP3 files are put end to end
        self._tag_end = 0  # the byte up to which the packets are pieces of a tag
        self.lead = 0  # frames of silence that belong before the first decoded one; below 0, frames to drop

    def blocks(self) -> Iterator[Block]:
        sound, frames = self.sound, 0
        try:
            for block in self._converted():
                yield from self._silence(self.lead)
                kept = block[max(0, -self.lead) :]
                frames += len(kept) + max(0, self.lead)
                self.lead = min(0, self.lead + len(block) - len(kept))
                yield kept
        except av.FFmpegError:
            sound.damaged = True
        sound.damaged |= not self.joined and frames / sound.rate < (sound.duration or 0) - MAX_SHORTFALL

    def _converted(self) -> Iterator[Block]:
        """Yield blocks at the track's first sample rate and channel layout, even if these change later."""
        rate, layout = self.sound.rate, self.stream.codec_context.layout
        for kind, run in groupby(self._frames(), _kind):
            converter, queue = av.AudioResampler("flt", layout, rate), av.AudioFifo()
            for frame in run:
                if isinstance(frame, int):
                    yield from self._silence(frame)
                    continue
                frame.pts = None
                queue.write(frame)
                if queue.samples >= BLOCK:  # converting each short frame would cost more than decoding it
                    yield from map(self._block, converter.resample(queue.read()))
            if kind and queue.samples:
                yield from map(self._block, converter.resample(queue.read()))
            yield from map(self._block, converter.resample(None))

    def _frames(self) -> Iterator[av.AudioFrame | int]:
        """Yield the decoded frames, and the length in samples of each gap between them."""
        first_pts, expected, tolerance, allowance = None, None, MIN_GAP_SECONDS, MAX_ADDED_SILENCE
        after_tag = False
        for packet in self._packets():
            first_pts = packet.pts if first_pts is None else first_pts
            if self._is_tag(packet):
                after_tag = True
                continue
            try:
                frames = self.stream.decode(packet)
            except av.FFmpegError:
                tolerance = 0.002  # a tag at the end fails too, so only a gap shows damage
                continue
            for frame in frames:
                time = frame.time
                if expected is None:
                    self.lead = self._lead(frame, trimmed=frame.pts != first_pts)
                    expected = time or 0.0
                elif time is not None and after_tag:  # only the next file's header frame takes time, and is silent
                    yield round(min(max(time - expected, 0), frame.samples / frame.rate) * self.sound.rate)
                    expected = time
                elif time is not None and tolerance < time - expected < allowance:
                    yield round((time - expected) * self.sound.rate)
                    allowance -= time - expected
                    expected, self.sound.damaged = time, True
                expected, tolerance, after_tag = expected + frame.samples / frame.rate, MIN_GAP_SECONDS, False
                yield frame

    def _is_tag(self, packet: "av.Packet[av.AudioStream]") -> bool:
        """Return whether a packet begins inside a tag between joined files. A cover picture may fill many packets."""
        if self.container.format.name not in ("mp3", "aac") or packet.pos is None:
            return False
        data = bytes(packet)
        self.joined |= data[:48].find(b"Xing") > 0 or data[:48].find(b"Info") > 0  # the header of a file with no tag
        if data.startswith((b"ID3", b"TAG", b"APETAGEX")) and (found := ID3_HEADER.search(data)):
            size = sum(byte << 7 * place for place, byte in enumerate(reversed(found[1])))
            self.joined, self._tag_end = True, packet.pos + found.end() + size
        elif data.startswith((b"TAG", b"APETAGEX")):
            self._tag_end = packet.pos + 1
        return packet.pos < self._tag_end

    def _packets(self) -> Iterator["av.Packet[av.AudioStream]"]:
        try:
            yield from self.container.demux(self.stream)
        except (av.FFmpegError, OSError, IndexError):  # the last, where a new track turns up halfway
            self.sound.damaged = True

    def _lead(self, first: av.AudioFrame, *, trimmed: bool) -> int:
        """Return the samples from the start of the file to the first decoded one, minus the encoder's delay."""
        stream, codec = self.stream, self.stream.codec_context.codec.canonical_name
        start = float((stream.start_time or 0) * (stream.time_base or 0))
        late = start - (self.container.start_time or 0) / av.time_base
        if self.container.streams.video and 0.001 < late < MAX_ADDED_SILENCE:  # the sound starts after the picture
            return round(late * stream.codec_context.sample_rate)
        if codec in ("wmav1", "wmav2") and self.container.metadata.get("encoder", "").startswith("Lavf"):
            return first.samples  # FFmpeg's decoder drops two frames, and its encoder adds only one
        return 0 if trimmed else -ENCODER_DELAYS.get(codec, 0)

    def _block(self, frame: av.AudioFrame) -> Block:
        channels = self.sound.channels
        return np.frombuffer(memoryview(frame.planes[0]), np.float32, frame.samples * channels).reshape(-1, channels)

    def _silence(self, frames: int) -> Iterator[Block]:
        for start in range(0, frames, BLOCK):
            yield np.zeros((min(BLOCK, frames - start), self.sound.channels), np.float32)


def _kind(frame: av.AudioFrame | int) -> tuple[str, str, int] | None:
    return None if isinstance(frame, int) else (frame.format.name, frame.layout.name, frame.rate)
