"""Findings about the order of the bars: going back, and skipping ahead."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from scorelink.alignment.model import Alignment
from scorelink.analysis.findings.finding import Finding, Wording
from scorelink.analysis.takes import MIN_STOP, Join

CLEAR_STOP = 1.0  # seconds; in a score that may lack a repeat sign, only a return after such a stop is a restart


def jump_findings(alignment: Alignment, joins: Sequence[Join], wording: Wording) -> Iterator[Finding]:
    """Yield a finding for each jump that the score does not ask for. A repeat that is not taken is none."""
    score, label = alignment.score, wording.numbering.label
    sounding = {note.bar for note in score.notes}
    for join in joins:
        index, before, after = join.index, alignment.bars[join.index - 1], alignment.bars[join.index]
        if (join.written and not (join.back and join.opens_take)) or not wording.is_sure(index - 1, index):
            continue
        times = after.start, after.end
        if join.back and (score.notes_certain or join.pause >= CLEAR_STOP):
            stopped = "stopped, and " * (join.pause >= MIN_STOP)
            where = "within the bar" if label(after.bar) == label(before.bar) else f"to bar {label(after.bar)}"
            found = wording.finding("restart", f"{stopped}went back {where}", (index - 1, index - 1), times)
            yield replace(found, bar=label(after.bar), last=index)
        elif not join.back and not join.opens_take and score.notes_certain:
            skipped = range(before.bar + 1, after.bar)
            if sounding.intersection(skipped):
                first, last = skipped[0], skipped[-1]
                text = f"{wording.numbering.span_words(first, last)}: skipped"
                found = wording.finding("skip", "", (index - 1, index), times)
                yield replace(found, bar=label(first), last_bar=label(last), text=text)
            elif not skipped:
                yield wording.finding("skip", "some beats are skipped", (index - 1, index), times)
