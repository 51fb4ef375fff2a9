import shutil
from dataclasses import replace
from pathlib import Path

import pytest
import soundfile
from lxml import etree
from needs import EXAMPLE_AUDIO, EXAMPLE_SCORE
from sonic import edit_marks, read_rows

import scorelink
from scorelink.alignment.model import Anchor, Label
from scorelink.bridge.read import read_layers

LABELS = (Label(text="theme", first=0, last=3),)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """A folder with the score and the first seven bars of the example; and their alignment, with a user's work."""
    folder = tmp_path_factory.mktemp("original")
    samples, rate = soundfile.read(EXAMPLE_AUDIO)
    soundfile.write(folder / "take.wav", samples[: 11 * rate], rate)
    plain = scorelink.align(shutil.copy(EXAMPLE_SCORE, folder), folder / "take.wav", bars="1-8")
    held = Anchor(bar="3", seconds=round(plain.bars[2].start + 0.05, 3), occurrence=1)
    alignment = scorelink.align(plain.score, folder / "take.wav", bars="1-8", anchors=[held])
    for suffix in (".json", ".sv", ".csv"):
        scorelink.export(replace(alignment, labels=LABELS), folder / "out" / f"take{suffix}")
    return folder, alignment


@pytest.fixture
def before(original, tmp_path):
    """The same, after its folder has moved."""
    shutil.copytree(original[0], tmp_path, dirs_exist_ok=True)
    hidden = original[0].rename(original[0].with_name("hidden"))
    yield original[1]
    hidden.rename(original[0])


def bar_marks(path):
    [layer] = [layer for layer in read_layers(Path(path)) if layer.name in ("Bars", "Audacity labels")]
    return {mark.label: mark.seconds for mark in layer.features}


def names(folder="out"):
    return sorted(path.name for path in Path(folder).iterdir())


@pytest.mark.parametrize("words", ["out/take.sv", "out/take.json --anchors out/take.sv"])
def test_a_dragged_bar_reaches_every_output_and_the_earlier_work_stays(command, before, words):
    command("export", "out/take.json", "-o", "out/take.txt", "--layer", "beats")
    Path("out/take.pdf").write_text("my scan")
    edit_marks(Path("out/take.sv"), {"5": 0.12})
    edited, moved = Path("out/take.sv").read_bytes(), pytest.approx(before.bars[4].start + 0.12, abs=1e-3)
    status, said, errors = command("align", *words.split())
    assert (status, "As before: --bars 1-8" in said, "take.pdf" in said, errors.count("\n")) == (0, True, True, 1)
    after = scorelink.read_alignment("out/take.json")
    assert (after.labels, after.options, [a.bar for a in after.anchors]) == (LABELS, before.options, ["3", "5"])
    assert after.bars[2].start == pytest.approx(before.anchors[0].seconds, abs=1e-3)
    assert [after.bars[4].start, bar_marks("out/take.sv")["5"], bar_marks("out/take.txt")["5.1"]] == [moved] * 3
    onsets = [float(row[4]) for row in read_rows(Path("out/take.csv"))[1:]]
    assert onsets == pytest.approx([played.onset for played in after.notes], abs=1e-3)
    assert (Path("out/take.kept-1.sv").read_bytes(), Path("out/take.pdf").read_text()) == (edited, "my scan")
    assert [name for name in names() if "kept" in name] == ["take.kept-1.sv"]


def test_a_session_is_enough_with_its_copy_of_the_recording(command, before):
    for name in ("out/take.json", "take.wav"):
        Path(name).unlink()
    edit_marks(Path("out/take.sv"), {"5": 0.12})
    untouched = names()
    assert command("align", "out/take.sv", "-o", "new.json")[0] == 0
    after = scorelink.read_alignment("new.json")
    assert (after.labels, after.options, [a.bar for a in after.anchors]) == (LABELS, before.options, ["3", "5"])
    assert names() == untouched


def test_corrections_made_since_the_session_hold_and_a_deleted_mark_releases_its_anchor(command, before):
    note = next(played for played in before.notes if played.note.bar == 5)
    later = (Anchor(bar="2", seconds=before.bars[1].start), Anchor(bar="6", seconds=note.onset, note_id=note.note.id))
    saved = scorelink.read_alignment("out/take.json")
    scorelink.write_alignment(replace(saved, anchors=(*saved.anchors, *later)), "out/take.json")
    edit_marks(Path("out/take.sv"), {"3": None})
    assert command("align", "out/take.sv", "--bars", "", "-o", "new.json")[0] == 0
    after = scorelink.read_alignment("new.json")
    assert (after.anchors, after.options) == (later, ())


def test_an_edited_table_is_kept_and_the_users_own_score_stays(command, before):
    with Path("out/take.csv").open("a") as file:
        file.write("my note\n")
    shutil.copy(EXAMPLE_SCORE, "out/take.musicxml")
    Path("marks.csv").write_text(f"bar,seconds\n3,{before.bars[2].start + 0.03:.3f}\n")
    assert command("align", "out/take.json", "--anchors", "marks.csv")[0] == 0
    [anchor] = scorelink.read_alignment("out/take.json").anchors
    assert anchor.seconds == pytest.approx(before.bars[2].start + 0.03, abs=1e-3)
    assert ["my note" in Path("out", name).read_text() for name in ("take.kept-1.csv", "take.csv")] == [True, False]
    assert Path("out/take.musicxml").read_bytes() == EXAMPLE_SCORE.read_bytes()


def another_session():
    scorelink.export(scorelink.relink(scorelink.read_alignment("out/take.json"), audio=converted()), "other.sv")


def converted():
    soundfile.write("take.flac", *soundfile.read("take.wav"))
    return "take.flac"


def insert_a_bar_and_delete(deleted=None):
    """A bar of rest becomes bar 2, and the bars are numbered anew, as a score editor does."""
    tree = etree.parse("minuet.musicxml")
    for part in tree.iter("part"):
        bars, length = part.findall("measure"), 3 * int(part.findtext(".//divisions"))
        bars[0].addnext(etree.XML(f"<measure><note><rest/><duration>{length}</duration></note></measure>"))
        if deleted:
            part.remove(bars[deleted - 1])
        for number, bar in enumerate(part.iter("measure"), 1):
            bar.set("number", str(number))
    tree.write("minuet.musicxml")


@pytest.mark.parametrize("words", ["out/take.json", "out/take.sv", "minuet.musicxml take.wav --anchors out/take.sv"])
def test_corrections_labels_and_options_follow_an_inserted_bar(command, before, words):
    edit_marks(Path("out/take.sv"), {"5": 0.12})
    insert_a_bar_and_delete()
    status, said, _ = command("align", *words.split(), "-o", "out/take.json")
    after, again = scorelink.read_alignment("out/take.json"), words.startswith("out")
    assert (status, [anchor.bar for anchor in after.anchors]) == (0, ["4", "6"] if ".sv" in words else ["4"])
    assert next(bar.start for bar in after.bars if bar.bar == 3) == pytest.approx(before.anchors[0].seconds, abs=1e-3)
    assert (after.labels, "--bars 1-9" in said) == (((replace(LABELS[0], last=4),), True) if again else ((), False))
    assert ("take.kept-1.json" in names()) != again


def test_a_correction_in_a_deleted_bar_is_named_and_its_alignment_is_kept(command, before):
    insert_a_bar_and_delete(3)
    status, _, errors = command("align", "out/take.json", "-o", "out/take.json")
    assert (status, "the correction of bar 3" in errors, scorelink.read_alignment("out/take.json").anchors) == (
        0,
        True,
        (),
    )
    assert scorelink.read_alignment("out/take.kept-1.json").anchors == before.anchors


@pytest.mark.parametrize("output", ["out/take.json", "out/ --format alignment"])
def test_an_alignment_with_anchors_that_the_new_one_lacks_is_kept(command, before, output):
    Path("marks.csv").write_text(f"bar,seconds\n5,{before.bars[4].start}\n")
    scorelink.write_alignment(replace(scorelink.read_alignment("out/take.json"), labels=()), "take.json")
    Path("out/take.json").unlink()
    assert command("export", "take.json", "-o", *output.split())[0] == 0
    for _ in range(2):
        assert command("align", "minuet.musicxml", "take.wav", "--anchors", "marks.csv", "-o", *output.split())[0] == 0
    assert [name for name in names() if "kept" in name] == ["take.kept-1.json"]
    assert scorelink.read_alignment("out/take.kept-1.json").anchors == before.anchors


def one_bar_less():
    """Without the JSON, nothing tells what the score was."""
    Path("out/take.json").unlink()
    head, _, tail = Path("minuet.musicxml").read_text().rpartition("<measure ")
    Path("minuet.musicxml").write_text(head + tail.partition("</measure>")[2])


@pytest.mark.filterwarnings("ignore:.*same length")
@pytest.mark.parametrize(
    ("change", "words", "cause"),
    [
        (list, "minuet.musicxml", "Name a score and a recording"),
        (lambda: [Path(name).unlink() for name in ("take.wav", "out/take-audio.wav")], "out/take.sv", "no longer at"),
        (one_bar_less, "out/take.sv", "other bars or notes"),
        (another_session, "out/take.json --anchors other.sv", "another recording"),
    ],
)
def test_what_cannot_be_found_or_trusted_is_refused_and_nothing_is_written(command, before, change, words, cause):
    change()
    files = {name: Path("out", name).read_bytes() for name in names()}
    status, _, errors = command("align", *words.split())
    assert (status, errors.count("\n"), cause in errors) == (2, 1, True)
    assert {name: Path("out", name).read_bytes() for name in names()} == files
