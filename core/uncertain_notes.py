"""What a recording settles about a score that was read from a picture, and what the player is not blamed for."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np

from scorelink.alignment.model import Alignment, PlayedNote
from scorelink.evidence.listen import Evidence
from scorelink.evidence.spectra import FRAME_RATE, LOWEST
from scorelink.score.model import Score
from scorelink.score.spelling import spell
from scorelink.system.arrays import Floats
from scorelink.system.viterbi import cheapest_path

SHIFTS = np.array([0, -1, 1])  # semitones; on a tie, the first wins
ONSET_REACH = 4  # frames on either side of a note's onset in which it is listened for
NOISE_FLOOR = 0.05  # the probability of an onset that any pitch may have
# Costs are negative log likelihoods. With these, it takes five clear notes to change a key signature.
MAX_NOTE_COST = 1.5
SHIFTED_NOTE_COST = 0.4
KEY_CHANGE_COST = 2.5
MAX_DA_CAPO_PAUSE = 4.0  # seconds; after a longer one, the piece is being played anew


def settle_key_signatures(alignment: Alignment, evidence: Evidence) -> Score:
    """Return the score with the sharps and flats that were heard, where a key signature seems to have been misread.

    The notes of one letter in one part are moved by a semitone together, over whole systems. A single note never is:
    it may as well be the player's slip.
    """
    score, letters = alignment.score, defaultdict[tuple[int, str, int], list[PlayedNote]](list)
    for played in alignment.notes:
        letters[played.note.part, played.note.step, played.note.pitch % 12].append(played)
    systems = [(bar.box.page, bar.box.top) if bar.box else (0, 0.0) for bar in score.bars]
    system_of = np.cumsum([0, *(a[0] != b[0] or abs(a[1] - b[1]) > 0.02 for a, b in pairwise(systems))])
    shifts: dict[tuple[int, str, int, int], int] = {}
    for (part, step, pitch_class), notes in letters.items():
        used, system = np.unique([system_of[played.note.bar] for played in notes], return_inverse=True)
        costs = np.zeros((used.size + 2, SHIFTS.size))
        np.add.at(costs, system + 1, [_costs(alignment, played, evidence) for played in notes])
        costs[[0, -1], 1:] = np.inf  # a run of shifted systems pays at both ends
        costs[:, (np.abs(spell(pitch_class, step)[1] + SHIFTS) > 1) & (SHIFTS != 0)] = np.inf
        path = cheapest_path(costs, np.full(costs.shape, KEY_CHANGE_COST))[1:-1]
        shifts |= {
            (part, step, pitch_class, at): int(SHIFTS[state]) for at, state in zip(used, path, strict=True) if state
        }
    if not shifts:
        return score
    moved = (
        replace(n, pitch=n.pitch + shifts.get((n.part, n.step, n.pitch % 12, system_of[n.bar]), 0)) for n in score.notes
    )
    return replace(score, notes=tuple(moved))


def settle_da_capo(alignment: Alignment) -> Alignment:
    """Add to the score a return that was played from the end of a movement, since a D.C. in words is not read."""
    bars = list(alignment.score.bars)
    openings = {
        0,
        *(at + 1 for at, bar in enumerate(bars) if bar.final or bar.jumps),
        *(to for b in bars for to in b.jumps),
    }
    for index, (left, reached) in enumerate(pairwise(alignment.bars)):
        bar = bars[left.bar]
        returns = bar.final and reached.bar <= left.bar and reached.bar in openings and reached.bar not in bar.jumps
        if returns and reached.start - left.end < MAX_DA_CAPO_PAUSE:
            bars[left.bar] = replace(bar, jumps=(*bar.jumps, reached.bar))
            if all(later.bar < left.bar for later in alignment.bars[index + 1 :]):  # so the last bar played is the Fine
                bars[alignment.bars[-1].bar] = replace(bars[alignment.bars[-1].bar], final=True)
    return replace(alignment, score=replace(alignment.score, bars=tuple(bars)))


def without_blame(alignment: Alignment) -> Alignment:
    """Return the alignment with no note called left out or extra, since the fault may be the reading's."""
    notes = tuple(replace(played, heard=None) for played in alignment.notes)
    return replace(alignment, notes=notes, extra_notes=())


def _costs(alignment: Alignment, played: PlayedNote, evidence: Evidence) -> Floats:
    """Return the cost of each of SHIFTS for one note, by how much better or worse its onset is heard there."""
    frame, rows = round(played.onset * FRAME_RATE), alignment.sounding_pitch(played) - LOWEST + SHIFTS
    around = evidence.onsets[
        rows.clip(0, len(evidence.onsets) - 1), max(frame - ONSET_REACH, 0) : frame + ONSET_REACH + 1
    ]
    heard = np.log(around.max(axis=1, initial=0) + NOISE_FLOOR)
    return np.asarray(np.clip(heard[0] - heard, -MAX_NOTE_COST, MAX_NOTE_COST) + SHIFTED_NOTE_COST * (SHIFTS != 0))
