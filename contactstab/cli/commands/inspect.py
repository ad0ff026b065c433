"""`contactstab inspect`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from contactstab import progress
from contactstab.cli import options, terminal
from contactstab.cli.live import showing_progress

_LISTED = 6


def inspect(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="A mesh, matrix, case or result file, or file:name in one.", readable=False
        ),
    ],
    as_json: options.AsJson = False,
) -> None:
    """Show what a mesh, matrix, case or result file holds."""
    with showing_progress():
        document, lines = _describe(file)
    if as_json:
        terminal.print_json(document)
        return
    for line in lines or _outline(document):
        terminal.show(line)


def _describe(file: Path) -> tuple[dict[str, Any], list[str]]:
    """The JSON document, and the text where that is more than its outline."""
    from contactstab.formats.matrices.reader import describe_matrices, is_matrix_file
    from contactstab.results.hdf5 import is_result_file

    if file.is_file() and is_result_file(file):
        from contactstab.summary.contents import describe_result

        return describe_result(file)
    if file.suffix.lower() in (".yaml", ".yml"):
        return _describe_case(file)
    return (describe_matrices(file), []) if is_matrix_file(file) else _describe_mesh(file)


def _describe_case(file: Path) -> tuple[dict[str, Any], list[str]]:
    """The mesh, contacts and assembly of a case, which is built and checked as far as that needs no solution."""
    from contactstab.cache import StageCache
    from contactstab.case.loading import load_case
    from contactstab.case.schema import MeshCase
    from contactstab.errors import InputError
    from contactstab.mesh.describe import overview
    from contactstab.model.assembly.outline import outline_of
    from contactstab.model.build import build_contact_problem
    from contactstab.model.key import Key
    from contactstab.results.assembly import Assembly

    recorder = progress.Recorder()
    with progress.listening(recorder):
        case = load_case(file)
        if not isinstance(case.settings, MeshCase):
            raise InputError(f"{file} has no mesh, and so no parts to list. Inspect its matrix files.")
        problem = build_contact_problem(case, StageCache())
        structure, contacts = problem.restraints.structure, problem.outline.parts
        outline = outline_of(Key(case.places), case.settings, structure)
    document = {"mesh": overview(structure.mesh), "contacts": contacts, "warnings": recorder.warnings}
    lines = [overview(structure.mesh), "Contacts:", *(f"  {key}: {text}" for key, text in contacts.items())]
    if outline is None:
        return document, lines
    parts = [f"  {key}: {text}" for key, text in outline.parts.items()]
    return document | {"assembly": Assembly(**vars(outline)).to_json()}, [*lines, "Assembly:", *parts]


def _describe_mesh(file: Path) -> tuple[dict[str, Any], list[str]]:
    from contactstab.formats.meshes import read_mesh
    from contactstab.mesh.describe import body_lines, describe_mesh, overview, region_lines
    from contactstab.mesh.pieces import find_pieces

    recorder = progress.Recorder()
    with progress.stage("read"), progress.listening(recorder):
        mesh = read_mesh(file)
        for thing in mesh.unmodelled:
            effect = "stops" if thing.stops else "gives a caution"
            advice = f"`analyze` {effect} unless the case lists it under `ignore` or brings its own `matrices`."
            if mesh.digest:
                advice = f"`init` translates springs, masses, ties, couplings and equations. For the rest, {advice}"
            progress.warn(f"{thing.place}: {thing.count:,} × {thing.kind} is not modelled by the mesh alone. {advice}")
    pieces = find_pieces(mesh)
    document = describe_mesh(mesh, pieces) | {"warnings": recorder.warnings}
    regions = [f"  {line}" for line in region_lines(mesh)]
    unmodelled = [f"  {thing.count:,} × {thing.kind}, first at {thing.place}" for thing in mesh.unmodelled]
    return document, [
        overview(mesh),
        f"Its {'volume' if mesh.dim == 3 else 'area'} is {document['volume']:.6g}.",
        *body_lines(mesh, pieces),
        *(["Regions:", *regions] if regions else ["It names no regions. Use `all`, or a selector such as {y: min}."]),
        *(["Not modelled:", *unmodelled] if unmodelled else []),
    ]


def _outline(document: Mapping[str, Any], indent: str = "") -> Iterator[str]:
    for key, value in document.items():
        if value in (None, {}, []):
            continue
        if isinstance(value, Mapping):
            yield f"{indent}{key}:"
            yield from _outline(value, indent + "  ")
        else:
            yield f"{indent}{key}: {_shown(value)}".replace("\n", f"\n{indent}  ")


def _shown(value: Any) -> str:
    if isinstance(value, list):
        more = [f"and {len(value) - _LISTED:,} more"] if len(value) > _LISTED else []
        return "[" + ", ".join([*map(_shown, value[:_LISTED]), *more]) + "]"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.6g}" if isinstance(value, float) else str(value)
