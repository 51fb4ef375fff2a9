from dataclasses import replace

import numpy as np
import pytest
import soundfile
from browsers import AUDIO, PATIENCE, until
from performances import perform

from scorelink import CloseCall, ExtraNote, read_score
from scorelink.audio.recording import AudioInfo
from scorelink.files.source import Source
from scorelink.musescore_export import write_page
from scorelink.player import engraving
from scorelink.player.player import write_takes_page

TITLE = "</title><script>window.ran = 1</script><img src=x>"
LIT = "[...document.querySelectorAll('.sounding')].map((note) => note.dataset.id)"


@pytest.fixture
def opened(browser):
    """Opens a page, which must raise no error and fetch nothing."""
    page, trouble = browser.new_page(viewport={"width": 1100, "height": 620}), []
    page.set_default_timeout(PATIENCE)
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: trouble.append(message.text))

    def open_page(path):
        own = (path.as_uri(), "blob:", "data:")
        page.on("request", lambda request: request.url.startswith(own) or trouble.append(request.url))
        page.goto(path.as_uri())
        until(page, f"{AUDIO}.readyState >= 2")
        return page

    yield open_page
    page.close()
    assert trouble == []


@pytest.fixture(scope="module")
def minuet(example_alignment, tmp_path_factory):
    bars = tuple(replace(bar, confidence=0.2) if bar.bar == 19 else bar for bar in example_alignment.bars)
    path = tmp_path_factory.mktemp("page") / "take.html"
    write_page(replace(example_alignment, bars=bars, score=replace(example_alignment.score, title=TITLE)), path)
    return path


@pytest.fixture(scope="module")
def click_track(tmp_path_factory):
    path, samples = tmp_path_factory.mktemp("click") / "click.wav", np.zeros(16000 * 3)
    samples[16000] = 0.9
    soundfile.write(path, samples, 16000)
    return AudioInfo(duration=3, rate=16000, channels=1, source=Source.of(path))


def click(page, name, **options):
    page.locator(f'[data-id="{name}"] .notehead').click(force=True, **options)
    return page.evaluate(f"{AUDIO}.currentTime")


def onset(alignment, name, occurrence):
    [note] = [each for each in alignment.notes if (each.note.id, each.occurrence) == (name, occurrence)]
    return pytest.approx(note.onset, abs=0.002)


def test_a_click_seeks_to_the_note_on_the_pass_under_way_and_lights_it(opened, minuet, example_alignment):
    page = opened(minuet)
    assert click(page, "r2-2") == onset(example_alignment, "r2-2", 1)
    assert sorted(page.evaluate(LIT)) == ["l2-1", "r2-2"]
    assert click(page, "r2-2") == onset(example_alignment, "r2-2", 2)
    assert click(page, "r15-1") == onset(example_alignment, "r15-1", 2)  # though its first pass is nearer


def test_the_space_bar_plays_and_a_loop_returns_at_a_slower_speed(opened, minuet, example_alignment):
    page, bar = opened(minuet), example_alignment.bars[1]
    click(page, "r2-3")
    page.click("#loop")
    page.select_option("#speed", "0.75")
    page.keyboard.press("Space")
    until(page, f"{LIT}.includes('r2-1')")
    page.keyboard.press("Space")
    assert page.evaluate(f"[{AUDIO}.paused, {AUDIO}.playbackRate]") == [True, 0.75]
    assert bar.start - 0.002 <= page.evaluate(f"{AUDIO}.currentTime") <= bar.end + 0.3


def test_the_page_scrolls_to_the_music(opened, minuet, example_alignment):
    page = opened(minuet)
    page.evaluate(f"{AUDIO}.currentTime = {example_alignment.bars[-1].start + 0.1}")
    box = "document.querySelector('[data-id=bar32]').getBoundingClientRect()"
    until(page, f"{box}.top > 0 && {box}.bottom < document.querySelector('main').getBoundingClientRect().bottom")


def test_doubtful_bars_are_tinted_and_the_title_stays_text(opened, minuet):
    page = opened(minuet)
    assert page.evaluate("[...document.querySelectorAll('.doubtful')].map((bar) => bar.dataset.id)") == ["bar20"]
    assert (page.title(), page.text_content("h1"), page.evaluate("window.ran")) == (TITLE, TITLE, None)


def test_every_note_of_every_kind_of_score_is_drawn(opened, any_score, click_track, tmp_path):
    write_page(perform(any_score, audio=click_track), tmp_path / "a.html")
    drawn = opened(tmp_path / "a.html").evaluate("[...document.querySelectorAll('g.note')].map((n) => n.dataset.id)")
    assert {note.id for note in any_score.notes} <= set(drawn)


def test_the_sound_keeps_its_time_and_what_a_score_embeds_does_not_run(opened, song, click_track, tmp_path):
    svg = '<svg xmlns="http://www.w3.org/2000/svg" onload="ran=1"><script>ran=1</script><image href="x.png"/></svg>'
    path = song.source.path
    path.write_text(path.read_text().replace("Lento", f"&lt;script&gt;ran=1&lt;/script&gt;<fig>{svg}</fig>"))
    write_page(perform(read_score(path), audio=click_track), tmp_path / "a.html")
    page = opened(tmp_path / "a.html")
    assert page.evaluate("[window.ran, document.querySelectorAll('main :is(script, image, [onload])').length]") == [
        None,
        0,
    ]
    peak = page.evaluate("""async () => {
        const text = document.querySelector(".sound").textContent;
        const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
        const samples = (await new OfflineAudioContext(1, 1, 44100).decodeAudioData(bytes.buffer)).getChannelData(0);
        return samples.indexOf(samples.reduce((a, b) => Math.max(a, b))) / 44100;
    }""")
    assert peak == pytest.approx(1, abs=0.002)


def test_a_page_of_takes_switches_at_the_same_place_and_lights_the_verse_being_sung(
    opened, song, click_track, tmp_path
):
    path = song.source.path
    path.write_text(path.read_text().replace("</verse>", '</verse><verse n="2"><syl>Lo</syl></verse>'))
    twice, once = (perform(read_score(path), route, audio=click_track, lead_in=0.1) for route in ([0, 1, 0], [1, 0]))
    write_takes_page({"twice": twice, "once": once}, tmp_path / "takes.html")
    page = opened(tmp_path / "takes.html")
    for played, verse in ((0, "La"), (2, "Lo")):
        page.evaluate(f"{AUDIO}.currentTime = {twice.bars[played].start + 0.05}")
        until(page, f"document.querySelector('.sounding .sung')?.textContent.trim() === '{verse}'")
    page.keyboard.press("2")
    expected = once.bars[1].quarter_to_seconds(twice.bars[2].seconds_to_quarter(twice.bars[2].start + 0.05))
    assert page.evaluate(f"{AUDIO}.currentTime") == pytest.approx(expected, abs=0.005)


def test_a_long_score_is_drawn_as_it_is_reached_with_all_that_was_found(
    opened, example_alignment, click_track, tmp_path, monkeypatch
):
    monkeypatch.setattr(engraving, "UNPACKED", 0)
    monkeypatch.setitem(engraving.LAYOUT, "spacingStaff", 48)
    first, *rest = example_alignment.notes
    found = {
        "notes": (replace(first, velocity=99, cents=-12.0, heard=0.98), *rest),
        "bars": example_alignment.bars[:-1],
        "close_calls": (CloseCall(first=0, last=1, other=(8, 9)),),
        "extra_notes": (ExtraNote(pitch=61, onset=1, offset=2),),
        "transposition": -4,
    }
    found["notes"] = tuple(played for played in found["notes"] if played.played_bar < len(found["bars"]))
    write_page(replace(example_alignment, audio=click_track, **found), tmp_path / "a.html")
    page = opened(tmp_path / "a.html")
    click(page, first.note.id)
    for words in ("Velocity99", "\u221212 cents", "Might be bars 9-10", "4 semitones below", "the score lacks: 1"):
        assert words in page.text_content("#panel")
    assert page.locator("[data-id=bar32]").count() == 0
    page.fill("#go-to", "32")
    page.keyboard.press("Enter")
    until(page, "document.querySelector('[data-id=bar32].unplayed')?.getBoundingClientRect().top < 400")
