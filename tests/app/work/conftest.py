"""Five bars in two takes, and a work that has been made of them."""

import shutil

import pytest
import soundfile
from app_user import User, write_score
from playing import RATE, Player, piece


@pytest.fixture(scope="session")
def music(tmp_path_factory):
    """A folder with study.musicxml and its takes one.wav, two.wav and new.wav; and other.musicxml with other.wav."""
    folder, score, other = tmp_path_factory.mktemp("music"), piece(5), piece(5, seed=9)
    write_score(score, folder / "study.musicxml")
    write_score(other, folder / "other.musicxml")
    for seed, (name, played, pace) in enumerate(
        [("one", score, 0.3), ("two", score, 0.36), ("other", other, 0.3), ("new", score, 0.33)]
    ):
        soundfile.write(folder / f"{name}.wav", Player(played, seed=seed).play(pace=pace).samples() / 6, RATE)
    return folder


@pytest.fixture(scope="session")
def made(music, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        user = User(tmp_path_factory.mktemp("made"))
        user.drop(music / "study.musicxml", music / "one.wav", music / "two.wav")
        user.move("one", 1)
        user.move("one", 3)
        user.label("Theme", "4-5")
    return user.library


@pytest.fixture
def user(made, tmp_path):
    """Has the work open. Its take "one" is corrected in bars 2 and 4, and bars 4-5 have the label "Theme"."""
    user = User(shutil.copytree(made, tmp_path / "library"))
    user.open()
    return user
