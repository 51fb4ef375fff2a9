"""The parts of the published methods that are not librosa's, against librosa's own. Needs ../shared.

python benchmarks/librosa_parts.py accuracy   Joder's methods with its chroma or its tempogram, on vienna and band
python benchmarks/librosa_parts.py speed      its constant-Q transform and its harmonic-percussive split, in CPU time
"""

import sys
from collections import defaultdict
from dataclasses import asdict
from functools import partial

import librosa
import numpy as np
from bench import cases, print_table, timed
from joder_tables import judge, model, start
from scipy.interpolate import interp1d
from scipy.ndimage import gaussian_filter1d

from scorelink.audio.read import to_recording
from scorelink.audio.recording import RATE
from scorelink.evidence.spectra import HOP
from scorelink.methods.joder.aligner import time_notes
from scorelink.methods.joder.features import LAGS, TEMPO_WINDOW, Features
from scorelink.methods.joder.task import Task
from scorelink.methods.onset_cqt import fusion, spectrum

SYSTEMS = ("mcrf", "htcrf", "hdtm")
SETS = ("vienna", "band")
PITCHES = range(36, 96)


class WithItsTempogram(Features):
    def tempogram(self, periods, blur=0.0):
        by_lag = librosa.feature.tempogram(onset_envelope=self.flux, win_length=TEMPO_WINDOW)[LAGS]
        by_lag = gaussian_filter1d(by_lag, blur, axis=0) if blur else by_lag
        at_lags = interp1d(LAGS, by_lag, axis=0, bounds_error=False, fill_value=0)
        return at_lags(periods[:, None] * 2.0 ** np.arange(-8, 9)).sum(axis=1).T


def variants(task, samples):
    """Return the variants of the features, named by the librosa function that each uses."""
    own = task.features
    yield "own", own
    yield "tempogram", WithItsTempogram(**asdict(own))
    for transform in (librosa.feature.chroma_cqt, librosa.feature.chroma_stft):
        from_a = np.roll(transform(y=samples, sr=RATE, hop_length=HOP), 3, axis=0) + 1e-9
        chroma = from_a.T.astype(float).take(task.recording_frames, axis=0, mode="clip")
        yield transform.__name__, Features(chroma / chroma.sum(axis=1, keepdims=True), own.flux)


def accuracy() -> None:
    """Print the percent of notes within 50 ms, as a mean over the cases."""
    found = defaultdict(lambda: defaultdict(list))
    for case in cases(*SETS):
        take, task = start(case)
        for name, features in variants(task, to_recording(case.audio).samples):
            for system in SYSTEMS:
                alignment = time_notes(take, Task(task.levels, features, task.recording_frames), model(system))
                found[name][system, case.set].append(judge(case, alignment)[2])
    rows = {
        name: [" / ".join(f"{np.mean(shares[system, each]):.1f}" for each in SETS) for system in SYSTEMS]
        for name, shares in found.items()
    }
    print_table([f"{system}: {' / '.join(SETS)}" for system in SYSTEMS], rows)


def speed() -> None:
    samples = to_recording(next(cases("bach10/03-satb")).audio).samples
    spectra = librosa.stft(samples, n_fft=1024, hop_length=spectrum.HOP)
    blocks = spectrum.blocks(samples.size // spectrum.HOP)
    bins = {"fmin": librosa.midi_to_hz(PITCHES.start), "n_bins": len(PITCHES)}
    pairs = {
        "cqt": (
            lambda: [spectrum.constant_q(samples, PITCHES, 0, *block) for block in blocks],
            partial(librosa.cqt, samples, sr=RATE, hop_length=spectrum.HOP, window="hamming", **bins),
        ),
        "decompose.hpss": (
            partial(fusion.harmonic_and_percussive, spectra.T),
            partial(librosa.decompose.hpss, np.abs(spectra), kernel_size=fusion.MEDIAN),
        ),
    }
    rows = {}
    for name, pair in pairs.items():
        own, its = (min(timed(work)[1] for _ in range(3)) for work in pair)
        rows[name] = [f"{own:.3f}", f"{its:.3f}", f"{its / own:.1f}"]
    print_table(["own, s", "librosa, s", "ratio"], rows)


if __name__ == "__main__":
    {"accuracy": accuracy, "speed": speed}[sys.argv[1]]()
