"""Works without an encoded score: printed pages, or a reference recording whose tapped bars reach every take."""

import pypdfium2
import pytest
from app_user import User
from needs import EXAMPLE_AUDIO, EXAMPLES
from playing import Player, piece
from pytest import approx

from scorelink import align, read_alignment
from scorelink.errors import InputError

SCORE = piece(5)


def bar_lines(seed, pace):
    """The true times, in the takes of the fixture `music`."""
    truth = Player(SCORE, seed=seed).play(pace=pace).truth
    return [min(truth[note.id, 1] for note in SCORE.notes if note.quarter == 4 * bar) for bar in range(5)]


ONE, TWO = bar_lines(0, 0.3), bar_lines(1, 0.36)


@pytest.fixture
def user(music, tmp_path):
    user = User(tmp_path / "library")
    assert user.drop(music / "one.wav") == {"needs": "Now add the score."}
    user.drop(music / "one.wav", music / "two.wav", wait=False)
    user = User(user.library)  # it was killed before it had heard the reference
    user.open()
    return user


def numbered(user, name):
    score = user.app.library.find(user.key).score
    return {
        score.bars[bar["bar"]].number: bar["start"] for bar in user.data(name)["bars"] if score.bars[bar["bar"]].number
    }


def tap(user, taps, **more):
    report = user.ask("POST", "taps", {"taps": taps, **more})["report"]
    assert user.wait()["unplaced"] == []
    return report


def test_tapped_bars_reach_every_take_and_corrections_and_labels_stay_with_their_music(user, music):
    assert (user.state()["reference"], numbered(user, "two")) == (1, {})
    seconds = user.move("two", 3)
    user.label("Late", "0:04-0:05")
    assert tap(user, [time + 0.05 for time in ONE]) == ""
    assert numbered(user, "two") == approx(dict(zip("12345", TWO, strict=True)), abs=0.07)
    assert numbered(user, "one") == approx(dict(zip("12345", ONE, strict=True)), abs=0.03)
    assert ([time for _, time in user.corrections("two")], user.labels("two")) == ([seconds], [("Late", 3)])
    again = align([user.folder / "one.wav", user.folder / "bars.csv"], music / "two.wav")
    assert [bar.number for bar in again.score.bars if bar.number] == list("12345")

    assert user.drop(music / "two.wav", music / "one.wav")["work"] == user.key
    user.ask("POST", "undo")
    user.wait()
    assert (numbered(user, "two"), user.corrections("two")) == ({}, [(3, seconds)])


def test_a_passage_is_tapped_again_and_single_marks_are_moved_and_removed(user):
    tap(user, [ONE[0], ONE[1], ONE[3], ONE[4]], first_bar=11)
    assert tap(user, ONE[1:4]) == "The taps have replaced 2 marks."
    assert list(numbered(user, "two")) == ["11", "12", "13", "14", "15"]
    moved = user.move("one", 2, 0.06)
    user.wait()
    assert numbered(user, "one")["13"] == moved
    user.do("one", "release", {"moves": [{"bar": 2, "quarter": 0, "seconds": moved}]})
    assert (user.wait()["report"], len(user.corrections("one"))) == ("1 mark was removed.", 4)
    user.ask("POST", "undo")
    user.wait()
    assert (numbered(user, "one")["13"], [path.name for path in user.folder.glob("*.csv")]) == (moved, ["bars.csv"])


def test_beats_are_tapped_and_marks_are_imported_or_edited_in_their_file(user, tmp_path):
    tap(user, [ONE[0] + beat * (ONE[1] - ONE[0]) / 4 for beat in range(5)], beats=4)
    assert [beat["number"] for beat in user.data("two")["beats"]][:5] == [1, 2, 3, 4, 1]
    (tmp_path / "labels.txt").write_text("".join(f"{time}\t{time}\t{21 + i}\n" for i, time in enumerate(ONE)))
    user.drop(tmp_path / "labels.txt", on_work=True)
    assert numbered(user, "two")["23"] == approx(TWO[2], abs=0.05)
    (user.folder / "labels.txt").write_text("".join(f"{time}\t{time}\t{31 + i}\n" for i, time in enumerate(ONE)))
    user.wait()
    assert numbered(user, "two")["33"] == approx(TWO[2], abs=0.05)


def test_a_score_that_comes_later_gets_the_recordings_and_needs_no_marks(user, music, tmp_path):
    user.drop(music / "study.musicxml", on_work=True)
    assert ([take["ready"] for take in user.state()["takes"]], user.state()["reference"]) == ([True, True], 0)
    (tmp_path / "marks.csv").write_text("bar,seconds\n1,0.4\n")
    with pytest.raises(InputError, match="which this work has from its score"):
        user.drop(tmp_path / "marks.csv", on_work=True)


def test_printed_pages_are_read_in_the_background_and_can_be_corrected(music, tmp_path):
    user = User(tmp_path)
    pages = pypdfium2.PdfDocument(EXAMPLES / "minuet.pdf")
    pages.import_pages(pypdfium2.PdfDocument(EXAMPLES / "minuet.pdf"))
    pages.save(tmp_path / "twice.pdf")
    user.drop(tmp_path / "twice.pdf", music / "other.wav", wait=False)
    assert (user.state()["printed"], user.state()["parts"], user.wait()["takes"][0]["canRetry"]) == (True, [], True)
    user.do("other", "retry", {"pages": "2"})
    user.drop(EXAMPLE_AUDIO, on_work=True)
    [_, take] = user.state()["takes"]
    assert {bar.box.page for bar in read_alignment(user.folder / f"{take['name']}.json").score.bars} == {2}
    seconds = user.move(take["name"], 5)
    user.label("Theme", "1-4")
    user = User(tmp_path)
    user.open()
    assert (user.corrections(take["name"]), user.labels(take["name"])) == ([(5, seconds)], [("Theme", 0)])
