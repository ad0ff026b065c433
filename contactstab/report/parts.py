"""The plain things that the templates know how to show: charts, tables and pictures."""

import io
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from PIL import Image

MAX_DOTS = 1500
"""More marks than this are stored in a chart as pixels."""


@dataclass(frozen=True)
class Chart:
    """A finished chart. `image` is a data URL."""

    title: str
    image: str
    note: str


@dataclass(frozen=True)
class Table:
    """A table of text, with a note below it."""

    title: str
    rows: Sequence[Mapping[str, str]]
    """Cells by heading. One that a row lacks stays empty."""
    note: str = ""
    flagged: Sequence[int] = ()
    """Rows to draw attention to."""

    @property
    def headings(self) -> list[str]:
        """The headings of all rows, in the order in which they first occur."""
        return list(dict.fromkeys(heading for row in self.rows for heading in row))


def new_axes(height: float = 3.0) -> Axes:
    """The axes of a new chart, `height` inches high, and narrow enough for its type to stay readable on a phone."""
    return Figure((4.6, height)).add_subplot()


def legend_above(axes: Axes, columns: int = 3, mark_scale: float = 1) -> None:
    """Put a legend above the axes, if anything on them has a label."""
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, handlelength=1.4, markerscale=mark_scale)


def chart(axes: Axes, title: str, note: str = "") -> Chart:
    """Render the figure of the axes as SVG."""
    assert isinstance(axes.figure, Figure)
    buffer = io.BytesIO()
    axes.figure.set_dpi(170)
    # `savefig` would lay the figure out and draw it twice.
    FigureCanvasSVG(axes.figure).print_svg(buffer, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return Chart(title, _data_address("svg+xml", buffer.getvalue()), note)


def picture_address(image: Image.Image) -> str:
    """The image as a data URL, in WebP."""
    buffer = io.BytesIO()
    image.save(buffer, "WEBP", quality=88, method=2)
    return _data_address("webp", buffer.getvalue())


def _data_address(kind: str, data: bytes) -> str:
    return f"data:image/{kind};base64,{b64encode(data).decode()}"
