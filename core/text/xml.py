"""The one XML parser: it opens no other file or address, and stops at the limits below."""

import re
import warnings
import zipfile
import zlib
from typing import Any

from lxml import etree

from scorelink.errors import InputError, ScorelinkWarning
from scorelink.text.encoding import to_utf8

MAX_BYTES = 200_000_000  # once unpacked
MAX_ELEMENTS = 8_000_000  # 500,000 notes of 16 elements; each costs some 200 bytes as a tree
MAX_DEPTH = 256  # libxml2's own limit

Element = etree._Element

_HARMLESS = {"WAR_UNDECLARED_ENTITY", "WAR_NS_URI", "DTD_XMLID_VALUE", "DTD_ID_REDEFINED"}
_MENDABLE = {"ERR_TAG_NAME_MISMATCH", "ERR_TAG_NOT_FINISHED"}
_CONTROLS = bytes(set(range(32)) - set(b"\t\n\r"))


class _EmptyResolver(etree.Resolver):
    """A resolver that returns an empty file for every request: libxml2 asks for the DTD even when told not to."""

    def resolve(self, system_url: str | None, public_id: str | None, context: object, /) -> Any:
        return self.resolve_string("", context)


def parse_xml(data: bytes, name: str, *, mend: bool = False) -> Element:
    """Return the root of a document, with its comments and layout kept. `name` is used in messages.

    With `mend`, a bare ampersand is text, and a missing end tag gives a warning instead of an error.
    """
    if len(data) > MAX_BYTES:
        raise too_large(name)
    data = to_utf8(data).translate(None, _CONTROLS).lstrip()
    if data.count(b"<") - data.count(b"</") > MAX_ELEMENTS or data.count(b"=") > 2 * MAX_ELEMENTS:
        raise InputError(f"has over {MAX_ELEMENTS:,} XML elements. Save it in smaller pieces.", file=name)
    # Refused outright, since lxml expands an entity whenever an attribute that holds one is read.
    if b"<!ENTITY" in data:
        raise InputError(
            "declares XML entities, which are not safe to expand. Export it again without them.", file=name
        )
    if mend and b"<![CDATA[" not in data:
        data = re.sub(rb"&(?!(?:amp|lt|gt|quot|apos|#\w+);)", b"&amp;", data)
    parser = etree.XMLParser(
        encoding="utf-8", recover=True, resolve_entities=False, load_dtd=False, no_network=True, collect_ids=False
    )
    parser.resolvers.add(_EmptyResolver())
    try:
        root: Element | None = etree.fromstring(data, parser)
    except etree.XMLSyntaxError:
        root = None
    faults = [fault for fault in parser.error_log if fault.level >= etree.ErrorLevels.ERROR]
    faults = [fault for fault in faults if fault.type_name not in _HARMLESS]
    line = faults[0].line if faults else 1
    if any("depth" in fault.message for fault in faults):
        raise InputError(f"nests XML elements over {MAX_DEPTH} deep. Export it again.", file=name)
    if root is None or any(not mend or fault.type_name not in _MENDABLE for fault in faults):
        raise InputError(
            f"is damaged or cut short: its XML breaks at line {line}. Export or download it again.", file=name
        )
    if faults:
        message = f"{name} has faulty XML at line {line}, and was read as well as could be. Export it again to be sure."
        warnings.warn(message, ScorelinkWarning, stacklevel=2)
    return root


def unzip(archive: zipfile.ZipFile, member: str, name: str) -> bytes:
    """Return one file of an archive, unless it unpacks to more than the size limit."""
    try:
        entry = archive.getinfo(member)
        if entry.file_size > MAX_BYTES:
            raise too_large(name)
        # zipfile unpacks the other methods without a bound, whatever size the archive claims.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("is packed by an unusual method. Unpack it, and give the file that is inside.", file=name)
        with archive.open(entry) as file:
            return file.read(entry.file_size)
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, OSError, RuntimeError, ValueError, OverflowError):
        raise InputError("is a damaged or locked archive. Export or download it again.", file=name) from None


def too_large(name: str) -> InputError:
    return InputError(f"holds over {MAX_BYTES // 10**6} MB once unpacked. Save it in smaller pieces.", file=name)
