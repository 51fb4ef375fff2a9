"""The start page and a work's life in a real browser: what is said, and the ways out that are offered."""

import re
import shutil
from pathlib import Path

import pytest
import soundfile
from browsers import AUDIO, PATIENCE, until
from lxml import etree
from playwright.sync_api import expect

from scorelink import read_alignment

expect.set_options(timeout=PATIENCE)


@pytest.fixture
def context(browser):
    """No page may raise an error."""
    context, errors = browser.new_context(viewport={"width": 1200, "height": 800}, reduced_motion="reduce"), []
    context.set_default_timeout(PATIENCE)
    context.on("weberror", lambda error: errors.append(error.error))
    yield context
    context.close()
    assert errors == []


@pytest.fixture
def work(client, given):
    """The state of a work with the takes quick and slow, three labels, and a correction in slow."""
    state = client.finished(client.open(*(given / name for name in ("piece.musicxml", "quick.wav", "slow.wav"))))
    path = f"works/{state['key']}"
    for text, bars in (("A", "1"), ("B", "2"), ("C", "6")):
        client.ask("POST", f"{path}/labels", {"text": text, "bars": bars})
    bar = client.ask("GET", f"{path}/takes/2")["bars"][3]
    move = {"bar": 3, "occurrence": 1, "quarter": 12, "seconds": bar["start"] + 0.05}
    return client.ask("POST", f"{path}/takes/2/moves", {"moves": [move]})


def opened(context, address):
    page = context.new_page()
    page.goto(address)
    return page


def sounds(page, number):
    expect(page.locator("audio").first).to_have_attribute("src", re.compile(f"/takes/{number}/sound"))
    until(page, f"{AUDIO}.readyState > 0")


def test_works_are_found_renamed_and_binned_and_back_returns_to_the_same_place(context, server, work):
    page = opened(context, server.address)
    page.get_by_role("button", name="Rename").click()
    page.get_by_label("Title", exact=True).fill("Étude <b>2</b>")
    page.keyboard.press("Enter")
    expect(page.locator("#recent strong")).to_have_text("Étude <b>2</b>")
    page.get_by_role("button", name="Remove").click()
    expect(page.locator("#bin-count")).to_have_text("Bin (1)")
    page.locator(".notice").get_by_role("button", name="Undo").click()
    page.fill("#search", "sonata")
    expect(page.locator("#nothing-found")).to_be_visible()
    page.fill("#search", "etude slow")
    page.keyboard.press("Enter")

    expect(page.locator("#work-jobs .job")).to_have_count(0)
    sounds(page, 1)
    page.keyboard.press("2")
    sounds(page, 2)
    page.evaluate(f"{AUDIO}.currentTime = 5")
    for go_away_and_back in (
        page.reload,
        lambda: (page.click("#home"), page.wait_for_selector("#recent li"), page.go_back()),
    ):
        go_away_and_back()
        sounds(page, 2)
        until(page, f"Math.abs({AUDIO}.currentTime - 5) < 0.01")


def test_undo_goes_to_its_take_and_a_double_click_removes_one_label(context, server, work):
    page = opened(context, f"{server.address}#{work['key']}")
    sounds(page, 1)
    page.keyboard.press("Control+z")
    expect(page.locator(".notice")).to_contain_text("Undid the correction in bar 4 of slow.")
    sounds(page, 2)
    page.click("#take-button")
    page.click("#close-take")
    sounds(page, 1)
    page.locator(".notice", has_text="slow is closed").get_by_role("button", name="Undo").click()
    sounds(page, 2)

    page.get_by_role("tab", name="Labels").click()
    page.get_by_label("Remove the label A").click()
    expect(page.get_by_label("Remove the label A")).to_have_count(0)
    page.mouse.down(click_count=2)
    page.mouse.up(click_count=2)
    page.keyboard.press("Control+z")
    expect(page.locator(".notice.done")).to_contain_text("Undid the removal of the label “A”.")


def test_a_moved_recording_is_located_and_an_edited_score_is_followed(context, server, work, tmp_path):
    folder = Path(work["folder"])
    shutil.move(folder / "slow.wav", tmp_path)
    page = opened(context, f"{server.address}#{work['key']}")
    sounds(page, 1)
    with page.expect_file_chooser() as chooser:
        page.locator("#work-jobs").get_by_role("button", name="Locate").click()
    chooser.value.set_files(tmp_path / "slow.wav")
    expect(page.locator(".refusal")).to_have_count(0)

    tree = etree.parse(folder / "piece.musicxml")
    for part in tree.iter("part"):
        part.remove(part.findall("measure")[-1])
    tree.write(folder / "piece.musicxml")
    page.evaluate("dispatchEvent(new Event('focus'))")
    expect(page.locator("#work-jobs .unplaced li")).to_have_text(["the label “C” on bar 6"])
    page.locator(".notice", has_text="piece.musicxml has changed").get_by_role("button", name="Undo").click()
    expect(page.get_by_label("Remove the label C")).to_have_count(1)


def test_a_take_whose_recording_is_replaced_stays_and_no_correction_goes_astray(context, server, work, given):
    page, folder = opened(context, f"{server.address}#{work['key']}"), Path(work["folder"])
    expect(page.locator("#takes li")).to_have_count(2)
    sounds(page, 1)
    samples, rate = soundfile.read(given / "quick.wav")
    soundfile.write(folder / "quick.wav", samples[rate // 5 :], rate)
    page.evaluate("dispatchEvent(new Event('focus'))")
    expect(page.locator(".refusal")).to_be_visible()
    for key in ("ArrowRight", "Shift+ArrowRight"):
        page.keyboard.press(key)
    expect(page.locator(".notice.error")).to_contain_text("no longer the recording that was aligned")
    page.get_by_role("button", name="Use the new recording").click()
    expect(page.locator("#work-jobs .job")).to_have_count(0)
    sounds(page, 1)
    assert [len(read_alignment(folder / name).anchors) for name in ("quick.json", "slow.json")] == [0, 1]


def test_bars_that_are_tapped_on_a_reference_are_saved_at_the_pause(context, server, given, tmp_path):
    page = opened(context, server.address)
    page.set_input_files("#files", [given / "quick.wav", given / "slow.wav"])
    expect(page.locator("#takes li")).to_have_count(2)
    page.fill("#mark-bar", "7")
    page.click("#tap")
    for seconds in (0.4, 2.0):
        until(page, f"{AUDIO}.currentTime > {seconds}")
        page.keyboard.press("t")
    expect(page.locator("#hint")).to_have_text("2 taps. Pause to save")
    page.keyboard.press("Space")
    expect(page.locator("#corrections li")).to_contain_text(["Bar 7", "Bar 8"])
    assert len(list(tmp_path.glob("library/quick/bars.csv"))) == 1


def test_a_long_takes_findings_come_after_its_correction(context, server, work):
    def with_low_limit(route):
        response = route.fetch()
        route.fulfill(response=response, body=response.text().replace("MANY_NOTES = 10_000", "MANY_NOTES = 1"))

    context.route("**/work.js", with_low_limit)
    found = {"first": 1, "last": 1, "seconds": 2.0, "text": "bar 2: a late finding", "notes": []}
    context.route("**/findings", lambda route: route.fulfill(json={"findings": [found]}))
    page = opened(context, f"{server.address}#{work['key']}")
    sounds(page, 1)
    for key in ("ArrowRight", "Shift+ArrowRight"):
        page.keyboard.press(key)
    expect(page.locator("#findings li")).to_contain_text(["a late finding"])


def test_after_a_refusal_the_right_recording_is_enough(context, server, given):
    page = opened(context, server.address)
    page.set_input_files("#files", [given / "piece.musicxml", given / "other.wav"])
    page.get_by_role("button", name="Remove this recording").click()
    expect(page.locator("#staged")).to_contain_text("piece.musicxml")
    page.set_input_files("#files", given / "slow.wav")
    sounds(page, 1)


def test_the_seventh_tab_saves_and_the_others_show_it(context, server, work):
    pages = [opened(context, f"{server.address}#{work['key']}") for _ in range(7)]
    for page in pages:
        sounds(page, 1)
    pages.pop(0).close()  # it held the stream of events
    pages[-1].evaluate("""() => {
        document.querySelector("#label-text").value = "Seventh";
        document.querySelector("#label-form").requestSubmit();
    }""")
    expect(pages[0].get_by_label("Remove the label Seventh")).to_have_count(1)
    assert len(read_alignment(Path(work["folder"], "slow.json")).labels) == 4
