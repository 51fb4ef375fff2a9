"""The pages of PDF files and pictures, as images."""

import re
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import pypdfium2
from PIL import Image, ImageOps

from scorelink.errors import InputError
from scorelink.files.access import check_input
from scorelink.files.source import Source
from scorelink.score.file_kind import PDF_HEADER, PDF_HEADER_REACH
from scorelink.score.model import Score
from scorelink.score.numbering import DASH

MAX_MEGAPIXELS = 150  # an A3 page at 600 dots per inch has 70
MAX_PAGES = 400  # that are read at once
_PICTURE_FORMATS = ("PNG", "JPEG", "TIFF")
_QUARTER_TURNS = range(5, 9)  # the values of the EXIF orientation that swap width and height
_PDFIUM_LOCK = threading.Lock()  # PDFium must never run in two threads at once


@dataclass(frozen=True, slots=True)
class Page:
    """One page of a file."""

    source: Source
    index: int  # within the file, from 0
    size: tuple[float, float]  # width and height when upright: in points for a PDF, else in pixels
    in_pdf: bool

    def image(self, width: int, *, colour: bool = False) -> Image.Image:
        """Return the page upright on white paper, `width` pixels wide. A PDF has annotations only in colour."""
        size, mode = (width, max(round(width * self.size[1] / self.size[0]), 1)), "RGB" if colour else "L"
        with _opened(self.source.path) as file:
            if isinstance(file, Image.Image):
                file.seek(self.index)
                file.draft(mode, (max(size),) * 2)
                return _on_white(ImageOps.exif_transpose(file), mode).resize(size, reducing_gap=2)
            bitmap = file[self.index].render(scale=width / self.size[0], grayscale=not colour, draw_annots=colour)
            image: Image.Image = bitmap.to_pil().convert(mode).crop((0, 0, *size))
            bitmap.close()
            return image


def list_pages(sources: Sequence[Source]) -> list[Page]:
    """Return the pages of the files, in order."""
    return [page for source in sources for page in _pages_of(source)]


@lru_cache(maxsize=2 * MAX_PAGES)  # a PNG is decoded whole to learn which way is up
def _pages_of(source: Source) -> list[Page]:
    with _opened(source.path) as file:
        if isinstance(file, Image.Image):
            count = getattr(file, "n_frames", 1) if file.format == "TIFF" else 1
            return [Page(source, index, _picture_size(file, index, source.path), False) for index in range(count)]
        return [Page(source, index, file.get_page_size(index), True) for index in range(len(file))]


def page_numbers(text: str | None, total: int) -> list[int]:
    """Return the pages that a text such as 3-7,9 names, or all of them for None."""
    numbers: set[int] = set()
    for piece in re.split(r"[,;\s]+", re.sub(DASH, "-", "1-" if text is None else text).strip(",; ")):
        if not (found := re.fullmatch(r"(\d{0,6})(-?)(\d{0,6})", piece)) or piece in ("", "-"):
            raise InputError(f"{text!r} is not a range of pages. Write it as 3-7, or as 3-7,9.", option="pages")
        first = int(found[1] or 1)
        last = int(found[3] or total) if found[2] else first
        if not 1 <= first <= last <= total:
            raise InputError(f"the score has no pages {piece}. Its pages run from 1 to {total}.", option="pages")
        numbers.update(range(first, last + 1))
    if len(numbers) > MAX_PAGES:
        raise InputError(f"the score has over {MAX_PAGES} pages. Name those of the piece, as 3-7.", option="pages")
    return sorted(numbers)


def page_image(score: Score, page: int, *, width: int = 1600) -> Image.Image:
    """Return a page of a printed score in RGB. Pages count from 1, as in a `Box`."""
    pages = list_pages(score.sources)
    if not 1 <= page <= len(pages):
        raise InputError(f"The score has no page {page}. Its pages run from 1 to {len(pages)}.")
    source = pages[page - 1].source
    check_input(source.path)
    if Source.of(source.path).sha256 != source.sha256:
        raise InputError("has changed since it was aligned. Restore it, or align again.", file=source.path)
    return pages[page - 1].image(width, colour=True)


def page_sizes(score: Score) -> list[tuple[float, float]]:
    """Return the width and height of every page of a printed score, covers included."""
    return [page.size for page in list_pages(score.sources)]


@contextmanager
def _opened(path: Path) -> Iterator[Image.Image | pypdfium2.PdfDocument]:
    """Open a file, and turn whatever goes wrong in decoding it into a refusal."""
    check_input(path)
    with path.open("rb") as file:
        is_pdf = bool(PDF_HEADER.match(file.read(PDF_HEADER_REACH)))
        file.seek(0)
        try:
            if is_pdf:
                with _PDFIUM_LOCK, pypdfium2.PdfDocument(file) as document:
                    yield document
            else:
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", module="PIL")  # on size, for which there is a limit here
                    with Image.open(file, formats=_PICTURE_FORMATS) as picture:
                        yield picture
        except Image.DecompressionBombError:
            raise _too_large(path) from None
        except (pypdfium2.PdfiumError, OSError, ValueError, SyntaxError, EOFError) as error:
            locks = (pypdfium2.raw.FPDF_ERR_PASSWORD, pypdfium2.raw.FPDF_ERR_SECURITY)
            if getattr(error, "err_code", None) in locks:
                advice = "Open it with its password, print it to a new PDF, and give that file."
                raise InputError(f"is a locked PDF. {advice}", file=path.name) from None
            raise InputError("is damaged or cut short. Scan, export or download it again.", file=path.name) from None


def _picture_size(picture: Image.Image, index: int, path: Path) -> tuple[float, float]:
    picture.seek(index)
    width, height = picture.size
    if width * height > MAX_MEGAPIXELS * 1e6:
        raise _too_large(path)
    # Pillow gives the size of a TIFF as it is when upright.
    turned = picture.format != "TIFF" and picture.getexif().get(0x0112) in _QUARTER_TURNS
    return (height, width) if turned else (width, height)


def _too_large(path: Path) -> InputError:
    cause = f"has over {MAX_MEGAPIXELS} million pixels. Scan or save it at 300 dots per inch."
    return InputError(cause, file=path.name)


def _on_white(picture: Image.Image, mode: str) -> Image.Image:
    if picture.mode.startswith("I"):  # 16 bits, which `convert` would clip and not scale
        picture = Image.fromarray((np.asarray(picture) >> 8).astype(np.uint8))
    elif picture.has_transparency_data:
        picture = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture.convert("RGBA"))
    return picture.convert(mode)
