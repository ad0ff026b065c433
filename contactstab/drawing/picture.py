"""A still picture of a scene: the surface, moved and coloured, with its outline at rest and its marks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from contactstab.arrays import Bools, Floats, Ints
from contactstab.drawing.raster import rasterize
from contactstab.drawing.scene import Scene
from contactstab.drawing.style import MUTED, RAMP_COLOURS, SIGNED_COLOURS, Mark

# Drawn this many times as large and then reduced, which smooths the edges.
_OVERSAMPLING = 2
_UNDEFORMED_COLOUR = "#9aa6b2"
# The share of the picture's width or height that the model takes.
_FILL = 0.92


@dataclass(frozen=True, eq=False)
class Viewport:
    """The part of space that a picture shows."""

    centre: Floats
    width: float
    aspect: float
    """Height over width."""

    def widened(self, factor: float) -> "Viewport":
        """The viewport with the same centre and shape, `factor` times as wide."""
        return Viewport(self.centre, factor * self.width, self.aspect)

    def on_screen(self, scene: Scene, points: Floats, size: tuple[int, int]) -> Floats:
        """The column, the row and the nearness of each point, in pixels."""
        scale = size[0] / self.width
        seen = (points - self.centre) @ scene.camera.rotation.T
        return seen * (scale, -scale, scale) + (size[0] / 2, size[1] / 2, 0)


def viewport_around(scene: Scene, motions: Sequence[NDArray[Any]]) -> Viewport:
    """The viewport that holds the scene at rest and throughout each of the motions (vertices, 3)."""
    drawn, rotation = scene.surface.drawn, scene.camera.rotation
    rest = rotation @ scene.surface.points[drawn].T
    places = [rest, rotation @ scene.guides.reshape(-1, 3).T]
    for motion in motions:
        seen = rotation @ motion[drawn].T
        places += [rest + (swing := np.abs(seen)), rest - swing] if np.iscomplexobj(seen) else [rest + seen]
    low = np.min([part.min(axis=1, initial=np.inf) for part in places], axis=0)
    high = np.max([part.max(axis=1, initial=-np.inf) for part in places], axis=0)
    across, upward, _ = np.maximum(high - low, 1e-9 * scene.size)
    aspect = float(np.clip(upward / across + 0.05, 0.5 if scene.solid else 0.22, 0.62))
    return Viewport((low + high) / 2 @ rotation, float(max(across, upward / aspect)) / _FILL, aspect)


def mark_radius(scene: Scene, vertices: Ints) -> float:
    """The radius, in the model's units, of the largest marks at these vertices that do not touch."""
    touching = np.isin(scene.surface.triangles, vertices).any(axis=1)
    return 0.27 * float(np.median(scene.surface.side_lengths[touching].min(axis=1)))


def draw(
    scene: Scene,
    viewport: Viewport,
    motion: NDArray[Any] | None,
    width: int,
    line_width: float,
    field: Floats | None = None,
) -> Image.Image:
    """Draw the scene, displaced by `motion` (vertices, 3) and coloured by its size.

    Without a motion, the supports and the contact state are marked, unless a `field` from −1 to 1 at the vertices
    gives the colours. `width` and `line_width` are in pixels.
    """
    size = (_OVERSAMPLING * width, _OVERSAMPLING * round(width * viewport.aspect))
    scale, line_width = size[0] / viewport.width, _OVERSAMPLING * line_width

    def on_screen(points: Floats) -> Floats:
        return viewport.on_screen(scene, points, size)

    points = scene.surface.points
    screen = on_screen(points if motion is None else points + motion.real)
    sizes = np.zeros(len(points)) if motion is None else np.linalg.norm(motion, axis=1)
    values, palette = (sizes / (sizes.max() or 1), RAMP_COLOURS) if field is None else ((1 + field) / 2, SIGNED_COLOURS)
    pixels, depth = rasterize(scene.surface, screen, values, size, line_width, scene.solid, palette)
    image, body = Image.new("RGB", size, "white"), Image.fromarray(pixels)
    canvas = ImageDraw.Draw(image)
    undeformed = on_screen(points[scene.surface.outline[: 0 if motion is None else None]])
    _draw_lines(canvas, undeformed, _UNDEFORMED_COLOUR, line_width)
    image.paste(body, mask=body)
    if not scene.solid:
        _draw_lines(canvas, undeformed, _UNDEFORMED_COLOUR, line_width)
    _draw_lines(canvas, on_screen(scene.guides), MUTED, line_width)
    for mark, vertices in scene.marks.items() if motion is None and field is None else ():
        radius = float(np.clip(mark_radius(scene, vertices) * scale, 1.3 * line_width, 4.5 * line_width))
        _draw_marks(canvas, mark, screen[vertices], radius, depth)
    if scene.solid:
        _draw_axes(canvas, scene.camera.rotation, size[1], line_width)
    return image.reduce(_OVERSAMPLING)


def visible(screen: Floats, depth: Floats, slack: float) -> Bools:
    """Which of the points `screen` (n, 3) lie no more than `slack` behind the depth buffer of `rasterize`."""
    columns, rows = np.rint(screen[:, :2]).astype(int).clip(0, np.array(depth.shape[::-1]) - 1).T
    return screen[:, 2] + slack >= depth[rows, columns]


def _draw_lines(canvas: ImageDraw.ImageDraw, lines: Floats, colour: str, line_width: float) -> None:
    for line in lines[..., :2].reshape(-1, 4).tolist():
        canvas.line(line, colour, max(round(line_width), 1))


def _draw_marks(canvas: ImageDraw.ImageDraw, mark: Mark, screen: Floats, radius: float, depth: Floats) -> None:
    for x, y, _ in screen[visible(screen, depth, radius)].tolist():
        if mark.shape == "o":
            canvas.ellipse([x - radius, y - radius, x + radius, y + radius], mark.fill, mark.edge, round(radius / 4))
        else:
            canvas.regular_polygon((x, y, 1.25 * radius), 3 if mark.shape == "^" else 4, fill=mark.fill)


def _draw_axes(canvas: ImageDraw.ImageDraw, rotation: Floats, height: int, line_width: float) -> None:
    origin, font = np.array([42 * line_width, height - 42 * line_width]), ImageFont.load_default(12 * line_width)
    for name, direction in zip("xyz", rotation[:2].T * (1, -1), strict=True):
        _draw_lines(canvas, np.array([[origin, origin + 24 * line_width * direction]]), MUTED, line_width)
        canvas.text(tuple(origin + 33 * line_width * direction), name, MUTED, font, "mm")
