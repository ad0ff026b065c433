"""Writing the sweep file. `results.sweeps` reads it."""

import hashlib
import io
import json
import shutil
import time
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Self

import h5py

from contactstab import progress
from contactstab.errors import InputError, OutputError
from contactstab.formats.hdf5.writing import writing_hdf5
from contactstab.formats.io.output import replacing, write_elsewhere
from contactstab.results import hdf5, layout
from contactstab.results.sweep_parts.plan import label, read_plan, write_plan
from contactstab.results.sweeps import Sweep, is_sweep, read_sweep
from contactstab.results.tables import column_array
from contactstab.signals import uninterrupted
from contactstab.sweep.atomic_hdf5 import AtomicHdf5, Change
from contactstab.sweep.grid import Grid
from contactstab.sweep.inputs import Inputs
from contactstab.sweep.job import Outcome
from contactstab.version import __version__

# A smaller array costs less to store again than to hash and link.
_SMALLEST_SHARED_BYTES = 16_384
# Saving takes at most a quarter of the time, unless that would leave a point unsaved for longer than this, in seconds.
_PAUSE_PER_SECOND_OF_SAVING = 3
_LONGEST_PAUSE = 0.5


def start_or_resume(path: Path, inputs: Inputs, grid: Grid, warnings: Sequence[str]) -> set[int]:
    """Return the indices of the points that the file has finished; if it has none, write it anew, without points.

    If the grid has gained values, the file's points move to their places in it. Raises InputError if the file is no
    sweep, or has finished points of other inputs, or ones that the grid lacks.
    """

    def write_grid(file: h5py.File) -> None:
        write_plan(file.create_group("sweep"), grid)
        file["sweep/fingerprint"] = json.dumps(inputs.fingerprint)

    def extend(file: h5py.File) -> None:
        _drop_overview(file)
        del file["sweep"]
        write_grid(file)
        points = file.create_group("moved")
        points.update({str(new): file[f"points/{old}"] for old, new in places.items()})
        del file["points"]
        file.move("moved", "points")

    places, is_same = _finished_points(path, inputs, grid) if path.exists() and path.stat().st_size else ({}, False)
    if not places:
        with hdf5.creating(path) as file:
            hdf5.write_attributes(file, {"title": inputs.case.settings.title})
            file["case"] = hdf5.storable(inputs.case.text)
            hdf5.write_texts(file, "warnings", warnings)
            write_grid(file)
            file.create_group("points")
            if inputs.mesh is not None:
                layout.write_mesh(file.create_group("mesh"), inputs.mesh)
    elif not is_same:
        atomic = AtomicHdf5(path)
        with uninterrupted():
            atomic.apply([extend])
            atomic.remove_copies()
    return set(places.values())


def _finished_points(path: Path, inputs: Inputs, grid: Grid) -> tuple[dict[int, int], bool]:
    """For each finished point of the file its index in the grid, and whether the file has that very grid."""
    advice = "Choose another name with -o, or delete it to start anew."
    if not hdf5.is_result_file(path):
        raise InputError(f"{path} exists, and cannot be read as a sweep. {advice}")
    with hdf5.reading(path) as file:
        if not is_sweep(file):
            raise InputError(f"{path} holds the results of a single run, which a sweep does not replace. {advice}")
        plan = read_plan(file["sweep"])
        finished = {int(name): plan.values(int(name)) for name, point in file["points"].items() if "error" not in point}
        stored = json.loads(file["sweep/fingerprint"][()])
        version = hdf5.read_attributes(file)["software_version"]
        case_text, mesh = file["case"].asstr()[()], layout.read_mesh(file["mesh"]) if "mesh" in file else None
    indices = {row: index for index, row in enumerate(grid.rows)} if set(plan.keys) == set(grid.keys) else {}
    rows = {old: tuple(values.get(key) for key in grid.keys) for old, values in finished.items()}
    changed = inputs.changed_since(stored, case_text, mesh) if finished else []
    if lost := sorted(old for old, row in rows.items() if row not in indices):
        changed.append("--vary")
        if indices:
            advice = f"To extend it, keep every finished point, such as {label(finished[lost[0]])}. Or c{advice[1:]}"
    if changed:
        raise InputError(
            f"{path} holds results of a different sweep, so it cannot be resumed. What has changed: "
            f"{', '.join(changed)}. {advice}"
        )
    if finished and version != __version__:
        progress.warn(f"{path} was begun by contactstab {version}; the remaining points are run by {__version__}.")
    is_same = (plan.keys, plan.rows, plan.distributions) == (grid.keys, grid.rows, grid.distributions)
    return {old: indices[row] for old, row in rows.items()}, is_same


class SweepWriter:
    """Adds points to a file that `start_or_resume` has prepared.

    As a context manager, it finishes the file also if the block fails, and removes the hidden copies.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file = AtomicHdf5(path)
        self._unsaved: list[Outcome] = []
        self._next_save = 0.0
        self._array_places: dict[object, str] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        try:
            if isinstance(error, Exception) and not isinstance(error, OutputError):
                self.finish()
        finally:
            self._file.remove_copies()

    def add(self, outcome: Outcome) -> None:
        """Queue a point for the next save."""
        self._unsaved.append(outcome)

    def save_if_due(self) -> None:
        """Save the queued points, unless the last save was so recent that saving would take up most of the time."""
        if time.monotonic() >= self._next_save:
            self._save()

    def finish(self, warnings: Sequence[str] = ()) -> Sweep:
        """Save what is left, store the table, the branches and any new warnings, and return the sweep."""
        self._save()
        with uninterrupted():
            with hdf5.reading(self._path) as file:
                sweep, complete = read_sweep(file), "table" in file
            if not complete:
                new = [text for text in warnings if text not in sweep.warnings]
                sweep = replace(sweep, warnings=(*sweep.warnings, *new))
                self._apply([lambda file: _write_overview(file, sweep, new)])
        return sweep

    def _save(self) -> None:
        if not self._unsaved:
            return
        start = time.monotonic()
        with uninterrupted():
            outcomes, self._unsaved = self._unsaved, []
            self._apply([_drop_overview, *map(self._change, outcomes)])
        end = time.monotonic()
        pause = _PAUSE_PER_SECOND_OF_SAVING * (end - start)
        self._next_save = end + (pause if self._file.copied_whole_file else min(pause, _LONGEST_PAUSE))

    def _apply(self, changes: Sequence[Change]) -> None:
        """Change the file. If the disk refuses, try a changed copy in another place, and raise OutputError."""

        def write_copy(copy: Path) -> None:
            with replacing(copy) as temporary:
                shutil.copyfile(self._path, temporary)
                with writing_hdf5(temporary, "r+") as file:
                    for change in changes:
                        change(file)

        try:
            self._file.apply(changes)
        except OutputError as error:
            advice = "It keeps the points that were saved before. Run the same command again once that is mended."
            if rescued := write_elsewhere(self._path, write_copy):
                advice = f"All points so far are in {rescued} instead. To resume, give that name to -o."
            raise OutputError(f"{error} {advice}") from None

    def _change(self, outcome: Outcome) -> Change:
        name = f"points/{outcome.index}"
        if (check := outcome.check) is not None:
            return lambda file: file[name].update(check=json.dumps(asdict(check)))
        image, links = (None, {}) if outcome.image is None else self._without_repeats(outcome.image, name)

        def write(file: h5py.File) -> None:
            if name in file:  # an earlier failure
                del file[name]
            if image is None:
                file[f"{name}/error"] = hdf5.storable(str(outcome.error))
                return
            with h5py.File(image, "r") as source:
                source.copy("point", file, name)
            point = file[name]
            point.update({place: file[original] for place, original in links.items()})
            if "mesh" in file and "mesh/points" not in point:
                point.require_group("mesh").update(file["mesh"])

        return write

    def _without_repeats(self, content: bytes, name: str) -> tuple[io.BytesIO, dict[str, str]]:
        """Take the large arrays that the file has already, such as a mass matrix, out of the HDF5 image of a point.

        Returns the smaller image, and for the path of each removed array the path of its twin in the file.
        """
        image, links = io.BytesIO(content), {}

        def note(place: str, node: h5py.HLObject) -> None:
            if isinstance(node, h5py.Dataset) and node.nbytes >= _SMALLEST_SHARED_BYTES and node.dtype.kind != "O":
                identity = (place, node.shape, node.dtype, hashlib.sha256(node[()]).digest())
                if identity in self._array_places:
                    links[place] = self._array_places[identity]
                else:
                    self._array_places[identity] = f"{name}/{place}"

        with h5py.File(image, "r+") as file:
            file["point"].visititems(note)
            for place in links:
                del file["point"][place]
        return image, links


def _drop_overview(file: h5py.File) -> None:
    for name in ("table", "branches"):
        if name in file:
            del file[name]


def _write_overview(file: h5py.File, sweep: Sweep, warnings: Sequence[str]) -> None:
    if warnings:
        hdf5.write_texts(file, "warnings", [*file.pop("warnings").asstr()[()], *warnings])
    file.create_group("table", track_order=True).update({n: column_array(cells) for n, cells in sweep.table.items()})
    if sweep.branches is not None:
        hdf5.write_record(file.create_group("branches"), sweep.branches)
