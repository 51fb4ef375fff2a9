"""The app as its users meet it, in a real browser."""

import csv
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from browsers import AUDIO, PATIENCE, until
from playwright.sync_api import expect

from scorelink import read_alignment
from scorelink.app.desktop.running import announcing, hand_over

WORDS = "<img src=x onerror='window.ran = 1'>"
SECONDS = 14  # across the timeline, until it is zoomed
expect.set_options(timeout=PATIENCE)


@pytest.fixture
def page(browser):
    """It must raise no error, and fetch only from this computer."""
    page, trouble = browser.new_page(viewport={"width": 1200, "height": 800}, reduced_motion="reduce"), []
    page.set_default_timeout(PATIENCE)
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("request", lambda request: "//127.0.0.1:" in request.url or trouble.append(request.url))
    yield page
    page.close()
    assert trouble == []


@contextmanager
def program(folder):
    """The real command, which is killed at the end. Gives the first line that it prints."""
    words = ["-c", "import sys, scorelink.cli as c; sys.exit(c.main())", "app", "--no-browser", "--folder", folder]
    with subprocess.Popen([sys.executable, *words], stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.kill()


def drag(page, seconds, pixels):
    """By the timeline's ruler. Returns the seconds that it moves."""
    box = page.locator("#timeline").bounding_box()
    x, y = box["width"] * seconds / SECONDS, box["y"] + 10
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + pixels, y, steps=2)
    page.mouse.up()
    return pixels * SECONDS / box["width"]


def exported_onset(page, note):
    page.click("#export")
    with page.expect_download() as download:
        page.get_by_role("button", name="A spreadsheet").click()
        page.get_by_role("radio", name="A row for each note").check()
        page.click("#write")
    page.keyboard.press("Escape")
    rows = csv.DictReader(Path(download.value.path()).read_text(encoding="utf-8-sig").splitlines())
    return next(float(row["onset"]) for row in rows if row["note_id"] == note.note.id)


def test_from_drop_to_export_with_a_drag_an_undo_and_a_restart(page, given, tmp_path):
    with program(tmp_path) as address:
        page.goto(address)
        page.set_input_files("#files", [given / "quick.wav", given / "piece.musicxml"])
        expect(page.locator("#passages li")).to_have_text(["1-3", "1-6"])
        [saved] = tmp_path.glob("*/quick.json")
        before = read_alignment(saved)
        note = next(played for played in before.notes if played.played_bar == 1)
        expect(page.locator(f'g.note[id="{note.note.id}"]')).to_be_visible()

        moved = before.bars[1].start + drag(page, before.bars[1].start, 12)
        expect(page.locator("#corrections li")).to_have_count(1)
        assert exported_onset(page, note) == pytest.approx(moved, abs=0.001)
        page.keyboard.press("Control+z")
        expect(page.locator("#corrections li")).to_have_count(0)
        assert read_alignment(saved) == before
        page.click("#redo")
        expect(page.locator("#corrections li")).to_have_count(1)
    expect(page.get_by_role("alert")).to_contain_text("scorelink has stopped")

    with program(tmp_path) as address:
        page.goto(address)
        page.locator("#recent button", has_text="quick").click()
        expect(page.locator("#corrections li")).to_contain_text("Bar 2")
        assert exported_onset(page, note) == pytest.approx(moved, abs=0.001)


def test_a_broken_file_and_a_wrong_piece_are_refused_in_the_page_with_a_way_out(page, server, given, tmp_path):
    (tmp_path / "broken.musicxml").write_bytes((given / "piece.musicxml").read_bytes()[:900])
    page.goto(server.address)
    page.set_input_files("#files", [tmp_path / "broken.musicxml", given / "other.wav"])
    expect(page.get_by_role("alert")).to_contain_text("broken.musicxml")
    expect(page.locator("#invitation")).to_have_text("Now add the score.")
    page.set_input_files("#files", given / "piece.musicxml")
    refusal = page.locator(".refusal")
    expect(refusal).to_contain_text("other.wav does not seem to be a performance of piece.musicxml")
    assert "--" not in refusal.text_content()
    refusal.get_by_label("Bars").fill("70")
    refusal.get_by_role("button", name="Try again").click()
    expect(refusal).to_contain_text("has no bar '70'")
    refusal.get_by_label("Bars").fill("1-4")
    refusal.get_by_label("Bass").uncheck()
    refusal.get_by_role("button", name="Align anyway").click()
    expect(page.locator("g.measure.unplayed")).to_have_count(2)
    [saved] = tmp_path.glob("library/*/other.json")
    assert {played.note.part for played in read_alignment(saved).notes} == {0}


def test_takes_share_labels_and_places_and_are_corrected_by_keyboard(page, server, given, tmp_path):
    page.goto(server.address)
    page.set_input_files("#files", [given / name for name in ("piece.musicxml", "quick.wav", "slow.wav")])
    expect(page.locator("#takes .take-name")).to_have_text(["quick", "slow"])
    [quick], [slow] = (list(tmp_path.glob(f"library/*/{name}.json")) for name in ("quick", "slow"))

    page.fill("#go-to", "5")
    page.keyboard.press("Enter")
    page.get_by_role("tab", name="Labels").click()
    page.fill("#label-text", WORDS)
    page.keyboard.press("Enter")
    expect(page.locator(".caption.label")).to_have_text(WORDS)
    page.keyboard.press("2")
    expect(page.locator("#passages li")).to_have_text(["1-6"])
    before = read_alignment(slow)
    assert page.evaluate(f"{AUDIO}.currentTime") == pytest.approx(before.bars[4].start, abs=0.01)
    assert (page.text_content("#labels .link"), page.evaluate("window.ran")) == (WORDS, None)
    assert [(label.text, label.first) for label in before.labels] == [(WORDS, 4)]

    for key in ("ArrowLeft", "Shift+ArrowRight", "Shift+ArrowRight"):
        page.keyboard.press(key)
    until(page, lambda: read_alignment(slow).bars[3].start == pytest.approx(before.bars[3].start + 0.04, abs=0.001))
    expect(page.locator("#hint")).to_have_text("Saved")
    page.keyboard.press("Delete")
    expect(page.locator("#corrections li")).to_have_count(0)

    note = next(played for played in before.notes if played.played_bar == 1)
    page.locator(f'[data-id="{note.note.id}"] .notehead').click(force=True)
    page.evaluate(f"{AUDIO}.currentTime = {(now := round(note.onset + 0.07, 3))}")
    page.keyboard.press("n")
    expect(page.locator(f'[data-id="{note.note.id}"].corrected')).to_have_count(1)
    assert next(each.onset for each in read_alignment(slow).notes if each.note == note.note) == now

    page.get_by_role("tab", name="Alignment").click()
    page.fill("#order", "1-5")
    page.keyboard.press("Enter")
    expect(page.locator("g.measure.unplayed")).to_have_count(1)

    # As MuseScore's plugin does: the open page goes to that take, and plays. Two taps there are two beats in a row.
    page.select_option("#speed", "0.25")
    page.select_option("#overdub", "clicks")
    with announcing(server.hand_over_address):
        assert hand_over([quick], 1.0).shown
    until(page, f"!{AUDIO}.paused && {AUDIO}.currentTime > 1 && document.querySelector('#passages li + li')")
    page.evaluate("""async () => {
        for (const _ of [1, 2]) {
            document.querySelector("#tap").click();
            const audio = document.querySelector("audio"), from = audio.currentTime;
            while (audio.currentTime < from + 0.1) await new Promise(requestAnimationFrame);
        }
    }""")
    page.keyboard.press("Space")
    expect(page.locator("#corrections li")).to_have_count(2)
    tapped = read_alignment(quick)
    beats = [beat.seconds for beat in tapped.beats]
    first, second = (beats.index(anchor.seconds) for anchor in tapped.anchors)
    assert second == first + 1

    systems = page.locator("g.system").count()
    page.set_viewport_size({"width": 620, "height": 900})
    until(page, f"document.querySelectorAll('g.system').length > {systems}")
    assert page.evaluate("document.documentElement.scrollWidth") == 620
