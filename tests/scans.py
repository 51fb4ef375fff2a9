"""Pages made to look scanned or photographed. The tests and benchmarks/printed.py share this."""

import numpy as np
from PIL import Image, ImageDraw, ImageFilter
from scipy import ndimage


def scanned(page, *, degrees=1.5, bend=0.004, seed=0):
    """A grey page with spread ink and specks, askew, bent towards the spine by a share of its height, and badly lit."""
    random = np.random.default_rng(seed)
    ink = 1 - np.asarray(page.convert("L").filter(ImageFilter.GaussianBlur(page.width / 2000)), np.float32) / 255
    ys, xs = np.indices(ink.shape, np.float32)
    across = xs / page.width
    ink = ndimage.map_coordinates(ink, [ys + bend * page.height * (1 - across) ** 4, xs], order=1)
    ink = np.clip((ink + 0.06 * random.standard_normal(ink.shape, np.float32) - 0.15) * 3, 0, 1)
    ink[ndimage.binary_dilation(random.random(ink.shape, np.float32) < 1e-4)] = 1
    ink = np.asarray(Image.fromarray(ink).rotate(degrees, Image.Resampling.BILINEAR))
    return Image.fromarray(((170 + 70 * across) * (1 - 0.8 * ink)).astype(np.uint8))


def scribbled(seed=0):
    """A page of ruled staves with pen strokes on them, which stands in for a hand that cannot be read."""
    random, page = np.random.default_rng(seed), Image.new("L", (1600, 700), 255)
    draw = ImageDraw.Draw(page)
    for top in range(100, 600, 180):
        for y in range(top, top + 75, 15):
            draw.line((80, y, 1520, y), 0, 2)
        for x in range(100, 1500, 35):
            y = top + random.uniform(-10, 70)
            blot = random.normal(0, 3.5, (8, 2)).cumsum(axis=0) + np.array([x, y])
            draw.line([*map(tuple, blot)], 0, 4, "curve")
            draw.line((x + 6, y, x + random.normal(8, 6), y + random.choice([-45, 45])), 0, 2)
    return page
