"""Triangles to pixels, with a depth buffer. The report's viewer draws by the same rules."""

from functools import reduce

import numpy as np

from contactstab.arrays import Floats, Ints
from contactstab.drawing.style import RAMP_COLOURS
from contactstab.drawing.surface import CELL_EDGE, OUTLINE, DisplayMesh

_LINE_COLOUR = np.array([28, 39, 51])
# Caps how far a face that is seen edge-on is set back, in line widths, so that hidden lines do not show through.
_MAX_DEPTH_OFFSET = 5
_SHADES = np.linspace(0.74, 1, 67)
"""The brightness of a face, from unlit to fully lit, in steps that change no byte by more than 1."""


def rasterize(
    surface: DisplayMesh,
    screen: Floats,
    values: Floats,
    size: tuple[int, int],
    line_width: float,
    solid: bool,
    palette: Ints = RAMP_COLOURS,
) -> tuple[Ints, Floats]:
    """The RGBA image of the surface, and the nearness of each pixel.

    `screen` holds the column, the row and the nearness of each vertex, in pixels. `values`, from 0 to 1, give the
    colours from the `palette`, and `line_width` is that of a thin line.
    """
    corners = screen[surface.triangles]
    sides = corners[:, [1, 2, 0]] - corners
    areas = sides[:, 1, 0] * sides[:, 0, 1] - sides[:, 1, 1] * sides[:, 0, 0]
    shown = np.flatnonzero((areas if solid else np.abs(areas)) > 1e-9)
    corners, sides, areas = corners[shown], sides[shown], areas[shown]
    # For side i, a, b and c of a·column + b·row + c: the weight of the corner that faces it.
    (x, y, _), (dx, dy, _) = corners.T, sides.T
    planes = np.array([dy, -dx, dx * y - dy * x]) / areas
    owner, row, first, length = _spans(y, planes, size)
    column = _counted_on(first, length)

    def spread(at_corners: Floats) -> Floats:
        """a, b and c of each triangle, for values (3, triangles) at its corners."""
        return np.einsum("it,jit->jt", at_corners[[2, 0, 1]], planes)

    def at_pixels(a: Floats, b: Floats, c: Floats) -> Floats:
        return np.repeat(a[owner], length) * column + np.repeat(b[owner] * row + c[owner], length)

    slope_x, slope_y, level = spread(corners[..., 2].T)
    # A face is set back a little, so that it does not hide the lines that lie on it.
    level -= line_width * np.minimum(1 + np.abs(slope_x) + np.abs(slope_y), _MAX_DEPTH_OFFSET)
    nearness, pixel = at_pixels(slope_x, slope_y, level), np.repeat(row * size[0], length) + column
    depth = np.full(size[0] * size[1], -np.inf)
    np.maximum.at(depth, pixel, nearness)
    front = nearness == depth[pixel]

    lit = (0.3 * slope_x + 0.4 * np.abs(slope_y) + 0.86) / np.sqrt(slope_x**2 + slope_y**2 + 1)
    shade = np.rint((len(_SHADES) - 1) * (lit.clip(0, 1) if solid else np.ones(len(lit)))).astype(np.int32)
    colours = np.full((len(_SHADES), 256, 4), 255, np.uint8)
    colours[..., :3] = _SHADES[:, None, None] * palette
    tint = at_pixels(*spread(255 * values[surface.triangles[shown]].T)).clip(0, 255).astype(np.uint8)
    # The four bytes of a pixel move as one number.
    words = np.zeros(len(depth), np.uint32)
    words[pixel[front]] = colours.view(np.uint32).ravel()[(np.repeat(256 * shade[owner], length) + tint)[front]]
    image = words.view(np.uint8).reshape(-1, 4)

    # Cell edges fade where they would crowd out the colours.
    heights = np.abs(areas) / np.sqrt(reduce(np.minimum, dx**2 + dy**2))
    lines, fading = surface.lines[shown], 0.35 * np.clip((heights / line_width - 2) / 7, 0, 1)
    strengths = np.select([lines == OUTLINE, lines == CELL_EDGE], [0.9, fading[:, None]], 0)
    drawn = strengths > 0
    widths = np.where(lines[drawn] == OUTLINE, 1.2, 0.8) * line_width
    _draw_lines(image, _line_coverage(corners[drawn], sides[drawn], strengths[drawn], widths, depth, size))
    return image.reshape(size[1], size[0], 4), depth.reshape(size[::-1])


def _spans(heights: Floats, planes: Floats, size: tuple[int, int]) -> tuple[Ints, Ints, Ints, Ints]:
    """The triangle, row, first column and length of each run of pixels. `heights` (3, triangles) are the corners'."""
    owner, row = _pixels_in_intervals(reduce(np.minimum, heights), reduce(np.maximum, heights), size[1])
    left, right = np.full(len(row), -np.inf), np.full(len(row), np.inf)
    for a, b, c in planes.transpose(1, 0, 2):
        slopes = a[owner]
        limits = -(b[owner] * row + c[owner] + 1e-7) / np.where(slopes == 0, 1, slopes)
        np.maximum(left, limits, out=left, where=slopes > 0)
        np.minimum(right, limits, out=right, where=slopes < 0)
    return owner, row, *_whole_numbers(left, right, size[0])


def _line_coverage(
    starts: Floats, steps: Floats, strengths: Floats, widths: Floats, depth: Floats, size: tuple[int, int]
) -> Floats:
    """How strongly the visible parts of the lines cover each pixel."""
    coverage, steep = np.zeros(len(depth)), np.abs(steps[:, 1]) > np.abs(steps[:, 0])
    for along, across in ((0, 1), (1, 0)):
        rows = steep == along
        start, step, strength = starts[rows], steps[rows], strengths[rows]
        ends = np.sort([start[:, along], start[:, along] + step[:, along]], axis=0)
        line, major = _pixels_in_intervals(ends[0], ends[1], size[along])
        step = step / step[:, along, None]
        point = start[line] + (major - start[line, along])[:, None] * step[line]
        reach = (widths[rows] / 2 * np.hypot(1, step[:, across]) + 0.5)[line]
        at, minor = _pixels_in_intervals(point[:, across] - reach, point[:, across] + reach, size[across])
        pixel = major[at] * size[0] + minor if along else minor * size[0] + major[at]
        cover = np.minimum(reach[at] - np.abs(minor - point[at, across]), 1)
        np.maximum.at(coverage, pixel, strength[line[at]] * cover * (point[at, 2] >= depth[pixel]))
    return coverage


def _draw_lines(image: Ints, coverage: Floats) -> None:
    covered = np.flatnonzero(coverage > 0)
    under = np.where(image[covered, 3:] > 0, image[covered, :3], 255)
    image[covered, :3], image[covered, 3] = under + coverage[covered, None] * (_LINE_COLOUR - under), 255


def _pixels_in_intervals(lows: Floats, highs: Floats, count: int) -> tuple[Ints, Ints]:
    """Every number of range(count) in each interval, and the interval's index."""
    firsts, lengths = _whole_numbers(lows, highs, count)
    return np.repeat(np.arange(len(lows)), lengths), _counted_on(firsts, lengths)


def _whole_numbers(lows: Floats, highs: Floats, count: int) -> tuple[Ints, Ints]:
    """The first number of range(count) in each interval, and how many there are."""
    firsts = np.ceil(lows.clip(0, count)).astype(np.int64)
    return firsts, np.maximum(np.floor(highs.clip(-1, count - 1)).astype(np.int64) - firsts + 1, 0)


def _counted_on(firsts: Ints, lengths: Ints) -> Ints:
    """The runs of numbers with these starts and lengths, one after the other."""
    return np.arange(lengths.sum()) + np.repeat(firsts - np.cumsum(lengths) + lengths, lengths)
