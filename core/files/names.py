"""Names for files, made from users' text."""

import re

MAX_NAME_BYTES = 180  # bytes; leaves room for a format's name and suffix
DEVICE = re.compile(r"(?i)\A(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³])(?= *(\.|\Z))")  # reserved on Windows


def safe_name(name: str) -> str:
    """Return a name that every system takes for one visible file or folder."""
    plain = (
        re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", name).encode(errors="replace")[:MAX_NAME_BYTES].decode(errors="ignore")
    )
    return DEVICE.sub(r"\g<0>_", plain.replace("?", "_").strip(". ")) or "recording"
