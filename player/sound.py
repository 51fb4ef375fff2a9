"""Encode a recording as MP3, which every browser plays, on the alignment's time axis."""

import io
from pathlib import Path

import av
import numpy as np
import soxr

from scorelink.audio.decode import decoding
from scorelink.audio.sound import Block

RATE = 44100  # Hz
MAX_SOUND_BYTES = 60e6  # a long recording gets fewer bits, so that its page still opens
BIT_RATES = (128_000, 96_000, 64_000, 48_000, 32_000)  # constant, or browsers could not seek exactly


def bit_rate(duration: float) -> int:
    """Return the bits per second for a page with `duration` seconds of sound in all."""
    return next((bits for bits in BIT_RATES if bits * duration / 8 <= MAX_SOUND_BYTES), BIT_RATES[-1])


def to_mp3(path: Path, bits: int) -> bytes:
    written = io.BytesIO()
    with decoding(path) as sound, av.open(written, "w", format="mp3") as container:
        channels = 2 if sound.channels == 2 and bits >= 64_000 else 1
        layout = "stereo" if channels == 2 else "mono"
        stream = container.add_stream("libmp3lame", rate=RATE, options={"compression_level": "7"})
        stream.metadata["encoder"] = "LAME"  # the one tag after which Firefox and GStreamer both skip the delay
        assert isinstance(stream, av.AudioStream)
        codec = stream.codec_context
        codec.layout, codec.bit_rate = layout, bits if channels == 2 else min(bits, 80_000)
        resampler = soxr.ResampleStream(sound.rate, RATE, channels)

        def encode(block: Block, *, last: bool = False) -> None:
            samples = np.clip(np.nan_to_num(resampler.resample_chunk(block, last=last)), -1, 1)
            if len(samples):
                frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(samples.T), format="fltp", layout=layout)
                frame.sample_rate = RATE
                container.mux(stream.encode(frame))

        for block in sound.blocks:
            encode(np.ascontiguousarray(block if sound.channels == channels else block.mean(axis=1, keepdims=True)))
        encode(np.zeros((0, channels), np.float32), last=True)
        container.mux(stream.encode(None))
    return written.getvalue()
