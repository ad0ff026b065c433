"""The options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

METHODS = ("auto", "caset", "bbrlt", "rayleigh", "newton", "homotopy", "enumerate")
FINDS = ("one", "largest", "smallest", "all")

Method = Annotated[
    str | None,
    typer.Option("--solver", metavar="NAME", help=f"One of {', '.join(METHODS)}.", autocompletion=lambda: METHODS),
]
Find = Annotated[
    str | None,
    typer.Option("--find", metavar="WHICH", help=f"One of {', '.join(FINDS)}.", autocompletion=lambda: FINDS),
]
TimeLimit = Annotated[
    float | None,
    typer.Option(
        "--time-limit",
        metavar="SECONDS",
        help="For searching and proving, in each analysis. Default: 30 s of processor time, more for a large model.",
    ),
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key of the case, as in solver.seed=1. Repeatable."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Show the time of each stage.")]
Report = Annotated[
    str | None,
    typer.Option("--report", metavar="[PAGE.html]", help="Also write the report. Default: OUT.html, beside OUT.h5."),
]


def page_path(report: str | None, output: Path) -> Path | None:
    """Where `--report` asks for the page: nowhere, at the given name, or without one beside the result file."""
    return None if report is None else Path(report or output.parent / f"{output.stem}.html")
