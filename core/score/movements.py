"""Several scores as the movements of one, for a recording that holds them all."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from scorelink.errors import InputError
from scorelink.score.model import Bar, Harmony, Note, Score


def join_movements(scores: Sequence[Score]) -> Score:
    """Join scores end to end. Bars keep their numbers, and the note n1 of the second score becomes m2-n1."""
    if not scores:
        raise InputError("The list of scores is empty. Name a score, or one for each movement.")
    if len(scores) == 1:
        return scores[0]
    bars: list[Bar] = []
    notes: list[Note] = []
    harmonies: list[Harmony] = []
    programs: dict[int, int] = {}
    parts: dict[tuple[str, int], int] = {}
    heard: set[int] = set()
    for number, score in enumerate(scores, 1):
        first, start = len(bars), bars[-1].quarter + bars[-1].duration if bars else 0.0
        own = [parts.setdefault(part, len(parts)) for part in _with_counts(score.parts)]
        bars += (replace(b, quarter=start + b.quarter, jumps=tuple(first + to for to in b.jumps)) for b in score.bars)
        bars[-1] = replace(bars[-1], final=True, continues=True)
        notes += (
            replace(n, id=f"m{number}-{n.id}", bar=first + n.bar, quarter=start + n.quarter, part=own[n.part])
            for n in score.notes
        )
        heard |= {part for at, part in enumerate(own) if at not in score.silent_parts}
        harmonies += (replace(h, bar=first + h.bar, quarter=start + h.quarter) for h in score.harmonies)
        programs = {own[part]: each for part, each in enumerate(score.programs) if each is not None} | programs
    return Score(
        harmonies=tuple(harmonies),
        programs=tuple(map(programs.get, range(len(parts)))),
        unread=tuple(f"movement {number}, {line}" for number, each in enumerate(scores, 1) for line in each.unread),
        silent_parts=tuple(part for part in parts.values() if part not in heard),
        notes=tuple(notes),
        bars=tuple(bars),
        parts=tuple(name for name, _ in parts),
        notes_certain=all(score.notes_certain for score in scores),
        title=scores[0].title,
        movements=tuple(source for score in scores for source in score.sources),
    )


def _with_counts(names: Sequence[str]) -> list[tuple[str, int]]:
    """Pair each part name with its count so far, so that the second Horn matches across movements."""
    seen: Counter[str] = Counter()
    parts = []
    for name in names:
        seen[name] += 1
        parts.append((name, seen[name]))
    return parts
