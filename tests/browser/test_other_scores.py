"""The page for a score that is not engraved."""

from dataclasses import replace

import pytest
from PIL import Image, ImageDraw
from webdriving import in_one_browser

from scorelink import align
from scorelink.files.source import Source
from scorelink.musescore_export import write_page
from scorelink.player.player import write_takes_page
from scorelink.score.model import Box

# Returns the brightness of the page's picture under the middle of each note's shape.
UNDER_HEADS = """$$(".notehead").map((head) => {
    const image = head.closest(".strip").querySelector("img"), pen = document.createElement("canvas").getContext("2d");
    const [a, b] = [head.getBoundingClientRect(), image.getBoundingClientRect()], scale = image.naturalWidth / b.width;
    pen.drawImage(image, scale * (b.x - a.x - a.width / 2), scale * (b.y - a.y - a.height / 2));
    return pen.getImageData(0, 0, 1, 1).data.slice(0, 4).reduce((sum, value, i) => sum + (i < 3 ? value : 255 - value));
})"""


@pytest.fixture(scope="session")
def printed(dance, tmp_path_factory):
    """The dance as dots on two pages after a cover, with five bars to a system."""
    take, folder = list(dance.values())[1], tmp_path_factory.mktemp("printed")
    pages, bars, notes = [Image.new("L", (1000, 700), "white") for _ in range(3)], [], []
    for index, bar in enumerate(take.score.bars):
        left, top = 0.1 + 0.16 * (index % 5), 0.2 + 0.35 * (index // 5 % 2)
        bars.append(replace(bar, box=Box(2 + index // 10, left, top, left + 0.16, top + 0.22)))
    for note in take.score.notes:
        bar = bars[note.bar]
        x, y = bar.box.left + 0.02 + 0.045 * (note.quarter - bar.quarter), bar.box.top + (85 - note.pitch) / 230
        notes.append(replace(note, box=Box(bar.box.page, x, y, x + 0.012, y + 0.012)))
        ImageDraw.Draw(pages[bar.box.page - 1]).ellipse((1000 * x, 700 * y, 1000 * x + 12, 700 * y + 8), "black")
    pages[0].save(folder / "dance.pdf", save_all=True, append_images=pages[1:])
    score = replace(take.score, bars=tuple(bars), notes=tuple(notes), source=Source.of(folder / "dance.pdf"))
    write_page(replace(take, score=score), folder / "dance.html")
    return (folder / "dance.html").as_uri()


def test_printed_pages_are_lit_clicked_and_followed(window, printed):
    page = window.open(printed)
    assert page.texts(".bar-number") == ["0", "5", "9", "14"]
    page("Promise.all($$('img').map((image) => ((image.loading = 'eager'), image.decode())))")
    assert max(page(UNDER_HEADS)) < 200
    page.click('[data-id="r1-1"] .notehead')
    assert page.text("#selection") == "G♯5 in bar 1"
    lit, unlit = (page(f"getComputedStyle($('#{name} .notehead')).color") for name in ("r1-1", "r1-2"))
    assert lit != unlit == "rgba(0, 0, 0, 0)"
    page.go_to("15")
    page.until("inside('.current .shade', '#score')")


@pytest.fixture(scope="session")
def against_reference(dance, tmp_path_factory):
    """Two takes, aligned with the first of them and with no score."""
    paths = [take.audio.source.path for take in list(dance.values())[1:3]]
    path = tmp_path_factory.mktemp("reference") / "takes.html"
    write_takes_page({each.stem: align(paths[0], each) for each in paths}, path)
    return path.as_uri()


@in_one_browser
def test_against_a_reference_the_recording_fills_the_page_and_no_bar_is_named(window, against_reference, dance):
    page, (reference, other) = window.open(against_reference), list(dance.values())[1:3]
    assert page("[$('#score').offsetHeight, $('#timeline').offsetHeight > innerHeight / 3]") == [0, True]
    page(f"audio.currentTime = {reference.bars[11].start}")  # after the repeat that only the other plays
    page.until("$('#place').textContent.endsWith(' of the reference')")
    assert page.texts("#readout-units span")[0] == "%"
    page.press("2")
    assert page("audio.currentTime") == pytest.approx(other.bars[19].start, abs=0.1)
    page.press("1")
    page.go_to("0:06")  # the first take is the reference itself
    assert 4 < page("audio.currentTime") < 7
