"""Fonts from the system for what matplotlib's own cannot draw, such as Chinese and Japanese."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

# Plain faces that Windows, macOS and Linux bring. Any other font is tried after them.
PREFERRED = ("Yu Gothic", "Microsoft YaHei", "Malgun Gothic", "Hiragino Sans", "PingFang", "Noto Sans CJK", "Noto Sans")


def add_fallback_fonts(figure: Figure) -> set[str]:
    """Give each text the fonts that its characters need. Returns the characters that no font has."""
    lost: set[str] = set()
    for text in figure.findobj(Text):
        own = font_manager.findfont(text.get_fontproperties())
        if lacking := _lacking(own, frozenset(filter(str.isprintable, text.get_text()))):
            families, lacking = _fonts_for(lacking)
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *families])))
            lost |= lacking
    return lost


def has_fallback_fonts(figure: Figure) -> bool:
    return any(text.get_fontfamily()[1:] for text in figure.findobj(Text))


@cache
def _fonts_for(characters: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """Return font families for these characters, one alone if possible, and the characters that no font has."""
    families, lacking = [], characters
    for family, path in _installed():
        with suppress(OSError, RuntimeError):  # a font that is gone or damaged
            if not (its_gaps := _lacking(path, characters)):
                return [family], its_gaps
            if not lacking <= its_gaps:
                families.append(family)
                lacking &= its_gaps
    return families, lacking


def _lacking(path: str, characters: frozenset[str]) -> frozenset[str]:
    font = font_manager.get_font(path)
    return frozenset(each for each in characters if not font.get_char_index(ord(each)))


def _installed() -> Iterator[tuple[str, str]]:
    """Yield the name and a file of each installed font family."""
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):  # matplotlib lists fonts only once, and takes no bitmaps
            manager.addfont(path)
    files = {font.name: font.fname for font in manager.ttflist if font.style == "normal"}
    for family in sorted(files, key=lambda name: ([not name.startswith(each) for each in PREFERRED], name)):
        if "lastresort" not in family.replace(" ", "").casefold():  # which has a box for every character
            yield family, files[family]
