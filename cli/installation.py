"""How this copy of scorelink was installed, and so how to mend it or add to it."""

import sys
from pathlib import Path


def how_to_install(extra: str = "") -> str:
    """Return a sentence with the command that adds an extra, or installs afresh. It suits every shell."""
    what = f'".[{extra}]"' if extra else "."
    if Path(sys.prefix, "uv-receipt.toml").exists():  # `uv tool` leaves this, and no pip
        command = f"uv tool install --reinstall --python {sys.version_info.major}.{sys.version_info.minor} {what}"
        return f"In the folder that you installed scorelink from, run: {command}"
    command = f"pip install {what}" if extra else f"pip install --force-reinstall {what}"
    return f"In the folder that you installed scorelink from, with its environment active, run: {command}"
