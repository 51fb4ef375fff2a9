"""Log-likelihood ratios for a chart of chord symbols, which fixes neither the voicing nor the rhythm."""

import numpy as np

from scorelink.evidence.features import PITCHES
from scorelink.evidence.listen import Evidence
from scorelink.matching.chords import Chords
from scorelink.matching.odds import Frames, Templates, coarse_frames, exclude_unheard, pool
from scorelink.score.model import Score
from scorelink.system.arrays import Singles

CLASSES = (np.arange(PITCHES)[:, None] % 12 == np.arange(PITCHES) % 12).astype(np.float32)  # [pitch, pitch]
BASS_ROWS = 31  # up to E flat below middle C
CHORD_TONES, BASS_NOTES = 0.55, 0.3  # the shares of what is heard that the symbol, and in the bass its root, explain
SOUNDING_WEIGHT, ONSET_WEIGHT = 1.5, 0.4
UPPER_ONSETS = 0.3  # against those of the bass, which keeps closer to the beat
ONSET_FLOOR = 0.1  # of the mean attack: a beat need not be struck


def chart_frames(evidence: Evidence) -> Frames:
    """Return coarse frames in which an attack counts whatever its pitch, and a pitch against its usual share."""
    attacks = pool(evidence)[0]
    attacks = np.sqrt(UPPER_ONSETS * attacks.sum(axis=0) + attacks[:BASS_ROWS].sum(axis=0))
    odds = ONSET_WEIGHT * np.log(attacks / (attacks.mean() + 1e-6) + ONSET_FLOOR)
    sounding = np.float32(SOUNDING_WEIGHT) * coarse_frames(evidence).sounding
    usual = CLASSES @ sounding.sum(axis=1) / (sounding.sum() + 1e-6)
    null_score = np.log(1 - CHORD_TONES + 12 * CHORD_TONES * usual - 0.1) @ sounding
    return Frames(exclude_unheard(np.tile(odds, (PITCHES, 1)), evidence), sounding, null_score)


def anticipations(score: Score) -> list[tuple[int, float]]:
    """Return the (bar, quarter) an eighth before each chord symbol ends, where the next may already be played."""
    return [(each.bar, each.quarter + each.duration - 0.5) for each in score.harmonies if each.duration > 1]


def chart_templates(chords: Chords) -> Templates:
    """Return the templates for `chart_frames`, of chords that include the `anticipations`."""
    tones, bass = chords.backing.copy(), chords.backing * (np.arange(PITCHES) < 27)
    tones, bass = _shares((tones @ CLASSES > 0).astype(np.float32)), _shares(bass @ CLASSES)
    expected = np.where(np.arange(PITCHES) < BASS_ROWS, tones + BASS_NOTES * (bass - tones), tones)
    expected = expected + 0.5 * (np.roll(expected, -1, axis=0) - expected) * ~chords.strummed[:, None]
    staying = np.log(1 - CHORD_TONES + 12 * CHORD_TONES * expected) * chords.backing.any(axis=1, keepdims=True)
    entering = chords.starting / np.maximum(chords.starting.sum(axis=1, keepdims=True), 1)
    return Templates(entering.astype(np.float32), staying.astype(np.float32), chords.strummed.astype(float))


def _shares(rows: Singles) -> Singles:
    """Return each pitch class's share of each row."""
    return np.asarray(rows / np.maximum(rows[:, :12].sum(axis=1, keepdims=True), 1e-6))
