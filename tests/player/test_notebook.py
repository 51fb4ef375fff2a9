from dataclasses import replace

from lxml import html
from performances import perform

TITLE = '<img src=x onerror="alert(1)">'


def test_an_alignment_shows_its_bars_and_a_page_that_plays(example_alignment):
    shown = html.fromstring(
        replace(example_alignment, score=replace(example_alignment.score, title=TITLE))._repr_html_()
    )
    assert (shown.findtext("p/b"), shown.find(".//img")) == (TITLE, None)
    assert shown.findtext("ul/li").startswith("Bars 1-16, 1-32, from 0:01.2")
    assert 'class="sound"' in shown.find("iframe").get("srcdoc")


def test_an_alignment_without_its_recording_still_shows_its_notes(example_alignment):
    shown = html.fromstring(perform(example_alignment.score)._repr_html_())
    assert "D5" in [cell.text for cell in shown.iter("td")]
    assert shown.find("iframe") is None
