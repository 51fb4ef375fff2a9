"""What a user does first, with its results checked. `.ci/windows` runs it in a folder with a copy of the examples."""

import bz2
import csv
import json
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from statistics import median

from scorelink import read_alignment, read_score
from scorelink.formats.table import FORMATS

SCORE = Path(shutil.copy("examples/minuet.musicxml", "Menuet à Plzeň.musicxml"))
AUDIO = Path(shutil.copy("examples/minuet-synthesised.ogg", "Jiří é.ogg"))


def scorelink(*words: str | Path, status: int = 0) -> None:
    print("> scorelink", words[0])
    done = subprocess.run([sys.executable, "-m", "scorelink", *words])
    assert done.returncode == status, f"exit status {done.returncode}"


def check_times(path: Path) -> None:
    bars, _ = runpy.run_path("examples/synthesise.py")["perform"](read_score(SCORE))
    errors = [abs(found.start - true.start) for found, true in zip(read_alignment(path).bars, bars, strict=True)]
    assert median(errors) < 0.03 and max(errors) < 0.2, errors


def align_with_every_output() -> None:
    # The first needs that program. The second draws with resvg, which needs a DLL that Wine 8 lacks: bcryptprimitives.
    formats = [each for each in FORMATS if each.name not in ("musescore", "video")]
    paths = {each.name: Path("résultats ř", each.name + "".join(each.suffixes[:1])) for each in formats}
    scorelink("align", SCORE, AUDIO, *(word for name in paths for word in ("-o", paths[name], "--format", name)))
    for path in paths.values():
        assert any(path.iterdir()) if path.is_dir() else path.stat().st_size, path
    check_times(paths["alignment"])
    assert 'class="note"' in paths["page"].read_text("utf-8")
    assert "<when " in paths["mei"].read_text("utf-8")
    assert "résultats ř/sv-audio.ogg" in bz2.decompress(paths["sv"].read_bytes()).decode().replace("\\", "/")


def batch_with_a_bad_file() -> None:
    Path("cassé.wav").write_bytes(b"RIFF and nothing")
    words = ("batch", SCORE, AUDIO, "cassé.wav", "-o", "série", "--workers", "2")
    scorelink(*words, status=2)
    rows = csv.DictReader(Path("série/summary.csv").read_text("utf-8-sig").splitlines())
    assert {row["name"]: row["status"] for row in rows} == {AUDIO.stem: "done", "cassé": "failed"}
    check_times(Path("série", f"{AUDIO.stem}.json"))


def install_plugins() -> None:
    scorelink("install", "vamp")  # which loads the library
    folder = Path("C:/Program Files/Vamp Plugins")
    assert sys.executable in (folder / "scorelink.settings").read_text("utf-8")
    assert (folder / "scorelink.dll").exists()
    scorelink("install", "musescore", "--dir", "Plugins")
    assert json.dumps(sys.executable) in Path("Plugins/scorelink.qml").read_text("utf-8")


if __name__ == "__main__":
    align_with_every_output()
    batch_with_a_bad_file()
    install_plugins()
    print("The example, a batch and the plugins work on Windows.")
