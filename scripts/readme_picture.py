"""Remakes docs/images/mode.png: the README's brake, as `contactstab export` draws it, made smaller."""

import tempfile
from pathlib import Path

from PIL import Image, PngImagePlugin
from ruamel.yaml import YAML

import contactstab

ROOT = Path(__file__).parents[1]
WIDTH = 800  # in pixels: twice what the README shows, for dense screens

case = YAML(typ="safe").load(ROOT / "cases" / "disc_brake.yaml")
results = contactstab.analyze(case | {"mesh": ROOT / "meshes" / "disc_brake.msh", "units": "mm-t-s"})
print(results.verdict.text)

with tempfile.TemporaryDirectory() as folder, Image.open(results.export(Path(folder) / "mode.png")[0]) as image:
    caption = PngImagePlugin.PngInfo()
    caption.add_text("Title", image.info["Title"])  # tests/test_docs.py compares it with the README's verdict
    small = image.convert("RGB").resize((WIDTH, WIDTH * image.height // image.width), Image.Resampling.LANCZOS)
    small.quantize(dither=Image.Dither.NONE).save(ROOT / "docs" / "images" / "mode.png", optimize=True, pnginfo=caption)
