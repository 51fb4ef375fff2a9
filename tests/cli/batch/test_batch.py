import csv
import json
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import dask
import numpy as np
import pytest
import soundfile
from distributed import LocalCluster
from locks import open_in_excel
from needs import EXAMPLE_AUDIO, EXAMPLE_SCORE

from scorelink import ScorelinkWarning, any_score, export, read_alignment
from scorelink.alignment.options import Options
from scorelink.cli.batch import cluster, local, running, worker
from scorelink.cli.batch.jobs import find_jobs
from scorelink.cli.batch.results import Results
from scorelink.cli.batch.worker import CRASHED, work
from scorelink.files.record import RECORD
from scorelink.methods.discriminative import ghmm

TAKES = {"1955/take": (1.1, 11.9), "1981/take": (44.6, 55.2), "summary": (55.55, 68)}  # seconds of the example


@pytest.fixture
def archive(tmp_path):
    samples, rate = soundfile.read(EXAMPLE_AUDIO)
    for name, (start, end) in TAKES.items():
        (path := tmp_path / "archive" / f"{name}.wav").parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(path, samples[round(start * rate) : round(end * rate)], rate)
    shutil.copy(EXAMPLE_SCORE, tmp_path / "archive" / "score.musicxml")
    rows = "".join(f"score.musicxml,{name}.wav\n" for name in TAKES)
    (tmp_path / "archive" / "takes.csv").write_text(f"score,audio\n{rows}")
    (tmp_path / "archive" / "many.csv").write_text(f"score,audio\n{rows * 4}")
    return tmp_path / "archive"


@pytest.fixture
def aligned(monkeypatch):
    """Has the jobs done in this process, which is quicker, and lists their names."""
    names = []

    def run_here(jobs, count):
        for name, job in jobs.items():
            names.append(name)
            yield name, work(job)

    monkeypatch.setattr(running, "run_locally", run_here)
    monkeypatch.setattr(worker, "_prepare", worker._prepare.__wrapped__)  # each command has its own warning filters
    return names


def summary(folder="out"):
    return {row["name"]: row for row in csv.DictReader(Path(folder, "summary.csv").read_text("utf-8").splitlines())}


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file() and path.name != RECORD}


def test_each_recording_gets_its_own_files_and_a_row_and_a_bad_one_costs_only_itself(command, archive, aligned):
    (archive / "broken.wav").write_bytes(b"RIFF and nothing")
    (archive / "short.ogg").write_bytes(EXAMPLE_AUDIO.read_bytes()[:150_000])
    status, out, errors = command("batch", archive / "score.musicxml", archive, "gone.flac", "-o", "out")
    assert (status, out) == (2, f"Done: 4 of 6\nFailed: 2\nSummary: {Path('out/summary.csv')}\n")
    assert "[6/6] gone: failed." in errors
    rows = summary()
    assert list(rows) == ["1955-take", "1981-take", "broken", "short", "archive-summary", "gone"]
    assert [row["status"] for row in rows.values()] == ["done", "done", "failed", "done", "done", "failed"]
    assert "cut short" in rows["short"]["message"]
    assert "does not exist" in rows["gone"]["message"]
    row, alignment = rows["1981-take"], read_alignment("out/1981-take.json")
    assert (row["route"], row["duration"], row["message"]) == ("17-24", "10.6", "")
    assert float(row["tuning"]) == pytest.approx(440, abs=2)
    assert float(row["confidence"]) == pytest.approx(np.mean([note.confidence for note in alignment.notes]), abs=1e-3)


def test_only_what_has_changed_is_aligned_again(command, archive, aligned):
    def again(*words):
        aligned.clear()
        assert command("batch", archive / "takes.csv", "-o", "out", *words)[0] == 0
        return aligned

    assert len(again()) == 3
    first = contents("out")
    (archive / "summary.wav").touch()
    Path("out/1955-take.csv").unlink()
    assert (again(), contents("out")) == ([], first)
    assert (again("--format", "svl"), len(list(Path("out").glob("*.svl")))) == ([], 3)
    shutil.copy(archive / "summary.wav", archive / "1955" / "take.wav")
    Path("out/1981-take.json").unlink()
    assert again() == ["1955-take", "1981-take"]
    Path("out/.batch/1955-take.receipt").write_text('{"audio": ')
    assert again() == ["1955-take"]
    (archive / "score.musicxml").write_bytes(EXAMPLE_SCORE.read_bytes() + b"\n")
    assert len(again()) == 3
    assert len(again("--force")) == 3


def test_a_summary_that_is_open_in_excel_costs_no_result(command, archive, aligned):
    command("batch", archive / "score.musicxml", archive / "summary.wav", "-o", "out")
    with open_in_excel("out/summary.csv"):
        status, out, errors = command("batch", archive / "takes.csv", "-o", "out")
    assert (status, out, len(summary())) == (2, "Done: 3 of 3 (1 skipped, as unchanged)\n", 1)
    assert "Close it before the batch ends" in errors
    assert "summary.csv is out of date" in errors
    assert command("batch", archive / "takes.csv", "-o", "out")[0] == 0
    assert [row["status"] for row in summary().values()] == ["done"] * 3
    assert len(aligned) == 3


def test_a_recording_keeps_its_name_when_a_namesake_comes_or_the_archive_moves(command, archive, aligned):
    score, old, new = archive / "score.musicxml", archive / "1955" / "take.wav", archive / "1981" / "take.wav"
    for takes in ([old], [new], [new, old]):
        command("batch", score, *takes, "-o", "out")
    assert aligned == ["take", "1981-take"]
    archive.rename("moved")
    command("batch", "moved/score.musicxml", "moved/1955/take.wav", "moved/1981/take.wav", "-o", "out")
    assert aligned == list(summary()) == ["take", "1981-take"]
    assert read_alignment("out/take.json").audio.source.path.samefile("moved/1955/take.wav")


def test_corrections_stay_when_the_folder_moves_and_are_kept_when_it_is_aligned_anew(command, archive, aligned):
    def batch(folder, *words):
        return command("batch", f"{folder}/score.musicxml", f"{folder}/1955", "-o", f"{folder}/out", *words)

    batch("archive", "--format", "sv")
    Path("archive/out/take.sv").write_text("corrected")
    Path("archive/out/summary.csv").write_text("my notes")
    archive.rename("moved")
    status, _, errors = batch("moved", "--format", "sv")
    assert (status, aligned, Path("moved/out/take.sv").read_text()) == (0, ["take"], "corrected")
    assert "own work: take.sv." in errors
    batch("moved", "--format", "sv", "--force")
    kept = {path.name: path.read_text() for path in Path("moved/out").glob("*.kept-*")}
    assert kept == {"take.kept-1.sv": "corrected", "summary.kept-1.csv": "my notes"}


def test_a_sessions_copy_of_a_recording_is_not_another_recording(archive):
    (results := archive / "out").mkdir()
    for name in ("take.json", "take-audio.flac", "take-audio.kept-1.flac", "live-audio.flac"):
        (results / name).touch()
    jobs = find_jobs([archive / "score.musicxml", archive], Options(), results=results.resolve())
    assert [job.audio.stem for job in jobs] == ["take", "take", "live-audio", "summary"]


def test_midi_files_are_takes_in_a_batch_and_in_a_comparison(command, aligned, example_alignment):
    export(replace(example_alignment, notes=example_alignment.notes[:60]), "written/by us.mid")
    shutil.copy("written/by us.mid", "written/piano.mid")
    assert command("batch", EXAMPLE_SCORE, "written", "-o", "out")[0] == 0
    assert aligned == ["piano"]
    status, out, errors = command("compare", "out", "--by", "take")
    [take] = csv.DictReader(out.splitlines())
    assert (status, errors) == (0, "")
    assert -60 < float(take["loudness"]) < 0


def test_a_midi_file_is_a_movement_only_where_it_cannot_well_be_a_take(tmp_path):
    def split(names):
        (tmp_path / names.split()[0]).write_text("a score")
        jobs = find_jobs([tmp_path / name for name in names.split()], Options())
        return " ".join(path.name for path in jobs[0].scores), " ".join(job.audio.name for job in jobs)

    assert split("a.mxl c.wav b.mid") == ("a.mxl", "c.wav b.mid")
    assert split("a.mid b.mid c.MID") == ("a.mid", "b.mid c.MID")
    assert split("a.mid b.mid c.mxl d.wav") == ("a.mid b.mid c.mxl", "d.wav")
    with pytest.warns(ScorelinkWarning, match="b.mid is read as a movement"):
        assert split("a.mxl b.mid c.wav") == ("a.mxl b.mid", "c.wav")
    (tmp_path / "both").mkdir()
    for name in ("c.wav", "c.mid"):
        (tmp_path / "both" / name).touch()
    with pytest.warns(ScorelinkWarning, match="MIDI files in .* are passed over"):
        assert split("a.mxl both") == ("a.mxl", "c.wav")


def test_a_manifest_finds_a_file_whose_accents_a_mac_has_decomposed(tmp_path):
    (tmp_path / "Mu\u0308ller.wav").touch()
    (tmp_path / "takes.csv").write_text("score,audio\na.mxl,M\u00fcller.wav\n", "utf-8")
    assert find_jobs([tmp_path / "takes.csv"], Options())[0].audio.exists()


def test_no_result_has_a_name_that_windows_reserves(archive):
    [job, *_] = find_jobs([archive / "takes.csv"], Options())
    jobs = [replace(job, name=name) for name in ("con", "AUX.live", "com1", "con moto")]
    assert list(Results(archive / "out", jobs, [], []).jobs) == ["con_", "AUX_.live", "com1_", "con moto"]


def test_a_manifest_gives_names_options_and_movements_and_each_score_is_read_once(
    command, archive, aligned, monkeypatch
):
    reads, to_score = [], any_score.to_score
    monkeypatch.setattr(any_score, "to_score", lambda score: reads.append(score) or to_score(score))
    (archive / "marks.csv").write_text("bar,seconds\n3,3.05\n")
    (archive / "takes.csv").write_text(
        "My takes\n\nName;Audio;Score;Bars;Anchors\n"
        "../Haskil;1955\\take.wav;score.musicxml;1-8;marks.csv\n"
        "takes;summary.wav;score.musicxml | score.musicxml;2:1-32\n"
        ";1981/take.wav;score.musicxml\n"
        "lost;;score.musicxml\n"
    )
    assert command("batch", archive / "takes.csv", "-o", archive)[0] == 2
    routes = {name: row["route"] for name, row in summary(archive).items()}
    assert routes == {"_Haskil": "1-8", "takes-2": "2:25-32", "take": "17-24", "lost": ""}
    assert read_alignment(archive / "_Haskil.json").quarter_to_seconds(6) == pytest.approx(3.05)
    assert sum(isinstance(score, Path) for score in reads) == 1 + 2


def test_a_model_and_settings_hold_for_each_row_of_their_method_and_a_new_model_aligns_anew(command, archive, aligned):
    (archive / "two.csv").write_text(
        "score,audio,method\nscore.musicxml,summary.wav,\nscore.musicxml,1955/take.wav,dtw"
    )
    for gaussians, expected in ((1, ["archive-summary", "take"]), (1, []), (3, ["archive-summary"])):
        aligned.clear()
        shutil.copy(ghmm.shipped(ghmm.GhmmSettings(gaussians)), "model.json")
        assert command("batch", archive / "two.csv", "--model", "model.json", "-o", "out")[0] == 0
        assert aligned == expected
    assert [read_alignment(f"out/{name}.json").method for name in summary()] == ["ghmm", "dtw"]
    assert command("batch", archive / "two.csv", "--method", "ghmm", "--set", "gaussians=3", "-o", "set")[0] == 0
    name = "archive-summary.json"  # it also records whether a model or a setting was given
    assert contents("set") | {name: b""} == contents("out") | {name: b""}
    by_setting, by_model = (json.loads(contents(folder)[name]) | {"options": ()} for folder in ("set", "out"))
    assert by_setting == by_model


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["score.musicxml"], "no recording follows"),
        (["summary.wav", "score.musicxml"], "Name the score first"),
        (["takes.csv", "--workers", "0"], "1 or more"),
        (["takes.csv", "--model", "takes.csv"], "is not a model"),
        (["takes.csv", "--set", "jumps=yes"], "has no setting"),
        (["takes.csv", "--format", "doc"], "no format"),
        (["takes.csv", "--scheduler", "nonsense://127.0.0.1"], "No Dask scheduler answers"),
    ],
)
def test_a_batch_that_cannot_start_says_why(command, archive, monkeypatch, words, cause):
    monkeypatch.chdir(archive)
    status, _, errors = command("batch", *words, "-o", "out")
    assert (status, errors.count("scorelink:")) == (2, 1)
    assert cause in errors


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_an_interrupted_batch_resumes_without_redoing_or_losing_anything(command, archive, aligned):
    words = ["batch", str(archive / "many.csv"), "--workers", "1", "-o"]
    with subprocess.Popen([sys.executable, "-m", "scorelink", *words, "out"], stderr=subprocess.PIPE, text=True) as run:
        next(line for line in run.stderr if line.startswith("[2/"))
        run.send_signal(signal.SIGINT)
        assert run.stderr.read().endswith("scorelink: Stopped.\n")  # which ends only once its worker has ended too
    assert run.returncode == 130
    waiting = [name for name, row in summary().items() if row["status"] == "waiting"]
    assert 0 < len(waiting) <= 10
    assert command(*words, "out")[0] == 0
    assert set(aligned) <= set(waiting)
    command(*words, "all")
    assert contents("out") == contents("all")


class Crash:
    """Ends the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_dead_worker_is_replaced_and_a_job_that_kills_each_one_is_given_up(archive):
    first, second, third = find_jobs([archive / "takes.csv"], Options())
    outcomes = local.run_locally({"a": first, "b": second, "c": replace(third, options={"bars": Crash()})}, 1)
    ended = dict([next(outcomes)])
    [busy] = multiprocessing.active_children()
    busy.kill()
    ended |= dict(outcomes)
    assert [outcome.status for outcome in ended.values()] == ["done", "done", "failed"]
    assert ended["c"] is CRASHED
    assert not multiprocessing.active_children()


def test_a_dask_cluster_gives_the_local_results_also_when_a_worker_is_killed(command, archive, monkeypatch):
    assert command("batch", archive / "many.csv", "-o", "here", "--workers", "2")[0] == 0
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}, "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **quiet) as farm:
        add, killed = Results.add, []

        def kill_then_add(*arguments):
            busy = [state.name for state in list(farm.scheduler.workers.values()) if state.processing]
            if busy and not killed:
                killed.append(farm.workers[busy[0]].pid)
                os.kill(killed[0], getattr(signal, "SIGKILL", signal.SIGTERM))
            add(*arguments)

        monkeypatch.setattr(Results, "add", kill_then_add)
        words = ("batch", archive / "many.csv", "--scheduler", farm.scheduler_address, "-o")
        with dask.config.set({"distributed.comm.timeouts.connect": "3s"}):  # how long it asks the dead for results
            assert command(*words, "away")[0] == 0
        assert killed
        assert contents("away") == contents("here")

        def close_then_add(*arguments):
            farm.close()
            add(*arguments)

        monkeypatch.setattr(Results, "add", close_then_add)
        monkeypatch.setattr(cluster, "TIMEOUT", 2)
        status, _, errors = command(*words, "cut")
    assert (status, "is gone" in errors) == (2, True)
    assert {row["status"] for row in summary("cut").values()} == {"done", "waiting"}
