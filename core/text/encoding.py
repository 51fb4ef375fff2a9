"""Text in whichever encoding an editor or a spreadsheet has saved it."""

import codecs
import locale
import re
import warnings

from scorelink.errors import ScorelinkWarning

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark begins this one
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.-]{1,40})""")
_WESTERN, _MAC = "cp1252", "mac_roman"
_OTHER_SCRIPTS = ("cp932", "cp949", "gb18030", "cp950", "cp1251", "cp1253", "cp1255", "cp1256", "cp874")
_SAMPLE = 100_000  # bytes that a guess rests on


def to_utf8(data: bytes, name: str = "") -> bytes:
    """Convert text in any usual encoding to UTF-8. The bytes take priority over a declaration, which may be stale.

    With the `name` of its file, a warning says so if the encoding had to be guessed.
    """
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace").encode()
    if b"\0" in data[:2]:  # UTF-16 without its mark
        return data.decode("utf-16-le" if data[0] else "utf-16-be", "replace").encode()
    data = data.removeprefix(codecs.BOM_UTF8)
    declared = _DECLARED.match(data)
    for encoding in ("utf-8", *([declared[1].decode()] if declared else [])):
        if encoding.lower() not in ("iso-8859-1", "latin1", "utf-16"):  # the first two mean cp1252 in practice
            try:
                return data.decode(encoding).encode()
            except (ValueError, LookupError):
                continue
    encoding = _WESTERN if declared or b"\0" in data else _guess(data[:_SAMPLE])
    text = data.decode(encoding, "replace")
    if name and "\0" not in text and (word := re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", text)):
        message = (
            f"{name} is not UTF-8, and was read as {encoding}, which gives {word[0]!r}. "
            "If that is wrong, save it as UTF-8 (in Excel, as CSV UTF-8)."
        )
        warnings.warn(message, ScorelinkWarning, stacklevel=2)
    return text.encode()


def _guess(data: bytes) -> str:
    """Guess the code page of text that is not UTF-8.

    A few accents cannot tell one Latin page from another, and detectors then turn French into Czech. So the detector
    chooses only among other scripts, whose bytes beyond ASCII come in runs. Else it is likelier where it was saved.
    """
    local = codecs.lookup(locale.getencoding()).name  # on Windows, what Excel saves in
    pages = [local] if local.startswith("cp") else []
    runs = re.findall(rb"[\x80-\xff]+", data)
    if sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs)) / 2:
        from charset_normalizer import from_bytes

        words = b" ".join(word for word in re.split(rb"[\s,;]", data) if not word.isascii())
        scripts = sorted(_OTHER_SCRIPTS, key=lambda page: page != local)
        fits = {page: fit.chaos for page in scripts if (fit := from_bytes(words, cp_isolation=[page]).best())}
        if fits:
            return min(fits, key=fits.__getitem__)
    if b"\r" in data and b"\n" not in data:  # as Excel's "Macintosh" CSV ends its lines
        return _MAC
    return next(page for page in (*pages, _WESTERN, _MAC) if "\ufffd" not in data.decode(page, "replace"))
