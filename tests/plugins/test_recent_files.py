import sys
from pathlib import Path

from scorelink.plugins.vamp import recent_files


def test_recent_files_are_read_as_qt_writes_them(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(recent_files, "user_config_path", lambda _: tmp_path)
    assert recent_files.recent_places() == ([], "")
    lines = ["[RecentFiles]", r'recent-0="/a/Dvo\x159\xe1k, 100%.wav"', "recent-1=/b.sv", "recent-2="]
    (tmp_path / "Sonic Visualiser.conf").write_text("\n".join([*lines, "[FileFinder]", "audiopath=/c"]))
    assert recent_files.recent_places() == ([Path("/c"), Path("/a"), Path("/")], "Dvořák, 100%")
