"""The app without a browser."""

import io
import json
import shutil
import threading
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from scorelink import Label, read_alignment, write_alignment, write_notes
from scorelink.app.desktop.running import announcing, hand_over
from scorelink.app.media import tiles
from scorelink.app.routes.viewing import SOUND_PIECE
from scorelink.errors import InputError
from scorelink.files.last_score import last_score
from scorelink.musescore_export import write_midi


def test_only_the_apps_own_page_gets_an_answer(client):
    start = f"/{client.token}/start"
    own = {"Origin": f"http://127.0.0.1:{client.port}"}
    assert [client.send("GET", start, headers=own)[0], client.send("GET", f"/?token={client.token}")[0]] == [200, 200]
    for path in ("/", "/start", "/?token=0", f"/{client.token[:-1]}/start", "/app/static/main.js"):
        assert client.send("GET", path)[0] == 403
    for headers in ({"Host": "other.test"}, {"Origin": "http://other.test"}, {"Origin": "null"}):
        assert client.send("GET", start, headers=headers)[0] == 403
    for path in ("app/static/../server.py", "app/static/%2e%2e/server.py", "open", "works/none/takes/1/sound"):
        assert client.send("GET", f"/{client.token}/{path}")[0] == 404


def test_bad_requests_and_files_past_the_limits_are_refused_unread(client, server, given):
    def status(path, size):
        return client.send("POST", f"/{client.token}/{path}", headers={"Content-Length": str(size)})[0]

    assert [status("files?name=a.wav", 5 << 30), status("files?name=a.xml", 1 << 30), status("works", 1 << 21)] == [
        413
    ] * 3
    assert [client.send("POST", f"/{client.token}/works", body)[0] for body in ("{", '{"files": "x"}')] == [400, 400]
    assert client.upload(given / "slow.wav", "../../up.wav")["name"] == "up.wav"
    assert server.app.inbox.holds(server.app.given[0].source.path.resolve())


def test_work_is_kept_with_its_files_and_found_again(client, server, given, tmp_path):
    assert client.open(given / "quick.wav") == {"needs": "Now add the score."}
    opened = client.open(given / "quick.wav", given / "piece.musicxml")
    folder = Path(client.finished(opened)["folder"])
    names = [".history", "piece.musicxml", "quick.json", "quick.wav", "work.scorelink"]
    assert sorted(path.name for path in folder.iterdir()) == names
    assert (folder.parent, last_score()) == (tmp_path / "library", folder / "piece.musicxml")
    assert client.open(given / "piece.musicxml", given / "quick.wav") == opened

    # A long take's page asks for the findings by themselves.
    take = f"works/{opened['work']}/takes/{opened['take']}"
    assert client.ask("GET", f"{take}?findings=later") | client.ask("GET", f"{take}/findings") == client.ask(
        "GET", take
    )

    # Another program's change is taken up, and not saved over.
    saved, work = folder / "quick.json", f"works/{opened['work']}"
    write_alignment(replace(read_alignment(saved), labels=(Label(text="Theirs", first=0, last=0),)), saved)
    client.ask("POST", f"{work}/labels", {"text": "Ours", "bars": "2-3"})
    assert [label.text for label in read_alignment(saved).labels] == ["Theirs", "Ours"]
    assert "has no bar '9'" in client.ask("POST", f"{work}/labels", {"text": "None", "bars": "9"})["error"]

    # What is more than one file comes as an archive.
    _, archive = client.send("POST", f"/{client.token}/{work}/takes/{opened['take']}/exports/sv")
    assert sorted(zipfile.ZipFile(io.BytesIO(archive)).namelist()) == ["quick-audio.wav", "quick.sv"]

    # An alignment whose recording has gone asks for it.
    shutil.copy(saved, tmp_path / "moved.json")
    (folder / "quick.wav").unlink()
    assert "quick.wav: it has moved" in client.open(tmp_path / "moved.json")["needs"]
    assert client.finished(client.open(tmp_path / "moved.json", given / "quick.wav"))["takes"][0]["ready"]

    assert "already has every correction in moved.json" in client.ask("POST", "notices")["notices"][-1]

    # A MIDI file beside a score is a take; a table is nothing.
    write_midi(read_alignment(saved), tmp_path / "keys.mid")
    [_, take] = client.finished(client.open(tmp_path / "keys.mid", given / "piece.musicxml"))["takes"]
    assert (take["name"], take["ready"]) == ("keys", True)
    write_notes(read_alignment(saved), tmp_path / "notes.csv")
    assert client.upload(tmp_path / "notes.csv")["error"].startswith("notes.csv is not a score")


def test_a_cancelled_take_leaves_nothing(client, server, given, tmp_path):
    go_on, done = threading.Event(), threading.Event()
    server.app.jobs.add(go_on.wait)
    opened = client.open(given / "piece.musicxml", given / "slow.wav")
    assert client.ask("DELETE", f"works/{opened['work']}/takes/{opened['take']}")["takes"] == []
    server.app.jobs.add(done.set)
    go_on.set()
    assert done.wait(300)
    assert (client.ask("GET", "start")["recent"], list(tmp_path.glob("library/*/*"))) == ([], [])


def test_a_second_start_hands_its_files_to_the_first(client, server, given):
    assert hand_over([], None) is None
    with announcing(server.hand_over_address):
        assert hand_over([given / "slow.wav"], 2.0) == (server.address, False)
        with pytest.raises(InputError, match=r"conftest\.py is not a score"):
            hand_over([Path(__file__).with_name("conftest.py")], None)
    assert [client.ask("POST", "opening")["playFrom"] for _ in range(2)] == [2.0, None]
    assert hand_over([], None) is None


def test_a_tile_shows_a_tone_at_its_time_and_pitch():
    samples = np.zeros(16000, np.float32)
    samples[8000:] = 0.2 * np.sin(2 * np.pi * 440 * np.arange(8000) / 16000)
    rows = np.frombuffer(tiles.tile(samples, 2, 0), np.uint8).reshape(-1, tiles.COLUMNS)
    assert (np.flatnonzero(rows[1] > 140)[[0, -1]] * 64).tolist() == [8000, 16000 - 64]
    assert tiles.HIGHEST - (rows[2:, 190].argmax() + 0.5) / tiles.STEPS == pytest.approx(69, abs=0.2)


def test_the_sound_comes_in_pieces_only_to_browsers_that_join_them(client, given):
    key = client.finished(client.open(given / "piece.musicxml", given / "slow.wav"))["key"]
    sound = f"/{client.token}/works/{key}/takes/1/sound"
    _, whole = client.send("GET", sound)
    answers = [
        client.send("GET", sound, headers={"Range": "bytes=44-", "User-Agent": name})
        for name in ("Firefox/140", "Safari/605")
    ]
    assert answers == [(206, whole[44 : 44 + SOUND_PIECE]), (206, whole[44:])]
    assert len(whole) > 2 * SOUND_PIECE


def test_every_route_of_the_release_answers(client, given, monkeypatch):
    monkeypatch.setattr("scorelink.app.exports.show_folder", lambda folder: None)
    opened = client.open(given / "piece.musicxml", given / "slow.wav")
    work = f"works/{client.finished(opened)['key']}"
    take, moves = (
        f"{work}/takes/{opened['take']}",
        {"moves": [{"bar": 1, "quarter": 4, "occurrence": 1, "seconds": 2.6}]},
    )
    reads = ["start", work, f"{work}/score", f"{work}/engraving/1000", take, f"{take}/sound", f"{take}/tiles/3/0"]
    posts = {
        "opening": None, "notices": None, f"{work}/open": None, f"{work}/takes": {"files": [1]}, f"{take}/retry": {},
        f"{take}/moves": moves, f"{take}/release": moves, f"{take}/order": {"route": "1-6"}, f"{work}/undo": None,
        f"{work}/redo": None, f"{work}/labels": {"text": "A", "bars": "1"}, f"{take}/exports/notes": {"layer": ""},
        f"{work}/exports/table": None, f"{work}/folder": None,
    }  # fmt: skip
    asked = [("GET", path, None) for path in reads] + [("POST", path, body) for path, body in posts.items()]
    for method, path, body in [*asked, ("DELETE", f"{work}/labels/0", None), ("DELETE", take, None)]:
        assert (path, client.send(method, f"/{client.token}/{path}", json.dumps(body))[0]) == (path, 200)
    state = client.ask("GET", work)
    assert {"version", "key", "title", "parts", "folder", "undo", "redo"} <= state.keys()
    assert (state["takes"], state["labels"]) == ([], [])
