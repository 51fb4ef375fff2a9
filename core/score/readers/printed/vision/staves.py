"""Finding the staves on a page, and cutting each out as a straight strip.

A comb of five teeth is matched against narrow columns of the page, and each staff is the best path through those
matches from left to right. That follows a staff that bends, and bridges places where its lines are broken or covered.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from scorelink.score.readers.printed.vision.alphabet import CELL, MIDDLE_ROW, ROWS, SPACE

Ink = NDArray[np.float32]  # [y, x]: 0 for paper and 1 for print
Floats = NDArray[np.floating]

MAX_SKEW = 8.0  # degrees
SPACE_LIMITS = (5, 90)  # pixels from one staff line to the next
COLUMN = 3  # staff spaces in the width of a column
MIN_COLUMNS = 4  # in which a staff must be clear
BEND_COST = 0.25  # for each pixel, squared, that a staff rises from one column to the next; a perfect match earns 1
MARGIN = 3  # staff spaces of a strip on either side of its staff
_LINES = np.arange(-2, 3)  # staff spaces from the middle line


@dataclass(frozen=True, slots=True)
class StaffLines:
    """Where a staff lies on the upright page, in pixels."""

    left: float
    right: float
    space: float
    xs: tuple[float, ...]  # points on the middle line
    ys: tuple[float, ...]

    def middle(self, x: float | Floats) -> Floats:
        return np.asarray(np.interp(x, self.xs, self.ys))


def to_ink(image: Image.Image) -> Image.Image:
    """Return a grey page with 0 for its paper, however that is lit or stained, and 255 for its print."""
    step = max(max(image.size) // 300, 1)
    lightest = ndimage.uniform_filter(ndimage.grey_closing(np.asarray(image.reduce(step)), 9), 5)
    paper = np.asarray(Image.fromarray(lightest).resize(image.size, Image.Resampling.BILINEAR), np.float32)
    ink = 1 - np.asarray(image) / np.maximum(paper, 40)
    sample = ink[::5, ::5]
    floor, printed = max(float(np.median(sample)), 0) % 1, sample[sample > 0.2]
    darkest = float(np.percentile(printed, 85)) if printed.size else 1
    return Image.fromarray((np.clip((ink - floor) / max(darkest - floor, 0.2), 0, 1) * 255).astype(np.uint8))


def find_skew(ink: Image.Image) -> float:
    """Return the degrees by which to turn the page anticlockwise, so that its lines are level."""
    width = 24
    slices = np.asarray(ink.reduce((width, 1)), np.float32).T
    edges = np.diff(slices, axis=1, prepend=0)
    offsets = (np.arange(len(slices)) - len(slices) / 2) * width

    def sharpness(degrees: float) -> float:
        shifts = np.round(offsets * np.tan(np.radians(degrees))).astype(int)
        total = np.zeros(edges.shape[1] + np.ptp(shifts), np.float32)
        for edge, start in zip(edges, shifts.max() - shifts, strict=True):
            total[start : start + edge.size] += edge
        return float(total @ total)

    rough = max(sorted(np.arange(-MAX_SKEW, MAX_SKEW + 0.1, 0.2), key=abs), key=sharpness)
    return round(float(max(sorted(rough + np.arange(-4, 5) * 0.04, key=abs), key=sharpness)), 2)


def find_staves(ink: Ink) -> list[StaffLines]:
    """Return the staves of a level page in reading order. Two pages side by side are read one after the other."""
    spaces = _likely_spaces(ink) if min(ink.shape) >= 8 * SPACE_LIMITS[0] else []
    if not spaces:
        return []
    width = round(COLUMN * spaces[0])
    count = ink.shape[1] // width
    if count < MIN_COLUMNS:
        return []
    columns = ink[:, : count * width].reshape(len(ink), count, width).mean(axis=2).T
    matches = np.stack([_comb(columns, space) for space in spaces])
    peaks = matches.max(axis=(0, 2))
    matches /= max(float(np.median(peaks[peaks >= peaks.max() / 4])), 0.03)
    staves = []
    for side in _sides(matches.max(axis=0)):
        found = []
        remaining = np.minimum(matches[:, side], 1)
        while True:
            paths = [_best_path(each) for each in remaining]
            along = [each[np.arange(path.size), path] for each, path in zip(remaining, paths, strict=True)]
            best = int(np.argmax([each.sum() for each in along]))
            clear = along[best] > 0.3
            if clear.sum() < MIN_COLUMNS:
                break
            own = np.arange(count)[side][clear]
            if staff := _fit(ink, columns[own], (own + 0.5) * width, paths[best][clear], spaces[best], side, width):
                found.append(staff)
            reach = (5.5 if staff else 1.5) * spaces[best]
            remaining[:, np.abs(np.arange(len(ink)) - paths[best][:, None]) < reach] = 0
        staves += sorted(found, key=lambda each: np.mean(each.ys))
    return staves


def cut_strip(ink: Ink, staff: StaffLines) -> Ink:
    """Return a staff as the network sees it. The strip starts MARGIN spaces left of the staff."""
    scale = staff.space / SPACE
    width = round((staff.right - staff.left) / scale) + 2 * MARGIN * SPACE
    width += -width % (4 * CELL)
    xs = staff.left - MARGIN * staff.space + (np.arange(width) + 0.5) * scale - 0.5
    ys = staff.middle(xs) + (np.arange(ROWS * CELL)[:, None] + 0.5 - (MIDDLE_ROW + 0.5) * CELL) * scale
    top = max(int(ys.min()) - 2, 0)
    band = ink[top : int(ys.max()) + 3]
    if scale > 1.2:  # or thin lines would fall between the samples
        band = ndimage.gaussian_filter(band, 0.36 * np.sqrt(scale**2 - 1), truncate=2.5)
    return np.asarray(ndimage.map_coordinates(band, np.broadcast_arrays(ys - top, xs), order=1), np.float32)


def joined_share(ink: Ink, upper: StaffLines, lower: StaffLines, left: float, right: float) -> float:
    """Return the share of the gap between two staves that is crossed by ink, somewhere between two places."""
    top, bottom = upper.middle(left) + 2.3 * upper.space, lower.middle(left) - 2.3 * lower.space
    gap = ink[max(int(top), 0) : max(int(bottom), 0), max(int(left), 0) : max(int(right) + 1, 0)]
    return float((gap.max(axis=1) > 0.25).mean()) if gap.size else 0.0


def _likely_spaces(ink: Ink) -> list[float]:
    """Return the commonest distances at which five thin lines follow each other. A solo part may be smaller."""
    width = 12
    slices = ink[:, : ink.shape[1] // width * width].reshape(len(ink), -1, width).mean(axis=2).T
    smooth = ndimage.gaussian_filter1d(slices, 0.9, axis=1).ravel()
    inner = smooth[1:-1]
    peaks = np.flatnonzero((inner > smooth[:-2]) & (inner >= smooth[2:]) & (inner > 0.1))
    if peaks.size < 50:
        return []
    gaps = np.lib.stride_tricks.sliding_window_view(np.diff(peaks), 4)
    means = gaps.mean(axis=1)
    even = means[(np.ptp(gaps, axis=1) <= 1 + 0.15 * means) & (means >= SPACE_LIMITS[0]) & (means <= SPACE_LIMITS[1])]
    spaces: list[float] = []
    least = max(12, 0.04 * even.size)
    while even.size and len(spaces) < 3:
        values = np.unique(even)
        near = np.abs(even / values[:, None] - 1) < 0.05
        best = near[near.sum(axis=1).argmax()]
        if best.sum() < least:
            break
        spaces.append(float(even[best].mean()))
        even = even[np.abs(even / spaces[-1] - 1) > 0.08]
    return spaces


def _comb(columns: Floats, space: float) -> Floats:
    """Return how well five lines around each height stand out from the spaces between them."""
    smooth = ndimage.gaussian_filter1d(columns, space / 10, axis=1)
    pad = int(3 * space) + 2
    padded = np.pad(smooth, ((0, 0), (pad, pad)))

    def at(spaces: float) -> Floats:
        start = pad + round(spaces * space)
        return padded[:, start : start + columns.shape[1]]

    lines = np.sort([at(line) - (at(line - 0.5) + at(line + 0.5)) / 2 for line in _LINES.tolist()], axis=0)
    return np.asarray(
        np.maximum(lines[:3].mean(axis=0) + lines[0], 0)
    )  # the faintest lines count, so four are no staff


def _sides(matches: Floats) -> list[slice]:
    """Return the columns of the page, or of each of two facing pages."""
    filled = (matches > 0.4).sum(axis=1)
    count = filled.size
    gutter = count * 2 // 5 + int(filled[count * 2 // 5 : count * 3 // 5 + 1].argmin())
    if filled[gutter] < 0.05 * min(np.median(filled[:gutter]), np.median(filled[gutter:])):
        return [slice(0, gutter), slice(gutter, count)]
    return [slice(0, count)]


def _best_path(matches: Floats) -> NDArray[np.intp]:
    """Return the height in each column of the path with the greatest sum of matches, less its bends."""
    moves = np.arange(-2, 3)
    costs = (BEND_COST * moves**2).astype(np.float32)[:, None]
    totals = [matches[0]]
    for column in matches[1:]:
        before = np.lib.stride_tricks.sliding_window_view(np.pad(totals[-1], 2), column.size)
        totals.append(column + (before - costs).max(axis=0))
    path = [int(totals[-1].argmax())]
    for total in totals[-2::-1]:
        heights = np.clip(path[-1] + moves, 0, total.size - 1)
        path.append(int(heights[(total[heights] - costs[:, 0]).argmax()]))
    return np.array(path[::-1])


def _fit(
    ink: Ink, columns: Floats, xs: Floats, rough: NDArray[np.intp], space: float, side: slice, width: int
) -> StaffLines | None:
    """Refine a path to fractions of a pixel, and find its ends. Return None for what is not a staff of five lines."""
    smooth = ndimage.gaussian_filter1d(columns, space / 10, axis=1)
    shifts, sizes = np.linspace(-0.3, 0.3, 25) * space, np.linspace(0.93, 1.07, 29) * space
    heights = rough[:, None, None, None] + shifts[:, None, None] + sizes[:, None] * _LINES
    rows = np.broadcast_to(np.arange(xs.size)[:, None, None, None], heights.shape)
    fits = ndimage.map_coordinates(smooth, [rows, heights], order=1).sum(axis=3)  # [column, shift, size]
    size = fits.max(axis=1).sum(axis=0).argmax()
    space = float(sizes[size])
    ys = ndimage.median_filter(rough + shifts[fits[:, :, size].argmax(axis=1)], 3, mode="nearest")
    ys = ndimage.gaussian_filter1d(ys, 0.8, mode="nearest")

    across = np.arange(side.start * width, min((side.stop + 1) * width, ink.shape[1]))
    middle = np.round(np.interp(across, xs, ys) + np.arange(-7, 8)[:, None] / 2 * space).astype(int)
    dark = np.max([ink[np.clip(middle + step, 0, len(ink) - 1), across] for step in (-1, 0, 1)], axis=0)
    lines = dark[3:12:2] > min(0.4 * float(np.median(dark[3:12:2, xs.astype(int) - across[0]])), 0.25)
    bare = lines.all(axis=0) & (dark[4:11:2].mean(axis=0) < 0.6 * dark[3:12:2].mean(axis=0))
    runs, _ = ndimage.label(ndimage.binary_closing(lines.sum(axis=0) >= 4, np.ones(round(space))))
    kept = np.flatnonzero(np.isin(runs, 1 + np.flatnonzero(np.bincount(runs, bare)[1:] > 1.5 * space)))
    if kept.size < COLUMN * MIN_COLUMNS * space or kept.size < 0.5 * np.ptp(kept):
        return None
    if max((dark[row, kept] > dark[3:12:2, kept].mean() / 2).mean() for row in (1, 13)) > 0.9:
        return None  # tablature, or a ruled pattern
    return StaffLines(float(across[kept[0]]), float(across[kept[-1]]), space, tuple(xs.tolist()), tuple(ys.tolist()))
