"""The alignment of a reference recording with the score that was heard in it."""

from scorelink.alignment.model import SLACK, Alignment, PlayedBar
from scorelink.audio.recording import RATE, AudioInfo
from scorelink.score.model import Score


def reference_alignment(score: Score) -> Alignment:
    """Return the reference's own bars at their exact times, without notes. The recording is not read."""
    times, bars, first = score.reference_times, [], 0
    for index, bar in enumerate(score.bars):
        last = next(i for i in range(first, len(times)) if times[i][0] > bar.quarter + bar.duration - SLACK)
        quarters, seconds = zip(*times[first : last + 1], strict=True)
        bars.append(PlayedBar(bar=index, occurrence=1, quarters=quarters, seconds=seconds, confidence=1.0))
        first = last
    audio = AudioInfo(duration=times[-1][1], rate=RATE, channels=1, source=next(iter(score.sources), None))
    return Alignment(score=score, audio=audio, method="default", bars=tuple(bars), notes=())
