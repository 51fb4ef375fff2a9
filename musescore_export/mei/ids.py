"""Ids that XML allows. A score's own may be anything, such as 12 or "a b"."""

import re

from lxml import etree

from scorelink.musescore_export.documents import Names
from scorelink.score.readers.mei.layer import ID
from scorelink.text.xml import Element


def mend_ids(root: Element) -> dict[str, str]:
    """Rename each invalid or duplicate id and its references, and return the new names of the invalid ones."""
    names, seen, renamed = Names(root), set(), dict[str, str]()
    for element in root.iter("*"):
        if (name := element.get(ID)) is None:
            continue
        if name in seen or not _is_valid(name):
            element.set(ID, new := names.new("_" + re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)))
            renamed |= {} if name in seen else {name: new}
        seen.add(name)
    pointers = {f"#{old}": f"#{new}" for old, new in renamed.items()}
    for element in root.iter("*") if pointers else ():
        for key, value in element.items():
            if value.startswith("#"):
                element.set(key, pointers.get(value) or " ".join(pointers.get(each, each) for each in value.split()))
    return renamed


def _is_valid(name: str) -> bool:
    try:
        return etree.QName(name).localname == name
    except ValueError:
        return False
