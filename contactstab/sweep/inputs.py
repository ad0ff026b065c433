"""Everything that a sweep reads, and the fingerprint that tells whether it has changed."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from contactstab import progress
from contactstab.case.case import Case
from contactstab.case.document import parse_yaml
from contactstab.case.schema import HeldMatrix, MeshCase
from contactstab.errors import InputError
from contactstab.formats.io.paths import require_file, split_name
from contactstab.formats.matrices.reader import matrix_neighbours
from contactstab.formats.meshes import read_mesh
from contactstab.mesh.mesh import Mesh
from contactstab.sweep.grid import Grid, variants

_NEIGHBOUR = "the linked file "


@dataclass(frozen=True)
class InputFile:
    """A file with its SHA-256 digest, and the time and size (`stamp`) that it had when that was taken."""

    path: Path
    digest: str
    stamp: tuple[int, int]

    @classmethod
    def at(cls, path: Path) -> "InputFile":
        """Read the file to take its digest."""
        require_file(path)
        stamp = _stamp(path)
        with path.open("rb") as file:
            return cls(path, hashlib.file_digest(file, "sha256").hexdigest(), stamp)

    def check_unchanged(self) -> None:
        """Raise InputError if the content has changed. The file is read again only if its stamp has."""
        require_file(self.path)
        if _stamp(self.path) != self.stamp and InputFile.at(self.path).digest != self.digest:
            raise InputError(f"{self.path} changed while the sweep ran. Put it back and run again, or start anew.")


@dataclass(frozen=True, eq=False)
class InputMesh:
    """A mesh with the cautions that reading it raised, which no worker does again."""

    mesh: Mesh
    cautions: tuple[progress.Caution, ...] = ()
    file_digest: str = ""


@dataclass(frozen=True, eq=False)
class Inputs:
    """What the points of a sweep are computed from."""

    case: Case[Any]
    meshes: dict[str, InputMesh]
    """By their names in the case. Read once for all points, so that no worker needs a file of theirs."""
    matrices: dict[str, InputFile]
    """The other files, by their names in the case."""
    neighbours: dict[str, dict[str, InputFile]]
    """For each of `matrices`, the files that it draws on, by their names from its folder."""
    fingerprint: dict[str, str]
    """A digest of each thing that the results depend on, under a name fit for a message."""
    of_variants: frozenset[str] = frozenset()
    """The names in `fingerprint` of files that only some points may read, and that a sweep may gain or lose."""

    @property
    def mesh(self) -> Mesh | None:
        """The mesh that all points start from, unless it is varied."""
        return next(iter(self.meshes.values())).mesh if "the mesh" in self.fingerprint else None

    @property
    def files(self) -> list[InputFile]:
        """The files that are read again at each point."""
        return [*self.matrices.values(), *(file for files in self.neighbours.values() for file in files.values())]

    def changed_since(self, stored: Mapping[str, str], case_text: str, mesh: Mesh | None) -> list[str]:
        """The names of the inputs that differ from those of a sweep file with this fingerprint, case and mesh."""
        names = [name for name in self.fingerprint if name in stored or name not in self.of_variants]
        names += [name for name in stored if name not in self.fingerprint and not self.of_variants]
        changed = [name for name in names if name != "--vary" and stored.get(name) != self.fingerprint.get(name)]
        if changed:
            alike = self._only_read_differently(stored, case_text, mesh)
            changed = [name for name in changed if name not in alike]
        # A sweep file of an earlier release has no digests of the files that a matrix draws on.
        if changed and all(name.startswith(_NEIGHBOUR) and name not in stored for name in changed):
            progress.warn(f"The sweep file has no fingerprint of {', '.join(changed)}: a change would go unnoticed.")
            return []
        return changed

    def _only_read_differently(self, stored: Mapping[str, str], case_text: str, mesh: Mesh | None) -> set[str]:
        """The inputs that are as they were, though another release gave them other defaults or derived regions."""
        before, now = parse_yaml(case_text, "the stored case")[0], self.case.document
        # What is held in memory equals no text, so only its digest can vouch for it.
        names = {_of_key(key) for key in {*before, *now} if before.get(key) == now.get(key)}
        if mesh is not None and self.mesh is not None:
            old, new = (_regions(each) for each in (mesh, self.mesh))
            if all(_digest(old[name]) == _digest(new[name]) for name in old.keys() & new.keys()):
                content = _mesh_content(replace(self.mesh, regions=mesh.regions))
                if _digest([next(iter(self.meshes.values())).file_digest, content]) == stored.get("the mesh"):
                    names.add("the mesh")
        return names


def gather_inputs(case: Case[Any], grid: Grid, held: Mapping[str, Mesh] | None = None) -> Inputs:
    """Read the meshes, and take the digests of the case, the grid and every file.

    `held` has the meshes in memory that the grid's values of `mesh` name.
    """
    settings = _with_matrices_digested(case.settings).model_dump(mode="json", exclude_defaults=True)
    fingerprint = {_of_key(key): _digest(value) for key, value in settings.items()}
    fingerprint["--vary"] = _digest([[axis.key, axis.values] for axis in grid.axes])
    meshes: dict[str, InputMesh] = {}
    matrices: dict[str, InputFile] = {}
    neighbours: dict[str, dict[str, InputFile]] = {}
    of_files = {}
    for variant in variants(case, grid):
        if isinstance(variant.settings, MeshCase) and (name := str(variant.settings.mesh)) not in meshes:
            meshes[name], digest = _read(variant, (held or {}).get(name, variant.settings.held_mesh))
            if "mesh" in grid.words:
                of_files[f"the mesh {name}"] = digest
            else:
                fingerprint["the mesh"] = digest
        for key, name in variant.matrix_files().items():
            if name not in matrices:
                with variant.blaming(key):
                    matrices[name] = InputFile.at(split_name(case.path(name))[0])
                    neighbours[name] = {n: InputFile.at(path) for n, path in matrix_neighbours(case.path(name)).items()}
                of_files[f"the file {name}"] = matrices[name].digest
                of_files |= {f"{_NEIGHBOUR}{near} of {name}": file.digest for near, file in neighbours[name].items()}
        for key, name in variant.obstacle_files().items():
            if name not in matrices:
                with variant.blaming(key), progress.overhearing(progress.Recorder()):
                    matrices[name], neighbours[name] = InputFile.at(split_name(case.path(name))[0]), {}
                    of_files[f"the file {name}"] = _digest(_mesh_content(read_mesh(case.path(name))))
    return Inputs(case, meshes, matrices, neighbours, fingerprint | of_files, frozenset(of_files if grid.words else ()))


def _read(case: Case[MeshCase], held: Mesh | None) -> tuple[InputMesh, str]:
    """The case's mesh, unless it is `held` in memory, and its digest."""
    if held is not None:
        return InputMesh(held), _digest(_mesh_content(held))
    reading = progress.Recorder()
    with progress.stage("read mesh"), case.blaming("mesh"), progress.overhearing(reading):
        path = case.path(case.settings.mesh)
        mesh = read_mesh(path)
        of_file = InputFile.at(split_name(path)[0]).digest
    return InputMesh(mesh, tuple(reading.cautions), of_file), _digest([of_file, _mesh_content(mesh)])


def _of_key(key: str) -> str:
    return f"'{key}' in the case"


def _regions(mesh: Mesh) -> dict[str, Any]:
    return {name: [region.nodes, region.faces, region.cells] for name, region in mesh.regions.items()}


def _mesh_content(mesh: Mesh) -> list[Any]:
    """What the mesh is once read, which covers included files and heavy data kept beside it."""
    unmodelled = [[item.kind, int(item.count)] for item in mesh.unmodelled]
    return [mesh.points, mesh.node_labels, mesh.cells, mesh.cell_labels, _regions(mesh), unmodelled]


def _with_matrices_digested(settings: Any) -> Any:
    """The settings with a digest in place of each large matrix that was passed from Python."""

    def digest(held: HeldMatrix) -> str:
        rows = sparse.csr_array(held.matrix)
        return _digest([rows.shape, rows.indptr, rows.indices, rows.data.astype(float)])

    for name in ("system", "problem"):
        if (part := getattr(settings, name, None)) is not None:
            digests = {key: digest(value) for key, value in part if isinstance(value, HeldMatrix)}
            settings = settings.model_copy(update={name: part.model_copy(update=digests)})
    return settings


def _digest(value: Any) -> str:
    def of_array(array: np.ndarray) -> str:
        return hashlib.sha256(array.astype("<f8" if array.dtype.kind == "f" else "<i8").tobytes()).hexdigest()

    return hashlib.sha256(json.dumps(value, sort_keys=True, default=of_array).encode()).hexdigest()


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_mtime_ns, status.st_size
