"""The manual's commands and Python snippets, run page by page in a folder with the examples that the page names.

A comment on the line before a code block says what else to do with it: `<!-- file: NAME -->` writes it to that file,
`<!-- output -->` expects its lines from the last command, and `<!-- not run: WHY -->` skips it. In an output,
a line that ends in `...` gives only its start, and one indented by four spaces continues the line before.
"""

import re
import shlex

import pytest
from jsonschema import Draft202012Validator
from PIL import Image
from ruamel.yaml import YAML

from contactstab.case.json_schema import json_schema
from contactstab.examples import write_example
from tests.support.commands import ROOT, command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"^(?:<!-- (?P<mark>[^\n]*) -->\n)?```(?P<language>\w*)\n(?P<code>.*?)^```", re.MULTILINE | re.DOTALL
)


def run_gmsh(arguments):
    gmsh = pytest.importorskip("gmsh", exc_type=(ImportError, OSError))
    gmsh.initialize(["gmsh", *arguments, "-v", "1"], readConfigFiles=False, run=True, interruptible=False)
    gmsh.finalize()


def run_commands(code, folder):
    """Runs the lines that call contactstab or Gmsh, and gives the last one's output."""
    output = ""
    for line in code.replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(line, comments=True) or [""]
        arguments, target = (arguments[:-2], arguments[-1]) if ">" in arguments else (arguments, None)
        if program == "gmsh":
            run_gmsh(arguments)
        elif program == "contactstab":
            result = command(shlex.join(arguments))
            assert result.exit_code == 0, f"{line}\n{result.output}"
            output = result.stdout
            if target:
                (folder / target).write_text(output, encoding="utf-8")
    return output


def run_python(code, names, capsys):
    """A comment after `print(...)` gives the start of what it prints."""
    exec(code, names)
    printed = capsys.readouterr().out.splitlines()
    for expected in re.findall(r"^print\(.*\)  # (.*?)(?:\.\.\.|…)?$", code, re.MULTILINE):
        assert any(line.startswith(expected) for line in printed), f"{expected} is not in {printed}"


def missing_lines(shown, output):
    lines = [line for line in shown.replace("\n    ", " ").splitlines() if line != "..."]
    patterns = {line: "^" + re.escape(line).replace(re.escape("..."), ".*") + "$" for line in lines}
    return [line for line, pattern in patterns.items() if not re.search(pattern, output, re.MULTILINE)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_what_a_page_shows_works(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    for name in re.findall(r"`contactstab example (\w+)`", text):
        write_example(name, tmp_path)
    names, output = {}, ""
    for block in BLOCK.finditer(text):
        mark, code = block["mark"] or "", block["code"]
        if mark.startswith("file: "):
            (tmp_path / mark.removeprefix("file: ")).write_text(code, encoding="utf-8")
        elif mark == "output":
            assert missing_lines(code, output) == [], output
        elif not mark.startswith("not run") and block["language"] == "sh":
            output = run_commands(code, tmp_path)
        elif not mark.startswith("not run") and block["language"] == "python":
            run_python(code, names, capsys)


def test_yaml_snippets_are_parts_of_a_case():
    schema = json_schema()
    for form in ("MeshCase", "SystemCase", "ProblemCase"):
        del schema["$defs"][form]["required"]
    validator = Draft202012Validator(schema)
    blocks = [block for page in PAGES for block in BLOCK.finditer(page.read_text(encoding="utf-8"))]
    snippets = [block["code"] for block in blocks if block["language"] == "yaml"]
    assert snippets
    assert [code for code in snippets if not validator.is_valid(YAML(typ="safe").load(code))] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", BLOCK.sub("", page.read_text(encoding="utf-8"))):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_readmes_picture_is_of_its_verdict():
    """If it is not, run scripts/readme_picture.py."""
    with Image.open(ROOT / "docs" / "images" / "mode.png") as image:
        frequency, rate = re.search(r"(frequency .*), (grows at .*)", image.info["Title"]).groups()
    assert f"{frequency} {rate}" in " ".join(PAGES[0].read_text(encoding="utf-8").split())
