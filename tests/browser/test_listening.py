"""Seeing and hearing, in the saved page. The app has the same player."""

from dataclasses import replace
from itertools import combinations

import pytest
from pytest import approx

from scorelink.alignment.model import Label
from scorelink.player.player import write_takes_page

LABELS = (
    Label(text="First theme, sung out and never hurried", first=1, last=4),
    Label(text="Echo", first=1, last=2),
    Label(text="Leading note", first=1, last=1, note_id="r1-1"),
    Label(text="From the first ending", first=8, last=11),
)
PHONE, TABLET = (390, 800), (768, 1024)
# Records the words that canvases draw, with the left and right edge and the height of each.
SPY_ON_TEXT = """(() => {
    const draw = CanvasRenderingContext2D.prototype.fillText;
    window.words = [];
    CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
        words.push({ text, y, left: x, right: x + this.measureText(text).width, in: this.canvas.parentElement.id });
        draw.call(this, text, x, y);
    };
})()"""


@pytest.fixture(scope="session")
def takes(dance):
    """The first take is soft on first passes and loud on second ones, and every other bar of it is doubtful."""
    first, *others = (replace(take, labels=LABELS) for take in dance.values())
    notes = tuple(replace(note, heard=0.99, velocity=60 * note.occurrence - 20, loudness=-9.0) for note in first.notes)
    bars = tuple(replace(bar, confidence=0.3) if index % 2 else bar for index, bar in enumerate(first.bars))
    return [replace(first, notes=notes, bars=bars), *others]


@pytest.fixture(scope="session")
def address(dance, takes, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "takes.html"
    write_takes_page(dict(zip(dance, takes, strict=True)), path)
    return path.as_uri()


@pytest.fixture
def page(window, address):
    return window.open(address)


def head(name):
    return f'[data-id="{name}"] .notehead'


def onset(take, name, occurrence=1):
    return approx(next(n.onset for n in take.notes if (n.note.id, n.occurrence) == (name, occurrence)), abs=0.005)


def switch_to(page, number):
    page.press(str(number))
    page.until("audio.readyState >= 2 && !audio.seeking")


def overlap(one, other):
    across = min(one["right"], other["right"]) - max(one["left"], other["left"])
    return min(across, min(one["bottom"], other["bottom"]) - max(one["top"], other["top"])) > 0.5


def test_a_first_click_stays_in_the_pass_and_a_second_goes_to_the_next(page, takes):
    page.go_to("1")  # the cursor is at the note's chord
    page.click(head("r1-0"))
    assert page("audio.currentTime") == onset(takes[0], "r1-0")
    page.click(head("l1-0"))
    assert page.text("#selection") == "A2 in bar 1"
    page.click(head("l1-0"))
    assert page("audio.currentTime") == onset(takes[0], "l1-0", 2)

    page.click(head("r1-1"))  # the pass under way
    assert page.text("#selection") == "G♯5 in bar 1, pass 2"
    ring, note = page.box(".ring"), page.box(head("r1-1"))
    assert page.middle(".ring") == approx(page.middle(head("r1-1")), abs=1.5)
    assert note["width"] < ring["width"] < 3 * note["width"]

    start = page("audio.currentTime")
    page.press("l", " ")
    page.until(f"audio.currentTime > {start + 0.05}")
    page.click(head("r1-1"))
    assert page.text("#selection") == "G♯5 in bar 1"


def test_a_visit_to_a_take_without_repeats_changes_neither_cursor_nor_loop_nor_selection(page, takes):
    page.go_to("3 (2)")
    page.press("l")
    page.click(head("r3-1"))
    switch_to(page, 2)
    assert (page.text("#selection"), page("audio.currentTime")) == (
        "D♯5 in bar 3",
        approx(takes[1].quarter_to_seconds(8), abs=0.03),
    )
    switch_to(page, 1)
    assert (page.text("#selection"), page("audio.currentTime")) == ("D♯5 in bar 3, pass 2", onset(takes[0], "r3-1", 2))
    page.click(head("r3-0"))
    assert page("$('#loop').ariaPressed") == "true"  # a click outside the loop would end it

    page.click(head("r8-0"))  # the first ending
    switch_to(page, 2)
    assert page.text("#selection-remark") == "Not played in this take."
    switch_to(page, 1)
    assert "Not played" not in page.text("#selection-section")
    assert page("audio.currentTime") == onset(takes[0], "r8-0")


def test_colours_show_the_pass_under_way_and_only_measures_that_the_take_has(page):
    colour = f"""getComputedStyle($('{head("r4-1")}')).color.match(/[\\d.]+/g).map(Number)"""
    assert page.texts("#colouring option") == [
        *("Nothing", "Timing", "Tempo", "Length", "Velocity", "Loudness", "Heard", "Sure of time")
    ]
    assert page.text("#missing-measures").startswith("Not measured: intonation, vibrato rate, vibrato width. Only")
    page.choose("#colouring", "velocity")
    soft = page(colour)
    page.go_to("1 (2)")
    red, green, blue = page(colour)
    assert soft[2] >= soft[0]
    assert red > green > 0.7 * red > blue  # gold, where the notes that sound are red
    assert all(word in page.text("#legend") for word in ("soft", "loud", "An estimate"))
    switch_to(page, 2)
    assert "Velocity" not in page.texts("#colouring option")
    assert page.text("#legend-text") == "This take was aligned without measuring its notes."


def test_every_round_of_a_loop_starts_with_its_click(page, takes):
    page("""(() => {
        window.rounds = [];
        addEventListener("seeking", () => rounds.push([]), true);
        OscillatorNode.prototype.start = function () { rounds.at(-1)?.push(this.frequency.value); };
        OscillatorNode.prototype.stop = () => {};
        window.setInterval = () => 0; // whatever waits for a timer is late
    })()""")
    page.go_to("15")
    page.choose("#overdub", "clicks")
    page.press("l", " ")
    page.until("rounds.length > 2 && rounds[2].length")
    assert [tones[0] for tones in page("rounds")[:3]] == [1760] * 3


def test_labels_cover_nothing_and_one_from_a_first_ending_shows_where_that_is_not_played(page):
    captions = page("$$('.caption').map((each) => each.getBoundingClientRect().toJSON())")
    systems = page("$$('g.system').map((each) => each.getBoundingClientRect().toJSON())")
    assert set(page.texts(".caption.label")) == {label.text for label in LABELS}
    echo = page("$$('.caption').find((each) => each.textContent === 'Echo').getBoundingClientRect().toJSON()")
    assert (echo["left"], echo["right"]) == approx(
        (page.box("#bar1 .shade")["left"], page.box("#bar2 .shade")["right"]), abs=8
    )
    assert not any(overlap(one, other) for one, other in combinations([*captions, *systems], 2))
    switch_to(page, 2)
    page.drawn()
    page(SPY_ON_TEXT)
    page.go_to("9")
    page.drawn()
    words = {
        (each["text"], each["y"], each["left"], each["right"]) for each in page("words") if each["in"] == "timeline"
    }
    assert "From the first ending" in {text for text, *_ in words}
    for one, other in combinations(words, 2):
        assert one[1] != other[1] or one[3] <= other[2] or other[3] <= one[2]


@pytest.mark.parametrize("size", [PHONE, TABLET])
def test_five_long_names_can_be_read_heard_and_hidden(window, address, dance, size):
    page = window.open(address, size)
    page.click("#take-button")
    assert page.texts("#takes .take-name") == list(dance)
    assert page("[1, 2, 3, 4, 5].every((n) => inside(`#takes li:nth-child(${n}) .take-name`, 'body'))")
    assert len(set(page("$$('#takes .swatch').map((each) => getComputedStyle(each).color)"))) == 5
    page.click("#takes li:nth-child(5) button")
    page.click("#takes li:nth-child(2) input")
    assert page.text("#takes [aria-current=true] .take-name") == list(dance)[4]
    assert [name.split()[0] for name in page.texts("#readout .name")] == ["Anna", "Chiara", "Dmitri", "Émilie"]
    assert page("document.documentElement.scrollWidth <= innerWidth")


def test_the_curves_have_axes_values_at_the_cursor_and_a_height_that_is_dragged(page, takes):
    from scorelink.analysis.tempo import smoothed_tempi

    page.go_to("10")
    tempi = []
    for take in takes:
        beats = [i for i, beat in enumerate(take.beats) if take.bars[beat.played_bar].bar == 11]
        tempi.append(smoothed_tempi(take)[beats[0]] if beats else None)
    shown = [int(text) if text.isdecimal() else None for text in page.texts("#readout output:first-of-type")]
    assert shown == approx(tempi, abs=0.6)

    page(SPY_ON_TEXT)
    (x, y), height = page.middle("#curves-grip"), page.box("#curves")["height"]
    page.drag([(x, y), (x, y - 40), (x, y - 100)])
    assert page.box("#curves")["height"] == approx(height + 100, abs=2)
    page.until("words.some((each) => each.in === 'plot')")
    assert {"Tempo", "Loudness", "Bar", "1", "1 (2)", "0"} <= {each["text"] for each in page("words")}


@pytest.mark.parametrize("size", [TABLET, (1366, 625)])
def test_the_list_of_doubts_follows_d_and_the_panel_hides_nothing(window, address, takes, size):
    page, count = window.open(address, size), len(takes[0].doubtful_passages)
    page.press(*"d" * 13)
    assert page.text("#alignment-page .count") == f"13 of {count}"
    page.until("inside('#doubts .here', '#doubts') && inside('#doubts .here', '#alignment-page')")
    page.until("inside('.current .shade', '#score')")
    assert not overlap(page.box("#panel"), page.box("#score"))
    page.press("Shift+d", ".")
    assert page.text("#alignment-page .count") == f"12 of {count}"
    assert "Velocity" in page.text("#measures")
    assert page("inside('#measures', '#selection-section') && inside('#measures', 'body')")


def test_the_score_has_few_bars_a_line_on_a_phone_and_returns_to_the_music(page):
    in_sight = "inside('.current .shade', '#score')"
    page.go_to("14")
    page.click("#details")
    page.resize(*PHONE)
    page.until(f"$$('.strip').length > 3 && {in_sight}")
    assert page("Math.max(...$$('.strip').map((strip) => JSON.parse(strip.dataset.bars).length))") <= 4
    for come_back in (lambda: page.click("#back"), lambda: page.press("l", " ")):
        page("$('#score').scrollTop = 0")
        page.until(f"!{in_sight} && !$('#back').hidden")
        come_back()
        page.until(f"{in_sight} && $('#back').hidden")
    page("$('#score').scrollTop = 0")
    page.until("!$('#back').hidden")
    page("(window.later = performance.now.bind(performance)), (performance.now = () => later() + 5000), 0")
    page.until(in_sight)  # it plays, and the reader has had time to look around


def test_the_arrow_keys_move_by_bars_after_a_speed_is_chosen_and_any_name_of_a_bar_is_taken(page):
    page.choose("#speed", "0.5")
    page.press("Right", "Right")
    assert (page.text("#selection"), page("[$('#speed').value, audio.playbackRate]")) == ("Bar 2", ["0.5", 0.5])
    for typed, place in (("5 (2)", "Bar 5, pass 2"), ("6", "Bar 6, pass 2"), ("Bar 3, pass 1", "Bar 3")):
        page.go_to(typed)
        assert page.text("#selection") == place
    page.go_to("5(3)")
    assert page("$('#go-to').validationMessage") == "This take plays bar 5 only twice."


def test_hear_all_plays_each_playing_of_a_bar_in_the_takes_that_are_shown(page):
    page("""(() => {
        window.heard = [];
        new MutationObserver(() => heard.push($("#hint").textContent)).observe($("#hint"), { childList: true });
    })()""")
    page.click("#take-button")
    page.click("#takes li:nth-child(3) input")
    page.click("#takes li:nth-child(5) input")
    page.press("Escape")
    page.go_to("15")
    page.press("a")
    page.until("heard.length > 2 && audio.paused && $('#hear-all').ariaPressed === 'false'")
    playings = [line.split()[:4] for line in page("heard") if " of " in line]
    assert playings == [["1", "of", "3:", "Anna"], ["2", "of", "3:", "Anna"], ["3", "of", "3:", "Bartholomew"]]


def test_the_sound_is_not_late(page, takes):
    import soundfile

    samples, rate = soundfile.read(takes[0].audio.source.path)
    loud = 0.3 * abs(samples[: int(rate * (takes[0].notes[0].onset + 0.2))]).max()
    start = page(f"""(async () => {{
        const bytes = Uint8Array.from(atob($(".sound").textContent), (letter) => letter.charCodeAt(0));
        const sound = await new OfflineAudioContext(1, 1, 44100).decodeAudioData(bytes.buffer);
        return sound.getChannelData(0).findIndex((sample) => Math.abs(sample) > {loud}) / 44100;
    }})()""")
    assert start == approx((abs(samples) > loud).argmax() / rate, abs=0.004)


def test_a_print_has_the_title_and_the_score_and_no_controls(page):
    page("""[...document.styleSheets].flatMap((sheet) => [...sheet.cssRules])
        .filter((rule) => rule.media?.mediaText === "print").forEach((rule) => { rule.media.mediaText = "all"; })""")
    shown = page(
        "$$('button:not(.caption, #take-button), input, select, canvas, h1, .strip').filter((each) => each.offsetWidth)"
    )
    assert [each.tag_name for each in shown] == ["h1", "div", "div"]
