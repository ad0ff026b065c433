"""The systems of units that a case can name. They label its numbers; nothing is converted."""

from dataclasses import dataclass

from contactstab.verdict.phrases import number


@dataclass(frozen=True)
class Units:
    """The labels of a consistent system of units, which are empty if the case names none."""

    length: str = ""
    time: str = ""
    frequency: str = ""
    stress: str = ""
    force: str = ""

    @property
    def rate(self) -> str:
        """The label of a growth rate, such as `/s`."""
        return self.time and f"/{self.time}"

    @property
    def torque(self) -> str:
        """Such as `N·mm`."""
        return self.force and f"{self.force}·{self.length}"

    def of_frequency(self, value: float) -> str:
        """Such as `6461.3 Hz`, or the bare number."""
        return labelled(number(value), self.frequency)

    def of_rate(self, value: float) -> str:
        """Such as `39.458 /s`, or the bare number."""
        return labelled(number(value), self.rate)


def labelled(figure: str, unit: str) -> str:
    """A figure followed by its unit, if it has one."""
    return f"{figure} {unit}".rstrip()


def heading(quantity: str, unit: str) -> str:
    """The heading of an axis or a column, with its unit in brackets if it has one."""
    return f"{quantity} ({unit})" if unit else quantity


NO_UNITS = Units()
SYSTEMS = {
    "mm-t-s": Units("mm", "s", "Hz", "MPa", "N"),
    "m-kg-s": Units("m", "s", "Hz", "Pa", "N"),
    "mm-kg-ms": Units("mm", "ms", "kHz", "GPa", "kN"),
    "in-lbf-s": Units("in", "s", "Hz", "psi", "lbf"),
}


def units_named(name: str | None) -> Units:
    """The units that a case's `units` stands for. `none`, or no name, gives empty labels."""
    return SYSTEMS.get(name or "", NO_UNITS)
