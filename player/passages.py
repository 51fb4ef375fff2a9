"""A passage of a recording: where to cut it out, and an alignment that holds nothing else."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from scorelink.alignment.excerpts import join_excerpts, select_bars
from scorelink.alignment.hints import about_option
from scorelink.alignment.model import Alignment
from scorelink.alignment.sources import audio_path
from scorelink.analysis.findings import Finding, find_findings
from scorelink.analysis.playings import Playing, find_playings
from scorelink.analysis.takes import RecordedTake, find_takes
from scorelink.audio.cutting import FADE, Seconds, join_spans
from scorelink.errors import InputError
from scorelink.files.source import Source
from scorelink.score.numbering import Numbering

LEAD_IN = 2 * FADE  # seconds before the first note, so that the fade leaves its attack whole
RING_OUT = 1.0  # seconds after the last bar, where no music follows it
GAP = 0.7  # seconds of silence after each playing, on a page or in a video


@dataclass(frozen=True, slots=True)
class Trimmed:
    """The playings of a passage, one after another. All indices and times refer to this `alignment`."""

    alignment: Alignment
    findings: tuple[Finding, ...]  # found in the whole recording, since the cuts would look like restarts
    takes: tuple[RecordedTake, ...]  # that have a playing, with the numbers that they have in the whole recording


def playings_of(alignments: Mapping[str, Alignment], bars: str) -> dict[str, tuple[Playing, ...]]:
    """Return the playings of bars such as "9-12" in each alignment that has any. At least one must."""
    numbering = Numbering(next(iter(alignments.values())).score)
    with about_option("bars"):
        wanted = numbering.bars(str(bars))
    found = {name: playings for name, each in alignments.items() if (playings := find_playings(each, wanted))}
    if not found:
        played = sorted({played.bar for each in alignments.values() for played in each.bars})
        cause = f"nothing of {numbering.span_words(wanted[0], wanted[-1])} was played."
        raise InputError(f"{cause} Choose from the bars {numbering.route_label(played)}.", option="bars")
    return found


def span_to_cut(alignment: Alignment, part: Playing | RecordedTake) -> Seconds:
    """Return the seconds that hold a playing or a take, with any grace notes before it and the decay after it."""
    start = min(
        [part.start, *(played.onset for played in alignment.notes if part.first <= played.played_bar <= part.last)]
    )
    following = alignment.bars[part.last + 1].start if part.last + 1 < len(alignment.bars) else alignment.audio.duration
    return max(start - LEAD_IN, 0), min(part.end + RING_OUT, max(following, part.end), alignment.audio.duration)


@contextmanager
def trimming(alignments: Mapping[str, Alignment], bars: str | None) -> Iterator[dict[str, Trimmed]]:
    """Give the alignments reduced to every playing of these bars, each with a temporary recording to match.

    An alignment in which the bars are not played is left out. With None for `bars`, all stay as they are.
    """
    if bars is None:
        yield {name: Trimmed(each, find_findings(each), find_takes(each)) for name, each in alignments.items()}
        return
    with TemporaryDirectory() as folder:
        yield {
            name: _trim(alignments[name], playings, Path(folder, f"{number}.wav"))
            for number, (name, playings) in enumerate(playings_of(alignments, bars).items())
        }


def _trim(whole: Alignment, playings: Sequence[Playing], audio: Path) -> Trimmed:
    spans = [span_to_cut(whole, playing) for playing in playings]
    starts = join_spans(audio_path(whole), spans, audio, gap=GAP)
    ranges = [range(playing.first, playing.last + 1) for playing in playings]
    joined = join_excerpts([select_bars(whole, each) for each in ranges], spans, starts)
    duration = starts[-1] + spans[-1][1] - spans[-1][0] + GAP
    joined = replace(joined, audio=replace(whole.audio, duration=duration, source=Source.of(audio)))
    new_index = {old: new for new, old in enumerate(index for each in ranges for index in each)}
    shifts = {index: to - span[0] for each, span, to in zip(ranges, spans, starts, strict=True) for index in each}

    findings = []
    for finding in find_findings(whole):
        if kept := [index for index in range(finding.first, finding.last + 1) if index in new_index]:
            first, last = new_index[kept[0]], new_index[kept[-1]]
            start = min(max(finding.seconds + shifts[kept[0]], joined.bars[first].start), joined.bars[last].end)
            end = max(min(finding.end + shifts[kept[-1]], joined.bars[last].end), start)
            findings.append(replace(finding, first=first, last=last, seconds=start, end=end))
    takes = []
    for take in find_takes(whole):
        if kept := [new_index[index] for index in range(take.first, take.last + 1) if index in new_index]:
            bars = joined.bars[kept[0] : kept[-1] + 1]
            label = Numbering(whole.score).route_label([played.bar for played in bars])
            takes.append(replace(take, first=kept[0], last=kept[-1], start=bars[0].start, end=bars[-1].end, bars=label))
    return Trimmed(joined, tuple(findings), tuple(takes))
