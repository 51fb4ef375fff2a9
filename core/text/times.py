"""Times and numbers as people write them."""

import math
import re
import unicodedata


def text_to_number(text: str) -> float | None:
    """Parse 2.5, 2,5, 1,234.5 or 1.234,5, or return None if the text is not a number."""
    text = unicodedata.normalize("NFKC", text).strip().replace("\N{MINUS SIGN}", "-")
    if grouped := re.fullmatch(r"[+-]?\d{1,3}([.,' ])\d{3}(\1\d{3})*(?!\1)[.,]\d+", text):
        text = text.replace(grouped[1], "")
    if not re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", text):
        return None
    number = float(text.replace(",", "."))
    return number if math.isfinite(number) else None


def text_to_seconds(text: str) -> float | None:
    """Parse 83.4, 83,4 s, 1:23.4 or 1:01:23.4 as seconds, or return None if the text is not a time."""
    text = text.strip()
    if clock := re.fullmatch(r"(?:(\d{1,3}):(?=[0-5]?\d:))?(\d{1,5}):([0-5]?\d)(?:[.,](\d*))?", text):
        whole = int(clock[1] or 0) * 3600 + int(clock[2]) * 60 + int(clock[3])
        return float(f"{whole}.{clock[4] or 0}")
    return text_to_number(re.sub(r"(?i)(s|secs?|seconds?)$", "", text))


def seconds_to_text(seconds: float) -> str:
    """Format a time as players show it: 1:23.4, or 1:01:23.4."""
    minutes, tenths = divmod(round(abs(seconds) * 10), 600)
    clock = f"{minutes // 60}:{minutes % 60:02}" if minutes >= 60 else str(minutes)
    return f"{'-' if seconds < 0 else ''}{clock}:{tenths / 10:04.1f}"


def seconds_to_clock(seconds: float) -> str:
    """Format a time as WebVTT and MEI write it: 00:01:23.400."""
    minutes, milliseconds = divmod(round(max(seconds, 0) * 1000), 60_000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"
