"""These run in processes of their own, since vamphost looks for plugins only once."""

import bz2
import json
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from needs import EXAMPLE_AUDIO, EXAMPLE_SCORE, program

import scorelink
from scorelink.methods import Method

EXAMPLES = "vamp:vamp-example-plugins"
DETECT = """
import json, sys
from scorelink import InputError
from scorelink.bridge import detect_onsets
for transform in sys.argv[2:]:
    try:
        print(json.dumps(detect_onsets(transform, sys.argv[1])))
    except InputError as error:
        print(json.dumps(str(error)))
"""
CLAPS = [0.5, 1.25, 2.9, 3.3, 5.0]


def need_plugins():
    pytest.importorskip("vampyhost", reason="vamphost is not installed")
    program("vamp-simple-host")  # which comes with the example plugins


def detect(tmp_path, *transforms):
    need_plugins()
    samples, noise = np.zeros((6 * 48000, 2)), np.random.default_rng(0).normal(0, 0.2, 9600)
    for seconds in CLAPS:
        samples[int(seconds * 48000) :][:9600, 1] = noise * np.exp(-np.arange(9600) / 1500)
    soundfile.write(tmp_path / "claps.wav", samples, 48000)
    command = [sys.executable, "-c", DETECT, tmp_path / "claps.wav", *transforms]
    return [json.loads(line) for line in subprocess.run(command, capture_output=True, check=True).stdout.splitlines()]


def test_the_example_detector_hears_claps_when_they_happen(tmp_path):
    default, named = detect(tmp_path, f"{EXAMPLES}:percussiononsets", f"{EXAMPLES}:percussiononsets:onsets")
    assert default == named == pytest.approx(CLAPS, abs=0.025)


def test_what_is_no_onset_detector_is_refused_with_the_choices(tmp_path):
    causes = {
        "percussiononsets": "Write it as vamp:LIBRARY:PLUGIN",
        f"{EXAMPLES}:absent": "vamp-example-plugins:percussiononsets",
        f"{EXAMPLES}:percussiononsets:detectionfunction": "Choose from: onsets",
        f"{EXAMPLES}:spectralcentroid": "only curves",
        f"{EXAMPLES}:zerocrossing": "too many events",
    }
    for cause, message in zip(causes.values(), detect(tmp_path, *causes), strict=True):
        assert cause in message


def test_the_command_aligns_with_another_plugins_onsets(tmp_path, example_alignment):
    need_plugins()
    words = [
        "align",
        EXAMPLE_SCORE,
        EXAMPLE_AUDIO,
        "--onsets",
        f"{EXAMPLES}:percussiononsets",
        "-o",
        tmp_path / "a.json",
    ]
    subprocess.run([sys.executable, "-m", "scorelink", *words], capture_output=True, check=True)
    starts = [bar.start for bar in scorelink.read_alignment(tmp_path / "a.json").bars]
    assert starts == pytest.approx([bar.start for bar in example_alignment.bars], abs=0.1)


def test_without_vamphost_only_another_plugins_onsets_are_missing(tmp_path):
    without = (
        "import sys; sys.modules['vampyhost'] = None; from scorelink.cli import main; sys.exit(main(sys.argv[1:]))"
    )
    command = [sys.executable, "-c", without, "align", EXAMPLE_SCORE, EXAMPLE_AUDIO, "-o", tmp_path / "a.sv"]
    refused = subprocess.run([*command, "--onsets", f"{EXAMPLES}:percussiononsets"], capture_output=True, text=True)
    assert (refused.returncode, refused.stderr.count("\n"), list(tmp_path.iterdir())) == (2, 1, [])
    assert "needs the package vamphost" in refused.stderr
    subprocess.run(command, capture_output=True, check=True)
    assert b'label="17' in bz2.decompress((tmp_path / "a.sv").read_bytes())


def test_onsets_reach_the_method_in_order(monkeypatch, example_alignment):
    given = []
    monkeypatch.setattr(Method, "align", lambda self, _, __, hints, *___: given.append(hints) or example_alignment)
    scorelink.align(EXAMPLE_SCORE, EXAMPLE_AUDIO, onsets=np.array([2, 0.5]), expression=False)
    assert given[0].onsets == (0.5, 2.0)
    for wrong in ("12", [float("nan")], 3):
        with pytest.raises(scorelink.InputError, match="list of seconds"):
            scorelink.align(EXAMPLE_SCORE, EXAMPLE_AUDIO, onsets=wrong)
