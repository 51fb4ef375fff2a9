import csv
import http.client
import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import numpy as np
import pytest
import soundfile
from needs import EXAMPLE_AUDIO, EXAMPLE_SCORE, program
from playing import random_tones
from pythonosc.osc_message import OscMessage

from scorelink import Follower
from scorelink.alignment.notes_csv import COLUMNS
from scorelink.cli.follow import sinks
from scorelink.cli.follow.server import serving

SAMPLES, RATE = soundfile.read(EXAMPLE_AUDIO, frames=6 * 22050, dtype="int16")  # three bars and a half
linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs ALSA, signals or a pseudo-terminal")


@pytest.fixture
def take(tmp_path):
    soundfile.write(tmp_path / "take.wav", SAMPLES, RATE)
    return tmp_path / "take.wav"


@pytest.fixture
def portaudio():
    try:
        import sounddevice  # noqa: F401
    except OSError:
        pytest.skip("PortAudio is not installed")


@pytest.fixture
def start(tmp_path):
    """Start the real program, with pipes."""
    with ExitStack() as stack:

        def started(*words, **environment):
            pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
            words = [sys.executable, "-m", "scorelink", "follow", EXAMPLE_SCORE, *map(str, words)]
            process = stack.enter_context(subprocess.Popen(words, cwd=tmp_path, env=os.environ | environment, **pipes))
            stack.callback(process.kill)
            return process

        yield started


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_the_csv_the_json_and_osc_tell_the_same_notes(command, take):
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        words = ["--json", "-o", "out.csv", "--osc", receiver.getsockname()[1], "--speed", 0]
        status, out, err = command("follow", EXAMPLE_SCORE, take, *words)
        receiver.settimeout(0.05)
        messages = []
        with suppress(TimeoutError):
            while True:
                messages.append(OscMessage(receiver.recv(1024)))
    assert (status, err) == (0, "")
    lines, table = [json.loads(line) for line in out.splitlines()], rows("out.csv")
    assert list(dict.fromkeys(line["bar"] for line in lines)) == ["1", "2", "3", "4"]
    assert tuple(table[0]) == COLUMNS
    told = [(note["note_id"], line["seconds"]) for line in lines for note in line["notes"]]
    assert [(row["note_id"], float(row["onset"])) for row in table] == told
    expected = []
    for line in lines:
        place = [line[name] for name in ("seconds", "bar", "occurrence", "beat", "quarter", "tempo", "confidence")]
        expected.append(("/scorelink/position", pytest.approx(place)))
        expected += [("/scorelink/note", [n["note_id"], n["occurrence"], n["pitch"]]) for n in line["notes"]]
    assert [(message.address, message.params) for message in messages] == expected


def test_without_a_terminal_each_bar_gets_a_line_and_a_speed_is_kept(command, take):
    begun = time.monotonic()
    status, out, _ = command("follow", EXAMPLE_SCORE, take, "--speed", 10)
    assert time.monotonic() - begun >= 0.6
    assert (status, re.findall(r"bar (\d+)  beat 1.00  tempo \d+  confidence \d+%\n", out)) == (0, ["1", "2", "3", "4"])


def test_plain_output_says_within_five_seconds_that_the_place_is_lost(command):
    soundfile.write("take.wav", np.append(SAMPLES / 2**15, random_tones(3, RATE, partials=1, decay=9)), RATE)
    status, out, err = command("follow", EXAMPLE_SCORE, "take.wav")
    lost = [float(seconds) for seconds in re.findall(r"0:(\S+)  LOST, near bar", out)]
    assert (status, err) == (0, "")
    assert 6 < lost[0] < 11 and "LOST" in out.splitlines()[-1]


@pytest.mark.parametrize("samples", [random_tones(0, RATE), np.zeros(RATE)], ids=["other music", "silence"])
def test_it_warns_when_it_has_followed_nothing(command, samples):
    soundfile.write("other.wav", samples, RATE)
    status, _, err = command("follow", EXAMPLE_SCORE, "other.wav")
    assert (status, "was followed with confidence" in err) == (0, True)


@linux
def test_a_terminal_gets_one_line_that_is_written_over(command, take, monkeypatch):
    screen, terminal = os.openpty()
    with os.fdopen(terminal, "w") as stdout, os.fdopen(screen, "rb", 0) as shown, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stdout)
        command("follow", EXAMPLE_SCORE, take)
        text = b""
        while b"\n" not in text:
            text += shown.read(1 << 16)
    lines = text.decode().strip().split("\r")
    assert len(lines) > 10
    assert ("bar 1  beat 1.00" in lines[0], "bar 4" in lines[-1]) == (True, True)


@linux
def test_raw_pcm_is_followed_as_it_comes_and_ctrl_c_keeps_the_notes(command, start, take):
    expected = command("follow", EXAMPLE_SCORE, take, "--json", "-o", "file.csv")[1].splitlines()
    process = start("-", "--rate", RATE, "--channels", 2, "--encoding", "f32le", "--json", "-o", "pipe.csv")
    data = (SAMPLES.repeat(2) / 2**15).astype("<f4").tobytes()
    for first in range(0, len(data), 1001):  # which cuts through samples
        os.write(process.stdin.fileno(), data[first : first + 1001])
    assert [process.stdout.readline().decode().strip() for _ in expected] == expected
    process.send_signal(signal.SIGINT)
    assert (process.wait(20), process.stderr.read()) == (0, b"")
    assert rows("pipe.csv") == rows("file.csv")


@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_within_a_kernel_keeps_the_notes(command, monkeypatch, presses):
    feed, told = Follower.feed, []

    def interrupted(follower, block):
        if len(told) > 5:
            try:
                for _ in range(presses):
                    signal.raise_signal(signal.SIGTERM)  # as which the supervisor passes Ctrl-C on
            except KeyboardInterrupt as error:
                raise SystemError("returned a result with an exception set") from error  # as numba does
        positions = feed(follower, block)
        told.extend(played.note.id for position in positions for played in position.notes)
        return positions

    monkeypatch.setattr(Follower, "feed", interrupted)
    SAMPLES.tofile("take.raw")
    with Path("take.raw").open() as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        status, out, err = command("follow", EXAMPLE_SCORE, "-", "--rate", RATE, "-o", "out.csv")
    assert (status, err, "bar 4" in out) == (0, "", False)
    assert [row["note_id"] for row in rows("out.csv")] == told


def test_ctrl_c_in_the_middle_of_a_file_leaves_an_earlier_csv_alone(command, take, monkeypatch):
    def interrupted(_):
        raise KeyboardInterrupt

    Path("out.csv").write_text("earlier")
    monkeypatch.setattr(sinks, "seconds_to_text", interrupted)
    assert command("follow", EXAMPLE_SCORE, take, "-o", "out.csv")[0] == 130
    assert Path("out.csv").read_text() == "earlier"


@linux
def test_a_sound_device_is_followed(portaudio, start, tmp_path):
    (SAMPLES / 2**15).astype("<f4").tofile(tmp_path / "stage.raw")
    plays_a_file = f'type file slave.pcm {{ type null }} file "/dev/null" infile "{tmp_path}/stage.raw"'
    (tmp_path / ".asoundrc").write_text(f"pcm.stage {{ {plays_a_file} }}")
    process = start("--device", "stage", "--rate", RATE, HOME=str(tmp_path))
    assert [process.stdout.readline().split()[1:3] for _ in range(3)] == [[b"bar", b"%d" % n] for n in (1, 2, 3)]
    process.send_signal(signal.SIGINT)
    assert process.wait(20) == 0


@linux
def test_a_sound_device_that_is_not_there_gets_one_line_with_a_way_out(portaudio, command):
    status, _, err = command("follow", EXAMPLE_SCORE, "--device", "nonesuch", "-o", "out.csv")
    assert (status, err.count("\n"), Path("out.csv").exists()) == (2, 1, False)
    assert re.search("No sound device .* stdin|cannot be opened.* --device from", err)  # as the machine has any or not


def test_without_sounddevice_the_message_names_it(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    status, _, err = command("follow", EXAMPLE_SCORE)
    assert (status, "needs sounddevice" in err) == (2, True)


def test_the_page_follows_in_a_browser(start):
    browser = program("chromium", "chromium-browser")
    from playwright.sync_api import expect, sync_playwright

    process = start("-", "--rate", RATE, "--serve")
    with sync_playwright() as playwright, closing(playwright.chromium.launch(executable_path=browser)) as chromium:
        page, faults = chromium.new_page(), []
        page.on("pageerror", lambda error: faults.append(error))
        said = next(line for line in process.stderr if b"compil" not in line.lower())
        page.goto(re.search(r"http://127\.0\.0\.1:\d+/", said.decode())[0])
        expect(page.locator("#hint")).to_have_text("Waiting for the music.")
        page.clock.install(time=0)
        page.clock.pause_at(1000)  # so that no glow ends unseen
        process.stdin.write(SAMPLES[: round(3 * RATE)].tobytes())
        process.stdin.flush()
        expect(page.locator("#place")).to_contain_text("bar 2 \u00b7 beat 1")
        expect(page.locator("g.measure").nth(1)).to_have_class(re.compile("current"))
        expect(page.locator("g.measure").nth(1).locator(".sounding")).to_have_count(2)
        page.clock.run_for(5000)
        expect(page.locator(".sounding")).to_have_count(0)
        process.stdin.close()
        expect(page.locator("#hint")).to_have_text("scorelink has stopped.")
    assert (process.wait(20), faults) == (0, [])


def test_the_server_answers_only_to_this_computers_names_and_says_if_its_port_is_taken(command, take):
    with serving(b"page", "127.0.0.1", 0) as server:

        def status(path, host):
            with closing(http.client.HTTPConnection("127.0.0.1", server.server_port)) as connection:
                connection.request("GET", path, headers={"Host": host})
                return connection.getresponse().status

        assert [status("/", "localhost"), status("/", "other.test"), status("/take.wav", "localhost")] == [
            200,
            403,
            404,
        ]
        code, _, err = command("follow", EXAMPLE_SCORE, take, "--serve", "--port", server.server_port, "-o", "out.csv")
    assert (code, "Choose another" in err, Path("out.csv").exists()) == (2, True, False)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["take.wav", "--rate", "48000"], "--rate is for raw PCM"),
        (["take.wav", "--osc", "99999"], "not a port"),
        (["take.wav", "--speed", "-1"], "not a speed"),
        (["take.wav", "--transpose", "49"], "from -48 to 48"),
        (["take.wav", "-o", "out.json"], "only the notes CSV"),
        (["missing.wav"], "does not exist"),
        (["-", "--channels", "0"], "from 1 to 64"),
        (["-", "--rate", "44"], "not a sample rate"),
        (["-"], "not raw PCM"),
    ],
)
def test_bad_input_gets_one_line(command, take, monkeypatch, words, message):
    with take.open() as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        status, out, err = command("follow", EXAMPLE_SCORE, *words)
    assert (status, out, err.count("\n"), message in err) == (2, "", 1, True)
