import threading
from dataclasses import replace

import pytest

from scorelink import InputError, ScorelinkWarning
from scorelink.files.access import save_file
from scorelink.formats.outputs import Output
from scorelink.formats.table import find_format
from scorelink.formats.together import write_together
from scorelink.system.sharing import shared


def meet(alignment, path, *, barrier, made):
    barrier.wait(60)
    if path.suffix == ".mei":
        raise InputError("No room.")
    save_file(path, shared("tree", lambda: made.append(path) or "read once"))


def test_outputs_are_written_beside_the_page_share_their_work_and_keep_the_users(example_alignment, tmp_path):
    barrier, made = threading.Barrier(2), []
    outputs = [
        Output(
            tmp_path / f"a.{name}", replace(find_format(name), writer=f"{__name__}:meet"), {"barrier": b, "made": made}
        )
        for name, b in (("csv", barrier), ("html", barrier), ("mei", threading.Barrier(1)))
    ]
    (tmp_path / "a.csv").write_text("mine")
    with pytest.warns(ScorelinkWarning, match="kept as a.kept-1.csv"):
        written = write_together(example_alignment, outputs)
    assert [(each.output, bool(each.problem)) for each in written] == list(zip(outputs, (0, 0, 1), strict=True))
    assert [(tmp_path / name).read_text() for name in ("a.csv", "a.html", "a.kept-1.csv")] == [
        *["read once"] * 2,
        "mine",
    ]
    assert (len(made), shared("tree", lambda: "anew")) == (1, "anew")
