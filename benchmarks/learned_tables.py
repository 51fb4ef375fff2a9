"""Redraw the tables of docs/discriminative.md and docs/onset-cqt.md on the bench in ../shared, as Markdown.

python benchmarks/learned_tables.py leave-one-out | shipped | detectors
python benchmarks/learned_tables.py speed PYTHON      PYTHON is an interpreter that has synctoolbox

Set NUMBA_NUM_THREADS=1 and OMP_NUM_THREADS=1. Times are CPU times.
"""

import sys
from collections import defaultdict

import mir_eval
import numpy as np
from bench import TICKS, Case, cases, print_table, synctoolbox_seconds, timed

import scorelink
from scorelink.alignment.hints import Hints
from scorelink.alignment.timed_notes import TimedNote, alignment_to_notes
from scorelink.analysis.evaluation import Evaluation
from scorelink.audio.read import read_recording
from scorelink.methods.discriminative import ghmm
from scorelink.methods.discriminative import method as discriminative
from scorelink.methods.discriminative.excerpts import excerpts_of
from scorelink.methods.discriminative.features import band_energies
from scorelink.methods.discriminative.learner import learn
from scorelink.methods.examples import Example
from scorelink.methods.model_file import read_model
from scorelink.methods.onset_cqt import method as onset_cqt
from scorelink.methods.onset_cqt.detectors import DetectionCurves
from scorelink.methods.onset_cqt.fusion import Fusion
from scorelink.methods.onset_cqt.peaks import distinct_onsets
from scorelink.methods.onset_cqt.spectrum import FRAME_RATE
from scorelink.timing.assembly import assemble

PIANO_SETS = ("piano", "vienna", "asap", "repeats")
GAUSSIANS = (1, 3, 5, 7)
DETECTORS = ("superflux", "complexflux", "rnn", "cnn", "fusion")


def truth_of(case: Case) -> list[TimedNote]:
    truth = []
    for key, occurrence, onset in case.truth:
        tick, _, pitch = key.partition(":")
        name = {"quarter": int(tick) / TICKS, "pitch": int(pitch)} if pitch else {"id": key}
        truth.append(TimedNote(onset=onset, occurrence=occurrence, **name))
    return truth


def example_of(case: Case) -> Example:
    return Example.of(scorelink.read_score(case.score), read_recording(case.audio), truth_of(case), Hints())


def percents(case: Case, example: Example, onsets: np.ndarray, tolerances: tuple[int, ...]) -> list[float]:
    """Return the percent of all true notes within each tolerance in ms."""
    evaluation = Evaluation.of_notes(alignment_to_notes(assemble(example.take, "", onsets)), truth_of(case))
    return [100 * evaluation.share_within(ms / 1000) for ms in tolerances]


def cells(rows: list, summary=np.mean) -> list[str]:
    return [f"{figure:.1f}" for figure in summary(rows, axis=0)]


def leave_one_out() -> None:
    """Print the mean error in ms. All performances of a piece are left out together."""
    pieces = defaultdict(list)
    for case in cases(*PIANO_SETS):
        pieces[case.score.stem].append(example_of(case))
    excerpts, errors = {piece: excerpts_of(examples) for piece, examples in pieces.items()}, defaultdict(list)
    for piece, examples in pieces.items():
        others = [excerpt for other in pieces if other != piece for excerpt in excerpts[other]]
        models = [ghmm.estimate(others, gaussians) for gaussians in GAUSSIANS]
        models.append(discriminative.FeatureWeights(tuple(learn(others))))
        for example in examples:
            take = example.take
            energies = band_energies(example.recording.samples, take.evidence.cents)
            found = (discriminative.note_onsets(take, energies, model) for model in models)
            errors[piece].append([1000 * example.mean_error(onsets) for onsets in found])
        print(piece, *cells(errors[piece]), file=sys.stderr, flush=True)
    means = [np.mean(rows, axis=0) for rows in errors.values()]
    rows = {piece: cells(own) for piece, own in errors.items()}
    heading = [*(f"GHMM-{gaussians}" for gaussians in GAUSSIANS), "discriminative"]
    print_table(heading, rows | {"mean": cells(means), "median": cells(means, np.median)})


def shipped() -> None:
    """Print the percent of notes within 50, 100 and 300 ms for the shipped models."""
    models = {"discriminative": read_model(discriminative.SHIPPED, discriminative.FeatureWeights)}
    for gaussians in GAUSSIANS:
        models[f"ghmm gaussians={gaussians}"] = read_model(ghmm.shipped(ghmm.GhmmSettings(gaussians)), ghmm.Generative)
    sets, figures = ("vienna", "piano", "bach10"), defaultdict(list)
    for case in cases(*sets):
        example = example_of(case)
        energies = band_energies(example.recording.samples, example.take.evidence.cents)
        for name, model in models.items():
            onsets = discriminative.note_onsets(example.take, energies, model)
            figures[name, case.set].append(percents(case, example, onsets, (50, 100, 300)))
    print_table(list(sets), {name: [" / ".join(cells(figures[name, each])) for each in sets] for name in models})


def detectors() -> None:
    """Print for bach10 each detector's onsets within 50 ms, and the notes within 25, 50, 75 and 100 ms."""
    fusion, onset_figures, note_figures = read_model(onset_cqt.SHIPPED, Fusion), defaultdict(list), defaultdict(list)
    for case in cases("bach10"):
        example = example_of(case)
        curves, spectrum = (
            DetectionCurves(example.recording.samples),
            onset_cqt.spectrum_of(example.take, example.recording),
        )
        truth = distinct_onsets(np.array([onset for _, _, onset in case.truth]))
        for detector in DETECTORS:
            frames = onset_cqt.detect(curves, detector, fusion)
            onset_figures[detector].append(100 * np.array(mir_eval.onset.f_measure(truth, frames / FRAME_RATE)))
            for sdv in (1, 2, 3):
                onsets = onset_cqt.note_onsets(example.take, spectrum, frames, onset_cqt.OnsetCqtSettings(sdv=sdv))
                note_figures[detector, sdv].append(percents(case, example, onsets, (25, 50, 75, 100)))
    print_table(["F", "precision", "recall"], {name: cells(rows) for name, rows in onset_figures.items()})
    print()
    rows = {name: [" / ".join(cells(note_figures[name, sdv])) for sdv in (1, 2, 3)] for name in DETECTORS}
    print_table(["SDV1", "SDV2", "SDV3"], rows)


def speed(python: str) -> None:
    """Print the seconds from the files to the result, in warm processes: a first, short case is not counted."""
    chosen = [next(cases(name)) for name in ("bach10/03-a", "bach10/03-satb", "vienna/Mozart", "asap/Chopin_Ballades")]
    peers = synctoolbox_seconds(python, chosen)[1:]
    rows = {"synctoolbox": [f"{peer:.1f} s" for peer in peers]}
    for method in ("discriminative", "ghmm", "onset-cqt"):
        ours = [timed(scorelink.align, case.score, case.audio, method=method)[1] for case in chosen][1:]
        rows[method] = [f"{own:.1f} s ({peer / own:.1f})" for own, peer in zip(ours, peers, strict=True)]
    print_table([case.name for case in chosen[1:]], rows)


if __name__ == "__main__":
    tables = {table.__name__.replace("_", "-"): table for table in (leave_one_out, shipped, detectors, speed)}
    if len(sys.argv) < 2 or sys.argv[1] not in tables:
        sys.exit(__doc__)
    tables[sys.argv[1]](*sys.argv[2:])
