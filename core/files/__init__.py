"""Reading and writing files safely, and the cache. Writers outside the package import `writing` from here."""

from scorelink.files.access import writing

__all__ = ["writing"]
