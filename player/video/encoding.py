"""Encode frames and a recording as MP4, with H.264 and AAC, which every player and video editor opens."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import soxr

from scorelink.audio.decode import decoding
from scorelink.audio.recording import AudioInfo
from scorelink.audio.sound import Sound
from scorelink.player.video.sheet import HEIGHT, WIDTH, Pixels
from scorelink.system import progress

FRAME_RATE = 25
SAMPLE_RATE = 48_000  # Hz
AUDIO_BIT_RATE = 192_000
BT709 = 1  # FFmpeg's number for that standard's primaries, transfer and matrix
# A page of music hardly changes, so x264's quickest preset is enough. A keyframe every 4 s lets players seek.
X264 = {"preset": "ultrafast", "qp": "22", "g": str(4 * FRAME_RATE)}


def encode(draw: Callable[[float], Pixels | None], audio: Path, info: AudioInfo, target: Path, stage: str) -> None:
    """Write the video, and report its progress as `stage`.

    Args:
        draw: Returns the picture in yuv420p at a time in seconds, or None if it has not changed.
        audio: The recording, which `info` describes.
    """
    count = math.ceil(info.duration * FRAME_RATE)
    with decoding(audio) as sound, av.open(f"file:{target}", "w", "mp4", options={"movflags": "faststart"}) as file:
        video = file.add_stream("libx264", rate=FRAME_RATE, options=X264)
        codec = video.codec_context
        codec.width, codec.height, codec.pix_fmt = WIDTH, HEIGHT, "yuv420p"
        codec.colorspace = codec.color_primaries = codec.color_trc = BT709
        codec.thread_type = "FRAME"  # the default, slices, leaves the drawing and the encoding waiting for each other
        track = file.add_stream("aac", rate=SAMPLE_RATE, options={"aac_coder": "fast"})
        track.codec_context.layout, track.codec_context.bit_rate = "stereo", AUDIO_BIT_RATE
        blocks, sent, frame = _audio_frames(sound, info.used_channels), 0, av.VideoFrame()
        for number in range(count):
            # A frame shows the middle of its time, so a note lights up at most half a frame early or late.
            if (picture := draw((number + 0.5) / FRAME_RATE)) is not None:
                frame = av.VideoFrame.from_numpy_buffer(picture, format="yuv420p")
            frame.pts, frame.time_base = number, Fraction(1, FRAME_RATE)
            file.mux(video.encode(frame))
            while (sent / SAMPLE_RATE <= number / FRAME_RATE or number == count - 1) and (block := next(blocks, None)):
                block.pts, sent = sent, sent + block.samples
                file.mux(track.encode(block))
            if number % FRAME_RATE == 0:
                progress.report(stage, number / count)
        file.mux(video.encode(None))
        file.mux(track.encode(None))


def _audio_frames(sound: Sound, used_channels: tuple[int, ...]) -> Iterator[av.AudioFrame]:
    """Yield the channels that were aligned, and so no timecode or click, in stereo. More than two are mixed."""
    resampler = soxr.ResampleStream(sound.rate, SAMPLE_RATE, 2)
    chosen = (block[:, np.subtract(used_channels, 1)] if used_channels else block for block in sound.blocks)
    blocks = (block if block.shape[1] == 2 else block.mean(axis=1, keepdims=True).repeat(2, 1) for block in chosen)
    while True:
        block = next(blocks, None)
        stereo = np.zeros((0, 2), np.float32) if block is None else np.ascontiguousarray(np.nan_to_num(block))
        if len(samples := resampler.resample_chunk(stereo, last=block is None).clip(-1, 1)):
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(samples.T), format="fltp", layout="stereo")
            frame.sample_rate, frame.time_base = SAMPLE_RATE, Fraction(1, SAMPLE_RATE)
            yield frame
        if block is None:
            return
