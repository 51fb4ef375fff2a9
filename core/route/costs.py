"""The constants of the route's model. training/fit_route.py fits them, and `--set` changes them."""

from dataclasses import dataclass
from typing import Annotated

from scorelink.system.bounds import Between

Cost = Annotated[float, Between(0, 1000)]
Weight = Annotated[float, Between(-100, 100)]
Share = Annotated[float, Between(0, 1)]
Spread = Annotated[float, Between(0.001, 3)]


@dataclass(frozen=True, slots=True, kw_only=True)
class RouteCosts:
    """A cost is a negative log prior. For scale, a second of well-matched music scores about 8."""

    # The order of the bars
    repeat: Cost = 1.0  # a notated repeat, ending, D.C., D.S. or coda
    from_the_top: Cost = 8.0  # playing the whole piece again, as with a tune or a hymn
    late_start: Cost = 8.0
    early_stop: Cost = 8.0
    inside_bar: Cost = 1.0  # more for entering or stopping in the middle of a bar
    restart: Cost = 3.0  # breaking off and going on after a silence
    no_silence: Cost = 11.0  # more if the sound did not stop
    other_sound: Cost = 12.0  # more if other sound lies between
    each_bar: Cost = 0.7  # more for each bar between the two places
    cut: Cost = 1.0  # more for going forwards
    leap: Cost = 22.0  # the most that the distance costs
    overruling: Cost = 40.0  # more for leaving a given order, or for a jump near an anchor
    sung_break: Cost = 11.0  # more for any break, start or stop under the voice model, which fits wrong notes readily
    sung_key_change: Cost = 6.0  # in place of the next, since a voice may slip into another key
    key_change: Cost = 14.0  # more for going on in another key

    # Durations
    rubato: Spread = 0.18  # the spread of a duration about the tempo, as a share of it
    drift: Spread = 0.08  # the spread of the log tempo after one second
    steady_rubato: Spread = 0.02  # the same two for a band that keeps time
    steady_drift: Spread = 0.004
    rhythm: Cost = 1.5  # the weight of a duration's log likelihood
    onset_bonus: Weight = 0.5  # for each chord, which pays for the uncertainty of an ordinary duration

    # Hypotheses
    transposed: Cost = 3.0
    part_moved: Cost = 3.0  # for each part that is silent or in a key of its own
    other_music: Share = 0.15  # how well other music fits, as a share of the main passage's fit
