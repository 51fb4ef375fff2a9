"""Parts that the score says are not heard in performance: muted ones, and a keyboard for rehearsal only."""

import re
from collections.abc import Sequence

from scorelink.score.draft import Draft
from scorelink.score.notation.instruments import name_to_program

# In English, German, French, Italian and Spanish.
_FOR_REHEARSAL = re.compile(
    r"""(?ix)\b(
      (for|in|at)\ (rehearsals?|practice)\b | (rehearsals?|reh\.?|practice)\ (only|use|purposes?|piano|pno|keyboard|acc)
    | (zur|zum|zu|für|fuer)\ (die\ |das\ |den\ )?(probe|einstudier|üben|ueben|übung|korrepetition) | proben?klavier
    | (pour|de|en)\ (la\ |les\ |l\W)?(r[ée]p[ée]titions?|[ée]tude|travail)\b
    | (per|da|di)\ (le\ |la\ |lo\ |uso\ )?(prov[ae]|studio)\b
    | (para|de)\ (el\ |los\ )?ensay
    )"""
)
_NAMED_REHEARSAL = re.compile(r"(?i)\b(rehearsals?|reh\.|proben?|einstudierung|r[ée]p[ée]titions?|prov[ae])(?!\w)")
_KEYBOARDS = (*range(8), 19)  # General MIDI programs


def find_silent_parts(draft: Draft, programs: Sequence[int | None]) -> set[int]:
    """Return the parts that are silent as a whole, but none if that would leave no music.

    Their notes stay in the score, because a recording may have them after all. Other muted notes are left out.
    """
    heads = [head for measure in draft.measures for head in measure.heads if not head.tie_stop]
    present = {head.part for head in heads}
    muted = present - {head.part for head in heads if not head.muted}
    for head in heads if muted else ():
        head.muted &= head.part not in muted
    muted |= draft.muted_parts & present
    named = {at for at, name in enumerate(draft.parts) if _NAMED_REHEARSAL.search(name) or _FOR_REHEARSAL.search(name)}
    keyboards = {part for part in present if programs[part] in _KEYBOARDS}
    rehearsal = (named | _marked(draft, keyboards)) & present
    if muted | rehearsal == present:
        return rehearsal if rehearsal != present else set()
    for part in sorted(muted):
        name = f"the part {draft.parts[part]!r}" if draft.parts[part] else f"part {part + 1}"
        draft.measures[0].unread.append(f"{name} is muted, and is timed only if it is chosen among the parts")
    return muted | rehearsal


def _marked(draft: Draft, keyboards: set[int]) -> set[int]:
    """Return the keyboard parts that have words such as "for rehearsal only" at their start."""
    marked, started = set[int](), set[int]()
    for measure in draft.measures:
        for words in measure.words:
            if _FOR_REHEARSAL.search(words.text):
                meant = keyboards if name_to_program(words.text) in _KEYBOARDS else keyboards & {words.part}
                marked |= meant - started
                if meant & started - marked:
                    measure.unread.append("a passage for rehearsal only, whose end is not clear; its notes are timed")
        started |= {head.part for head in measure.heads}
    return marked
