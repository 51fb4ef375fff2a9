"""Build a self-contained HTML document from an engraved score, styles and scripts."""

import base64
import hashlib
import html
import posixpath
import re
from collections.abc import Iterable, Iterator
from importlib.resources import files

_IMPORT = re.compile(r'^import \{[^}]*\} from "([\w./-]+\.js)";\n', re.MULTILINE)
_STYLE_IMPORT = re.compile(r'@import "\./([\w/]+\.css)";')


def asset(name: str) -> str:
    return files(__package__).joinpath("static", *name.split("/")).read_text(encoding="utf-8")


def frame(name: str, title: str) -> tuple[str, str]:
    """Return the HTML of a template before the score's place, and the HTML after it."""
    before, after = asset(name).split("$score")
    return before.replace("$title", html.escape(title)), after


def document(title: str, score: str, *, body: str, script: str, allow: str, data: Iterable[str] = ()) -> Iterator[str]:
    """Yield the page in pieces, so that a long page is never in memory at once.

    `body` and `script` name files in static/. `allow` is all that the page's security policy lets it load, and `data`
    is HTML for the script to read.
    """
    code = "".join(_modules(script, set()))
    digest = base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()
    embedded = "style-src 'unsafe-inline'; font-src data:; img-src data:"
    policy = f"default-src 'none'; script-src 'sha256-{digest}'; {embedded}; {allow}"
    styles = _STYLE_IMPORT.sub(lambda found: asset(found[1]), asset("page.css"))
    before, after = frame(body, title)
    yield f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{html.escape(title)}</title>
<link rel="icon" href="data:,">
<style>
{styles}</style>
</head>
<body>
"""
    yield from (before, score, after)
    yield from data
    yield f'\n<script type="module">{code}</script>\n</body>\n</html>\n'


def _modules(name: str, seen: set[str]) -> Iterator[str]:
    """Yield a script after the scripts that it imports. They are joined, since a file:// page cannot import."""
    if name not in seen:
        seen.add(name)
        source = asset(name)
        for imported in _IMPORT.findall(source):
            yield from _modules(posixpath.normpath(posixpath.join(posixpath.dirname(name), imported)), seen)
        yield _IMPORT.sub("", source)
