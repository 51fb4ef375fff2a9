"""Cross-compiles the macOS launcher, into the folder that it is given. Users get the result, in built/."""

import hashlib
import json
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from scorelink.files.access import save_file
from scorelink.plugins.vamp.build import MACOS_TARGETS, ZIG, universal

SOURCE = Path(__file__).with_name("launcher.c")
FLAGS = ("-std=gnu11", "-O2", "-Wall", "-Wextra", "-Werror")


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit("Usage: python -m scorelink.app.desktop.build app/desktop/built")
    parts = [compile_launcher([*ZIG, "-target", target]) for target in MACOS_TARGETS]
    save_file(Path(sys.argv[1], "launcher"), universal(parts))


def source_digest() -> str:
    """Return a digest of the launcher's source and flags, ignoring line ends. The built launcher contains it."""
    return hashlib.sha256(json.dumps([SOURCE.read_text(encoding="utf-8"), FLAGS, MACOS_TARGETS]).encode()).hexdigest()


def compile_launcher(compiler: Sequence[str]) -> bytes:
    """Compile and return the launcher. `compiler` is a command with its own flags."""
    with tempfile.TemporaryDirectory() as folder:
        flags = [*FLAGS, f'-DSOURCE_DIGEST="{source_digest()}"']
        subprocess.run([*compiler, *flags, str(SOURCE), "-o", "scorelink"], cwd=folder, check=True)
        return Path(folder, "scorelink").read_bytes()


if __name__ == "__main__":
    main()
