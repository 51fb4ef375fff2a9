import json
import pickle
from dataclasses import asdict
from pathlib import Path

import pytest
from needs import EXAMPLE_AUDIO, EXAMPLE_SCORE

from scorelink.methods.discriminative import ghmm
from scorelink.methods.discriminative.method import FeatureWeights
from scorelink.methods.model_file import method_of_model, read_model, write_model
from scorelink.methods.onset_cqt.fusion import Fusion
from scorelink.timing.weights import EvidenceWeights


def document(method="discriminative", version=1, **parameters):
    return json.dumps({"format": "scorelink model", "version": version, "method": method, "parameters": parameters})


def test_a_model_is_plain_versioned_data_and_reads_back(tmp_path):
    write_model(EvidenceWeights(onset=2.5), "default", tmp_path / "model")
    assert json.loads((tmp_path / "model").read_text())["version"] == 1
    assert read_model(tmp_path / "model", EvidenceWeights) == EvidenceWeights(onset=2.5)
    assert method_of_model(tmp_path / "model") == "default"


@pytest.mark.parametrize(
    ("method", "kind"),
    [
        ("default", EvidenceWeights),
        ("discriminative", FeatureWeights),
        ("ghmm", ghmm.Generative),
        ("onset-cqt", Fusion),
    ],
)
def test_a_model_of_version_1_opens_whole(method, kind):
    """These samples stand for users' files, and are never written again."""
    path = Path(__file__).with_name("version-1") / f"{method}.json"
    assert method_of_model(path) == method
    assert json.loads(json.dumps(asdict(read_model(path, kind)))) == json.loads(path.read_text())["parameters"]


@pytest.mark.parametrize("gaussians", [1, 3, 5, 7])
def test_a_ghmm_ships_for_each_number_of_gaussians(gaussians):
    model = read_model(ghmm.shipped(ghmm.GhmmSettings(gaussians)), ghmm.Generative)
    assert len(model.starting.shares) == len(model.other.shares) == gaussians


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (pickle.dumps({"weights": [1] * 10}), (), "is not a model"),
        (document(weights=[1] * 10)[:-9], (), "is not a model, or is damaged"),
        (document(weights=[1e300] * 10), (), "is damaged"),
        (document(weights=[float("nan")] * 10), (), "is damaged"),
        (document(weights=[1] * 9), (), "ten weights"),
        (document(version=2), (), "another version"),
        (document("os:system"), (), "unknown method"),
        (document("default", spread=0), (), "out of range"),
        (document("ghmm"), (), "'starting' is missing"),
        (document("onset-cqt", means=[1], scales=[], vectors=[], weights=[], bias=0), (), "is damaged"),
        (document(weights=[1] * 10), ("--method", "ghmm"), "for discriminative, not for ghmm"),
        (document("onset-cqt"), ("--set", "detector=cnn"), "a model of the fusion"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_model_that_cannot_be_used_is_refused_in_one_line(content, options, cause, command, tmp_path):
    (tmp_path / "mine").write_bytes(content if isinstance(content, bytes) else content.encode())
    status, _, err = command("align", EXAMPLE_SCORE, EXAMPLE_AUDIO, "--model", "mine", "-o", "a.csv", *options)
    assert status == 2 and err.count("\n") == 1 and "mine" in err and cause in err
