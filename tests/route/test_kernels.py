"""Each search against brute force, on cases small enough to list every path."""

from itertools import combinations_with_replacement, pairwise, product

import numpy as np
import pytest

from scorelink.matching import corridor
from scorelink.matching.odds import Frames, Lattice, Templates
from scorelink.route.decoding.beam_search import FRAME, MARGIN, STATE, SearchCosts, Trellis, beam_search
from scorelink.timing import tempo
from scorelink.timing.onsets import place_onsets

CHORDS, FRAMES = 4, 9


def tiny(seed, chords=CHORDS, frames=FRAMES):
    rng = np.random.default_rng(seed)

    def noise(*shape):
        return rng.normal(0, 0.5, shape).astype(np.float32)

    templates = Templates(noise(chords, 88), noise(chords, 88), rng.uniform(0, 2, chords))
    heard = Frames(noise(88, frames), noise(88, frames), noise(frames))
    return templates, heard, templates.entering @ heard.onsets, templates.staying @ heard.sounding - heard.null_score


def whole_lattice(templates, heard):
    first, end = np.zeros(CHORDS, np.int64), np.full(CHORDS, FRAMES)
    return Lattice.of(templates, heard, first, end, np.zeros(CHORDS, bool), FRAMES)


def evidence_along(starts, enter, stay):
    spans = pairwise([*starts, FRAMES - 1])
    return sum(enter[chord, start] + stay[chord, start:end].sum() for chord, (start, end) in enumerate(spans))


@pytest.mark.parametrize("seed", range(5))
def test_the_corridor_holds_exactly_the_paths_near_the_best(seed):
    templates, heard, enter, stay = tiny(seed)
    paths = np.array(list(combinations_with_replacement(range(FRAMES), CHORDS)))
    haste = templates.skip_cost + enter[range(CHORDS), paths].clip(0)
    gains = [evidence_along(path, enter, stay) for path in paths] - np.sum(
        haste[:, :-1] * (np.diff(paths) == 0), axis=1
    )
    first, best, last = corridor.corridor(whole_lattice(templates, heard), templates.skip_cost)
    near = paths[gains >= gains.max() - corridor.PRUNING_THRESHOLD]
    assert [first.tolist(), best.tolist(), last.tolist()] == [
        near.min(axis=0).tolist(), paths[gains.argmax()].tolist(), near.max(axis=0).tolist(),
    ]  # fmt: skip


@pytest.mark.parametrize("seed", range(5))
def test_durations_of_known_length_are_decoded_exactly(seed):
    """Grace notes are due a fixed time whatever the tempo, so that carrying one tempo per path loses nothing."""
    templates, heard, enter, stay = tiny(seed)

    def gain(starts):
        ratios = np.log((np.diff(starts) + tempo.DURATION_OFFSET) / (tempo.GRACE_FRAMES + tempo.DURATION_OFFSET))
        costs = np.log1p((ratios / np.where(ratios < 0, tempo.EARLY_SPREAD, tempo.LATE_SPREAD)) ** 2)
        return evidence_along(starts, enter, stay) - costs.sum() - np.sum(np.diff(starts) < tempo.MIN_RESTRIKE_FRAMES)

    ones = np.ones(CHORDS)
    path, posteriors = tempo.follow_tempo(
        whole_lattice(templates, heard), tempo.Rhythm(0 * ones, ones, ones, ones, ones)
    )
    best = max(map(gain, combinations_with_replacement(range(FRAMES), CHORDS)))
    assert gain(path) == pytest.approx(best, abs=0.2)  # the costs come from a table
    assert np.all((posteriors > 0) & (posteriors <= 1))


@pytest.mark.parametrize("seed", range(8))
def test_the_route_search_finds_the_best_of_all_walks(seed):
    """Three bars of one chord each, with a repeat from the second to the first. State 3 is "not the music".

    Durations are given no weight, since the search keeps only the likeliest tempo for each start.
    """
    count = 5
    templates, heard, enter, stay = tiny(seed, chords=3, frames=count)
    states, frames = np.zeros(3, STATE), np.zeros(count, FRAME)
    states["chord"] = states["bar"] = range(3)
    states["continues"], states["first_jump"], states["end_jump"] = [1, 1, 0], [0, 0, 1], [0, 1, 1]
    states["length"], states["stretch"], states["least_miss"], states["skip_cost"] = 1, 1, 1, np.inf
    states["start_cost"], states["stop_cost"] = starts, stops = [0, 2, 2], [2, 2, 0]
    frames["null_score"], frames["stop_weight"], frames["beam"], frames["pin"] = heard.null_score, 1, 1000, -1
    frames["break_cost"] = np.inf
    onsets, sounding = (np.pad(rows.T, ((0, 0), (MARGIN, MARGIN))).copy("C") for rows in heard[:2])
    trellis = Trellis(
        states, np.array([0]), np.array([1.0]), np.array([0]), *templates[:2], frames, onsets, sounding,
        np.zeros((0, 3), bool),
    )  # fmt: skip
    costs = SearchCosts(*[0.0] * len(SearchCosts._fields))._replace(other_sound=np.inf, rhythm=1e-9, outlier=4.0)

    def score(walk):
        inside = [t for t, state in enumerate(walk) if state < 3]
        total = enter[walk[inside[0]], inside[0]] - starts[walk[inside[0]]] - stops[walk[inside[-1]]]
        for t, u in pairwise(inside):
            notated = {(0, 1): 0, (1, 2): 0, (1, 0): 1}.get((walk[t], walk[u]), np.inf)
            cost = notated if u == t + 1 else np.inf
            total += 0 if u == t + 1 and walk[t] == walk[u] else enter[walk[u], u] - cost
        return total + sum(stay[walk[t], t] for t in inside)

    best = max(score(walk) for walk in product(range(4), repeat=count) if min(walk) < 3)
    assert beam_search(trellis, costs, 2.0, 0.0)["score"][-1] == pytest.approx(best, abs=1e-3)


def test_repeated_notes_do_not_share_a_peak_but_a_unison_does():
    onsets = np.zeros((88, 60), np.float32)
    onsets[40, [20, 31]] = 0.9, 0.5
    frames = place_onsets(onsets, np.array([40, 40, 40, 41]), np.array([19.0, 19, 24, 24]), np.full(4, 2.5))
    assert frames[[0, 1, 3]] == pytest.approx([20, 20, 24], abs=0.5)
    assert 30 < frames[2] <= 31  # the faint peak, drawn a little towards its chord
