import pytest
from needs import EXAMPLE_SCORE, program
from score.small_scores import heard, understood
from score_hosts import musescore

from scorelink import read_score


@pytest.fixture(autouse=True)
def no_setting(monkeypatch):
    monkeypatch.setenv("SCORELINK_MUSESCORE", "")


@pytest.mark.parametrize("name", ["-S minuet.mscz", "minuet.mscx"])
def test_a_project_has_the_notes_and_repeats_of_its_musicxml(tmp_path, name):
    musescore("-o", tmp_path / name, EXAMPLE_SCORE)
    project, plain = read_score(tmp_path / name), read_score(EXAMPLE_SCORE)
    assert [(note.quarter, note.pitch) for note in project.notes] == [(n.quarter, n.pitch) for n in plain.notes]
    assert [bar.jumps for bar in project.bars] == [bar.jumps for bar in plain.bars]


def test_without_musescore_the_way_out_is_named_and_works(command, tmp_path, monkeypatch):
    musescore("-o", tmp_path / "sonata.mscz", EXAMPLE_SCORE)
    path = program("mscore3", "musescore3")
    with monkeypatch.context() as patch:
        patch.setenv("PATH", str(tmp_path))
        patch.setattr("scorelink.score.musescore._PLACES", ())
        status, _, error = command("inspect", "sonata.mscz")
    assert (status, "sonata.mscz is a MuseScore project" in error, "--musescore PATH" in error) == (2, True, True)
    assert "nowhere is not a program" in command("inspect", "sonata.mscz", "--musescore", "nowhere")[2]
    assert command("inspect", "sonata.mscz", "--musescore", path)[0] == 0


def test_a_project_from_a_newer_musescore_is_refused_clearly(command, tmp_path):
    program("mscore3", "musescore3")
    (tmp_path / "new.mscx").write_text('<museScore version="9.00"><Score/></museScore>')
    status, _, error = command("inspect", "new.mscx")
    assert (status, "for a newer MuseScore" in error) == (2, True)


def project(version, *staves):
    """Each staff is its properties and its bars."""
    listed = "".join(
        f'<Part><Staff id="{n}">{own}</Staff><Instrument><Channel/></Instrument></Part>'
        for n, (own, _) in enumerate(staves, 1)
    )
    music = "".join(
        f'<Staff id="{n}">' + "".join(f"<Measure><voice>{bar}</voice></Measure>" for bar in bars) + "</Staff>"
        for n, (_, bars) in enumerate(staves, 1)
    )
    return f'<museScore version="{version}"><Score><Division>480</Division>{listed}{music}</Score></museScore>'


def test_a_slightly_newer_project_is_read_with_its_bar_repeats_and_without_its_ossia(tmp_path):
    program("mscore3", "musescore3")
    whole = "<Chord><durationType>whole</durationType><Note><pitch>{}</pitch><tpc>14</tpc>{}</Note></Chord>"
    again = "<RepeatMeasure><durationType>measure</durationType><duration>4/4</duration></RepeatMeasure>"
    ossia = "<small>1</small>", [whole.format(72, "<play>0</play>")] * 3
    score = understood(tmp_path, project("3.02", ("", [whole.format(60, ""), again, again]), ossia))
    assert heard(score) == [(0, 60), (4, 60), (8, 60)]


def test_notes_that_are_set_not_to_play_are_left_out(tmp_path):
    program("mscore3", "musescore3")
    chord = "<Chord><durationType>half</durationType>{}</Chord>"
    muted, heard_note = "<Note><pitch>62</pitch><tpc>16</tpc><play>0</play></Note>", "<Note><pitch>72</pitch></Note>"
    no_velocity = muted.replace("<play>0</play>", "<veloType>user</veloType>")
    bars = [chord.format(muted + heard_note) + chord.format(no_velocity), chord.format(heard_note) * 2]
    assert heard(understood(tmp_path, project("3.01", ("", bars)))) == [(0, 72), (4, 72), (6, 72)]
