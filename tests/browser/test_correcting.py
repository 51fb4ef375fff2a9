"""Correcting and exporting in the app, with a mouse and with fingers."""

import threading

import pytest
from pytest import approx
from webdriving import in_one_browser

from scorelink import read_alignment
from scorelink.app.server import running_app
from scorelink.system import progress

SPAN = 14  # seconds across the timeline, until it is zoomed
RULER, NOTES = 20, 110  # pixels below the timeline's top


class App:
    """The app with the dance's five takes, which are dropped on it once."""

    def __init__(self, server, library, dance):
        self._server, self._library, self._dance, self._key = server, library, dance, None

    def open(self, window):
        if self._key is None:
            takes = self._dance.values()
            files = [next(iter(takes)).score.source.path, *(take.audio.source.path for take in takes)]
            window.driver.get(self._server.address)
            window.driver.find_element("id", "files").send_keys("\n".join(map(str, files)))
            window.until("$$('#takes li').length === 5")
            self._key = window("location.hash")
            window.close()
        return window.open(self._server.address + self._key)

    def saved(self):
        """Return the first take's alignment."""
        [path] = self._library.glob("*/*Anna*.json")
        return read_alignment(path)


@pytest.fixture(scope="session")
def app(dance, tmp_path_factory):
    folder = tmp_path_factory.mktemp("app")
    with pytest.MonkeyPatch.context() as patch:
        for name in ("XDG_STATE_HOME", "XDG_DATA_HOME"):
            patch.setenv(name, str(folder / name))
        with running_app(folder / "library") as server:
            yield App(server, folder / "library", dance)


@pytest.fixture
def page(app, window):
    """A test's corrections and place are removed after it."""
    yield app.open(window)
    while window("$('#corrections button.plain')"):
        count = corrections(window)
        window("$('#corrections button.plain').click()")
        window.until(lambda count=count: corrections(window) < count)
    window("localStorage.clear(), sessionStorage.clear(), (Storage.prototype.setItem = () => {}), 0")


def corrections(page):
    return len(page.texts("#corrections li"))


def point(page, seconds, depth):
    box = page.box("#timeline")
    return box["x"] + box["width"] * seconds / SPAN, box["y"] + depth


def stroke(start, pixels):
    x, y = start
    return [(x, y), (x + pixels / 2, y), (x + pixels, y)]


def test_only_a_grip_corrects_and_any_other_drag_moves_along(app, page):
    frame, seconds_per_pixel = "box('.frame')", SPAN / page.box("#timeline")["width"]
    for count, pointer in enumerate(page.pointers, 1):
        bar = 2 * count + 1
        bar_line, left = app.saved().bars[bar].start, page(frame)["left"]
        page.drag(stroke(point(page, bar_line, RULER if pointer == "touch" else NOTES), -100), pointer=pointer)
        assert page(frame)["left"] > left + 10
        page.drag(stroke(point(page, 1, NOTES), 200), pointer=pointer)
        assert page(frame)["left"] == left

        page.drawn()
        page.drag([point(page, bar_line, RULER)], pointer=pointer)
        assert page.text("#selection") == f"Bar {bar}"
        page.drag(stroke(point(page, bar_line, NOTES), 30), pointer=pointer)  # on the line, but not on its grip
        page.drag(stroke(point(page, bar_line, RULER), 12), pointer=pointer)
        page.until(lambda count=count: corrections(page) >= count)
        anchors = {anchor.bar: anchor.seconds for anchor in app.saved().anchors}
        assert (len(anchors), anchors[str(bar)]) == (count, approx(bar_line + 12 * seconds_per_pixel, abs=0.002))

    if "touch" in page.pointers:  # a pinch that begins on the grip
        page.until("$('#hint').textContent !== 'Working…'")
        width, (x, y) = page(frame)["width"], point(page, anchors[str(bar)], RULER)
        page.drag(stroke((x, y), -50), stroke((x + 100, y + 40), 50), pointer="touch")
        assert page(frame)["width"] == approx(width / 2, rel=0.05)
        assert page.text("#hint") != "Working…"
        assert {anchor.bar: anchor.seconds for anchor in app.saved().anchors} == anchors


def test_tapped_bars_pass_over_the_rest_of_a_divided_bar_and_are_one_undo(app, page):
    before = app.saved()
    played = [i for i, bar in enumerate(before.bars) if bar.bar in (7, 9, 11, 12)][1:5]
    times = [round(before.bars[index].start + 0.03, 3) for index in played]
    page.choose("#tap-unit", "bars")
    page.press(" ")
    page.until("audio.currentTime > 0.05")
    for seconds in times:  # the clock is set by hand, so that each tap comes on time
        page(f"Object.defineProperty(audio, 'currentTime', {{ value: {seconds}, configurable: true }}), 0")
        page.press("t")
    page.press(" ")
    page.until(lambda: corrections(page) == 4)
    assert page.texts("#corrections .link") == ["Bar 7, pass 2", "Bar 9", "Bar 10", "Bar 11"]
    after = app.saved()
    assert [after.bars[index].start for index in played] == times
    page.press("Ctrl+z")
    page.until(lambda: corrections(page) < 4)
    assert corrections(page) == 0


@in_one_browser
def test_the_export_dialog_asks_for_the_purpose_and_shows_only_a_format_s_own_options(page):
    options = "$$('[data-option]').filter((each) => each.offsetWidth).map((each) => each.dataset.option)"
    page.click("#export")
    assert page.texts("#purposes strong") == [
        *("A spreadsheet", "Notation", "A DAW", "Annotation", "Comparing takes", "Sharing", "Programming")
    ]
    assert page(options) == []
    page.click("#purposes [name=daw]")
    assert page(options) == ["written_pitch"]
    page.click("#other-purpose")
    page.click("#purposes [name=annotation]")
    assert page(options) == []
    page.click("#formats [value=audacity]")
    assert page(options) == ["layer"]
    page.choose("#layer", "beats")
    page("HTMLAnchorElement.prototype.click = () => {}, 0")  # a download would go to the user's own folder
    page.click("#write")
    page.until("$('#export-status').textContent.startsWith('Downloaded')")
    assert page.text("#export-status").endswith("-beats.txt")

    page.press("Escape")
    page.go_to("3")
    page.press("l")
    page.click("#export")
    page.click("#purposes [name=sharing]")
    page("$('#formats [value=wav]').click(), $('#write').click()")
    page.until("$('#export-status').textContent.startsWith('Downloaded')")
    assert page.text("#export-status").endswith("-bars-3-1.wav")  # the first of the loop's two playings


@in_one_browser
def test_a_long_export_shows_its_progress_and_can_be_cancelled(page, monkeypatch):
    def endless(alignment, path):
        while not finished.wait(0.02):
            progress.report("Drawing", 0.25)

    finished = threading.Event()
    monkeypatch.setattr("scorelink.player.video.write_video", endless)
    try:
        page("$('#export').click(), $('[name=sharing]').click(), $('[value=video]').click(), $('#write').click()")
        page.until("$('#export-share').offsetWidth && $('#export-share').value === 0.25")
        page.click("#cancel-export")
        page.until("$('#export-progress').hidden")
    finally:
        finished.set()
    assert page.text("#export-status") == "The export was cancelled."
