"""Cells of one type on their way from a file into a Mesh."""

from dataclasses import dataclass

import numpy as np

from contactstab.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class CellGroup:
    """Cells of one type: their node indices (cells, nodes per cell), and the labels that the file gives them."""

    cell_type: str
    nodes: Ints
    labels: Ints
    positions: Ints
    """The place of each among all the cells of the file."""
    patches: Ints
    """Equal for cells that were meshed together, and so must all be wound alike."""

    def subset(self, rows: Ints | Bools) -> "CellGroup":
        """The group of the cells that an array of rows, or a mask, picks."""
        return CellGroup(self.cell_type, self.nodes[rows], self.labels[rows], self.positions[rows], self.patches[rows])

    def name_first(self, faulty: Bools, points: Floats) -> str:
        """The first of the faulty cells, as a message names it."""
        row = int(np.argmax(faulty))
        centre = ", ".join(f"{value:.6g}" for value in points[self.nodes[row]].mean(axis=0))
        return f"cell {self.labels[row]} ({self.cell_type}, near [{centre}])"

    def name_others(self, faulty: Bools) -> str:
        """A sentence that lists the faulty cells after the first, if any."""
        others = self.labels[faulty][1:]
        if not len(others):
            return ""
        more = f" and {len(others) - 5} more" if len(others) > 5 else ""
        return f" The same holds for cell{'s' * (len(others) > 1)} {', '.join(map(str, others[:5]))}{more}."


def by_type(groups: list[CellGroup]) -> list[CellGroup]:
    """One group for each type that has cells."""
    lists: dict[str, list[CellGroup]] = {}
    for group in groups:
        if len(group.nodes):
            lists.setdefault(group.cell_type, []).append(group)
    return [parts[0] if len(parts) == 1 else _joined(parts) for parts in lists.values()]


def _joined(parts: list[CellGroup]) -> CellGroup:
    columns = zip(*((part.nodes, part.labels, part.positions, part.patches) for part in parts), strict=True)
    return CellGroup(parts[0].cell_type, *map(np.concatenate, columns))
