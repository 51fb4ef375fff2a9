"""The aligners that users choose among. The command line, the docs and the tests all read this table."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from scorelink.errors import InputError, ScorelinkWarning
from scorelink.methods.settings import change_settings

if TYPE_CHECKING:
    from scorelink.alignment.hints import Hints
    from scorelink.alignment.model import Alignment
    from scorelink.audio.recording import Recording
    from scorelink.methods.examples import Example
    from scorelink.score.model import Score


@dataclass(frozen=True, slots=True)
class Method:
    """One row of the table of alignment methods."""

    name: str
    description: str
    function: str  # module:name, imported on first use
    defaults: str | None = None  # module:name of its settings, a frozen dataclass, which `function` takes last
    trainer: str | None = None  # module:name of what makes a model from examples, and takes the settings last too

    def settings(self, changes: Mapping[str, object] | None = None) -> Any:
        """Return the default settings with the user's changes, or None if the method has no settings."""
        return change_settings(self.defaults and resolve_name(self.defaults)(), changes or {}, self.name)

    def align(self, score: Score, recording: Recording, hints: Hints, settings: Any = None) -> Alignment:
        if hints.onsets and self.name != "default":
            warnings.warn(f"--onsets is not used by {self.name}, only by the default method.", ScorelinkWarning, 3)
        function: Callable[..., Alignment] = resolve_name(self.function)
        return function(score, recording, hints, *([settings or self.settings()] if self.defaults else []))

    def train(self, examples: Sequence[Example], settings: Any = None) -> Any:
        """Return a model trained on the examples, as a dataclass that `model_file` can write."""
        return resolve_name(str(self.trainer))(examples, *([settings or self.settings()] if self.defaults else []))


def _joder(name: str, description: str, model: str) -> Method:
    return Method(name, description, "scorelink.methods.joder.aligner:align", f"scorelink.methods.joder.{model}")


METHODS = (
    Method(
        "default",
        "Learned note evidence and a hidden tempo; finds repeats, cuts, tuning and transposition by itself",
        "scorelink.methods.default.method:align",
        "scorelink.route.costs:RouteCosts",
        trainer="scorelink.methods.default.training:train",
    ),
    Method(
        "discriminative",
        "Ten features with learned weights, for piano (Shalev-Shwartz, Keshet and Singer 2004)",
        "scorelink.methods.discriminative.method:align",
        trainer="scorelink.methods.discriminative.method:train",
    ),
    Method(
        "ghmm",
        "Gaussian mixtures over the same features: that paper's generative baseline",
        "scorelink.methods.discriminative.method:align_ghmm",
        "scorelink.methods.discriminative.ghmm:GhmmSettings",
        trainer="scorelink.methods.discriminative.method:train_ghmm",
    ),
    Method(
        "onset-cqt",
        "Detected onsets, paired with chords by their constant-Q spectra (Chen and Jang 2018)",
        "scorelink.methods.onset_cqt.method:align",
        "scorelink.methods.onset_cqt.method:OnsetCqtSettings",
        trainer="scorelink.methods.onset_cqt.method:train",
    ),
    _joder("mcrf", "Markov CRF on chroma and spectral flux (Joder, Essid and Richard 2011)", "crf:Markov"),
    _joder("smcrf", "Semi-Markov CRF: adds a duration for each chord", "crf:SemiMarkov"),
    _joder("htcrf", "Hidden-tempo CRF: durations follow a changing tempo", "crf:HiddenTempo"),
    _joder("blcrf", "Beat-level CRF: fast and rough", "crf:BeatLevel"),
    _joder("hdtm", "Hidden Discrete Tempo Model: htcrf with its own paper's constants", "crf:DiscreteTempo"),
    _joder("chord-hmm", "HMM on chroma alone (Joder, Essid and Richard 2010)", "hmm:ChordHmm"),
    _joder("onset-hmm", "The same HMM with attack and sustain, on chroma and spectral flux", "hmm:OnsetHmm"),
    _joder("dtw", "Dynamic time warping on chroma: a baseline", "dtw:Dtw"),
    _joder("onset-dtw", "Dynamic time warping on chroma and spectral flux", "dtw:OnsetDtw"),
    _joder("msdtw", "Multiscale onset-dtw, in a band about a coarser path", "dtw:MultiscaleDtw"),
)


def find_method(name: str) -> Method:
    for method in METHODS:
        if method.name == name:
            return method
    raise InputError(f"There is no method {name!r}. Choose from: {', '.join(method.name for method in METHODS)}.")
