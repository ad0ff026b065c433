"""A draft as commented YAML."""

import json
import re
from typing import Any

from contactstab.case.assembly.schema import AssemblyKeys
from contactstab.case.draft import FILL_IN, Draft, Entry
from contactstab.case.template.rubber import rubber_advice
from contactstab.case.unit_systems import SCALES, Constants, fitting_systems
from contactstab.mesh.describe import overview, region_lines
from contactstab.mesh.mesh import Mesh

_PLAIN = re.compile(r"[A-Za-z_][A-Za-z0-9_./-]*")
_RESERVED = ("true", "false", "null", "yes", "no", "on", "off", "y", "n")
_COMMENT_COLUMN = 32
"""Comments after a value start at this column or later, so that most of them line up."""
_CONTACT_HINTS = {
    "region": "the surface that touches",
    "plane": "rigid, with the normal towards the body; or `against: REGION`",
    "slip": "how the region moves relative to what it touches",
}


def render(draft: Draft, mesh: Mesh, mesh_name: str, mesh_folder: str) -> str:
    """The text of the case file for a draft.

    Places in the mesh file are shown without `mesh_folder`, as the case may move to another machine.
    """
    body = [
        _line(f"mesh: {_flow(mesh_name)}"),
        _line(f"model: {draft.model}", "plane_stress | plane_strain | axisymmetric (x is the radius) | solid"),
        *_thickness(draft),
        *(
            [_line("quadratic: true", "linear triangles and tetrahedra would lock in rubber")]
            if draft.quadratic
            else []
        ),
        *([_line("large_deformation: true", "the deck is geometrically nonlinear")] if draft.large_deformation else []),
        _units(draft, mesh),
        _line("mass: consistent", "`lumped` can invent flutter on quadratic cells"),
        *_ignore(draft, mesh, mesh_folder),
        *_deck(draft, mesh_folder),
        *_section("materials", draft.materials, "`density` is needed for growth, flutter and gravity"),
        *map(_comment, rubber_advice(draft, mesh)),
        *(line for key in AssemblyKeys.model_fields for line in _section(key, draft.assembly.get(key, []), "")),
        *_section("supports", draft.supports, "prescribed displacement components"),
        *_loads(draft),
        *_contacts(draft.contacts),
        *_section("ties", draft.ties, "bonded surfaces"),
        "",
        _line(f"state: {draft.state}", "assumed: all about to slip | sliding: loads decide what touches | static"),
        _line(f"analyses: {_flow(draft.analyses)}", "growth and flutter need densities; limit takes the longest"),
        _damping(draft),
        *_flutter(draft),
    ]
    advice = f"Replace every {FILL_IN}, then run" if any(FILL_IN in line for line in body) else "Check it, then run"
    head = [f"{advice} `contactstab analyze` on this file.", "", *_regions(mesh)]
    return "\n".join([*(_comment(line) for line in head), "", *body, ""])


def _deck(draft: Draft, folder: str) -> list[str]:
    if not draft.digest:
        return []
    lines = ["", "deck:", *([f"  dialect: {draft.dialect}"] if draft.dialect else [])]
    lines.append(_line(f'  digest: "{draft.digest}"', "a run notices if the deck has changed"))
    if draft.translated:
        lines.append(_line(f"  translated: {_flow(draft.translated)}", "modelled by the keys below"))
    if draft.differences:
        lines.append(_line("  accept: []", "names from below that do not matter; the others are cautions"))
        lines.append("  differences:")
    for name, text in draft.differences.items():
        lines += [f"    - name: {_flow(name)}", f"      text: {_flow(without_folder(text, folder))}"]
    return lines


def without_folder(text: str, folder: str) -> str:
    """The text, with the places in it relative to the folder."""
    return re.sub(rf"(?<![^\s(]){re.escape(folder)}", "", text)


def _damping(draft: Draft) -> str:
    if draft.damping:
        bare = draft.damping.keys() == {"friction_induced"}
        bare &= not any({"damping", "loss_factor"} & values.keys() for values, _ in draft.materials)
        advice = ". Add the part's own, such as ratio: 0.002" * bare
        return _line(f"damping: {_flow(draft.damping)}", f"as in the deck's *COMPLEX FREQUENCY step{advice}")
    return _line(
        "# damping: {stiffness: 1.0e-7}", "flutter needs it: the damping ratio at frequency f is π·f times this"
    )


def _flutter(draft: Draft) -> list[str]:
    """The lines of the flutter settings. A plane model is often of rubber, with too many modes in the audible band."""
    keys = "flutter: {band: [0, 16000], store_matrices: false}"
    hint = "every mode in this band, in cycles per unit of time: lower its top for rubber"
    if "flutter" not in draft.analyses:
        return [_line(f"# {keys}", hint)]
    if draft.flutter:
        return [
            _line(f"flutter: {_flow(draft.flutter | {'store_matrices': False})}", "the modes that the deck asks for")
        ]
    if draft.squeal or draft.dim == 3:
        return [_line(keys, hint)]
    return [
        _line("flutter:"),
        _line("  store_matrices: false", "a small result file; `verify` assembles them again"),
        _line("  # band: [0, 16000]", f"{hint}; else the lowest 20"),
    ]


def _units(draft: Draft, mesh: Mesh) -> str:
    """The line of `units`. It names a system only if the file's constants fit that one alone."""
    pairs = [(values.get("young"), values.get("density")) for values, _ in draft.materials]
    known = [Constants(E, density) for E, density in pairs if isinstance(E, float) and isinstance(density, float)]
    fitting = fitting_systems(known, mesh.size) if known else []
    if len(fitting) == 1:
        return _line(f"units: {fitting[0]}", "judged from the constants: check it. Nothing is converted")
    return _line("units: null", f"{' | '.join(SCALES)}: labels the output and checks the constants")


def _regions(mesh: Mesh) -> list[str]:
    lines = region_lines(mesh)
    return [
        overview(mesh),
        "A region is `all`, a selector such as {y: min} or {x: [0, 5], y: max}, a name, or a list of them.",
        "Its names are:" if lines else "It names no regions.",
        *(f"  {line}" for line in lines),
    ]


def _thickness(draft: Draft) -> list[str]:
    if draft.model in ("solid", "axisymmetric"):
        return []
    return [_line(f"thickness: {_flow(draft.thickness)}", "delete it if axisymmetric" * (draft.model == FILL_IN))]


def _ignore(draft: Draft, mesh: Mesh, folder: str) -> list[str]:
    left = [thing for thing in mesh.unmodelled if thing.kind not in draft.translated]
    lines = []
    if left:
        lines += ["", "# These are not modelled. Supports and contact give a caution; the others stop the analysis:"]
        for thing in left:
            lines.append(_comment(f"  {thing.count:,} × {thing.kind}, first at {thing.place.removeprefix(folder)}"))
        lines += ["# Bring `matrices` from your FE code in place of `materials`, or leave them out with:"]
        lines += [_comment(f"ignore: {_flow([thing.kind for thing in left])}")]
    return lines


def _section(key: str, entries: list[Entry], comment: str) -> list[str]:
    return ["", _line(f"{key}:", comment), *_items(entries, "  ")] if entries else []


def _items(entries: list[Entry], indent: str) -> list[str]:
    lines = []
    for values, comment in entries:
        if "elasticity" not in values and "orientation" not in values:
            lines.append(_line(f"{indent}- {_flow(values)}", comment))
            continue
        for index, (key, value) in enumerate(values.items()):
            start = f"{indent}{'  ' if index else '- '}{key}:"
            if key == "elasticity":
                lines += [start, *(f"{indent}    - {_flow(row)}" for row in value)]
            else:
                lines.append(_line(f"{start} {_flow(value)}", "" if index else comment))
    return lines


def _loads(draft: Draft) -> list[str]:
    kinds = "pressure (positive pushes inward), traction, force (total) or gravity"
    if not draft.loads and not draft.steps:
        example = "#   - {region: REGION, pressure: VALUE}"
        return ["", _line("# loads:", kinds), example]
    lines = _section("loads", draft.loads, kinds)
    if draft.steps:
        lines += ["", _line("steps:", "values at the end of each; raise `increments` to follow friction more closely")]
    for step in draft.steps:
        lines.append(f"  - increments: {step.increments}")
        lines += ["    supports:", *_items(step.supports, "      ")] if step.supports else []
        lines += ["    loads:", *_items(step.loads, "      ")] if step.loads else ["    loads: []"]
        for key, entries in (("tighten", step.tighten), ("contacts", step.contacts)):
            lines += [f"    {key}:", *_items(entries, "      ")] if entries else []
    return lines


def _contacts(entries: list[Entry]) -> list[str]:
    lines = ["", "contacts:"]
    for values, comment in entries:
        for index, (key, value) in enumerate(values.items()):
            hint = comment if key == "friction" else _CONTACT_HINTS.get(key, "") * (FILL_IN in _flow(value))
            lines.append(_line(f"  {'  ' if index else '- '}{key}: {_flow(value)}", hint))
            if key == "slip" and "speed" not in value:
                lines.append(_line("    # speed: 100, inside slip", "with loads in 3D, friction then damps flutter"))
    return lines


def _line(text: str, comment: str = "") -> str:
    return f"{text:{_COMMENT_COLUMN}}  {_comment(comment)}" if comment else text


def _comment(text: str) -> str:
    """Names come from the mesh file, and may hold anything."""
    return ("# " + "".join(letter if letter.isprintable() else "?" for letter in text)).rstrip()


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        plain = _PLAIN.fullmatch(value) and value.lower() not in _RESERVED
        return value if plain else json.dumps(value, ensure_ascii=not value.isprintable())
    # 15 digits drop the noise of sums; the point before an exponent is for readers of YAML 1.1.
    return re.sub(r"^(-?\d)e", r"\1.0e", f"{value + 0.0:.15g}")
