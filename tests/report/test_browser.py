import base64
import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from contactstab.report.packing import packed
from contactstab.report.sweeps.stability_map import outcome
from tests.support.made_results import example, on_mesh, waves, with_flutter
from tests.support.meshes import box, joined

MARKUP = "</script></pre></title><img src=x onerror='document.title=1'>{{ 7*7 }}&amp;"


@pytest.fixture(scope="module")
def plane(written):
    return written(with_flutter())


@pytest.fixture(scope="module")
def solid(written):
    """Two bodies, with markup wherever a user's text can stand."""
    pad, disc = box("tetra10", [2, 2, 1], [1, 1, 0.4]), box("wedge", [3, 3, 1], [3, 2, 0.3], [-1, -0.5, -0.3])
    mesh = joined(**{"pad": pad, MARKUP: disc})
    results = on_mesh(mesh, waves(mesh, 2), "pad_sole")
    flutter = replace(results.flutter, energy_shares={MARKUP: np.full(2, 0.7), "pad": np.full(2, 0.3)})
    return written(replace(results, title=MARKUP, warnings=(MARKUP,), case=f"# {MARKUP}", flutter=flutter))


def decoded(address):
    picture = Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2]))).convert("RGBA")
    return Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture).convert("RGB")


def snapshot(canvas):
    return canvas.evaluate("canvas => canvas.toDataURL()")


def wait_for_change(page, canvas, before):
    page.wait_for_function("([canvas, before]) => canvas.toDataURL() !== before", arg=[canvas.element_handle(), before])


@pytest.mark.parametrize("name", ["plane", "solid"])
def test_the_script_draws_what_the_still_shows(name, request, visit):
    page = visit(request.getfixturevalue(name))
    # At this width the lines of both are equally thick.
    page.add_style_tag(content=".stage { width: 600px }")
    page.wait_for_function("[...document.querySelectorAll('canvas')].every(canvas => canvas.width === 1200)")
    viewers = page.locator(".viewer").all()
    assert len(viewers) == {"plane": 4, "solid": 3}[name]
    for viewer in viewers:
        addresses = snapshot(viewer.locator("canvas")), viewer.locator("img.still").get_attribute("src")
        live, still = (np.asarray(decoded(address).resize((80, 40), Image.BOX), float) for address in addresses)
        assert np.abs(still - 255).mean() > 8
        assert np.abs(live - still).mean() < 1.5


def test_a_mode_moves_unless_motion_is_unwelcome(plane, visit):
    page = visit(plane, reduced_motion="no-preference")
    canvas = page.locator("#onset canvas")
    canvas.scroll_into_view_if_needed()
    for _ in range(3):
        wait_for_change(page, canvas, snapshot(canvas))
    assert visit(plane).locator("#onset [name=play]").inner_text() == "Play"


def test_a_solid_is_turned_taken_apart_and_shown_in_another_mode(solid, visit):
    page = visit(solid)
    viewer = page.locator("#flutter .viewer")
    canvas = viewer.locator("canvas")

    def drag():
        canvas.hover()
        page.mouse.down()
        canvas.hover(position={"x": 20, "y": 20})
        page.mouse.up()

    first = snapshot(canvas)
    drag()
    wait_for_change(page, canvas, first)
    viewer.locator("[name=reset]").click()
    page.wait_for_function("([canvas, first]) => canvas.toDataURL() === first", arg=[canvas.element_handle(), first])
    assert viewer.locator("figcaption").inner_text().startswith("Flutter mode 2")
    for act in (
        lambda: canvas.press("ArrowLeft"),
        lambda: viewer.locator("[name=zoom]").fill("1"),
        lambda: viewer.locator("select").select_option(index=2),
        viewer.locator(".gallery button").first.click,
    ):
        before = snapshot(canvas)
        act()
        wait_for_change(page, canvas, before)
    assert viewer.locator("figcaption").inner_text().startswith("Flutter mode 1")


def test_a_users_text_stays_text(solid, visit):
    page = visit(solid)
    assert page.title().startswith(MARKUP)
    for place in ("h1", ".warnings li", "pre", "#flutter tbody", "#flutter select"):
        assert MARKUP in page.locator(place).text_content()
    assert page.locator("img[src=x]").count() == 0


def test_pictures_show_in_print_and_without_scripts(plane, visit):
    printed = visit(plane)
    printed.emulate_media(media="print")
    for page in (printed, visit(plane, java_script_enabled=False)):
        assert [still.is_visible() for still in page.locator("img.still").all()] == [True] * 4
        assert page.locator("canvas:visible, .controls:visible").count() == 0
    assert printed.evaluate("[...document.images].every(image => image.naturalWidth > 0)")


def test_nothing_sticks_out_on_a_phone(plane, solid, written, visit):
    for path in (plane, solid, written(example("particle", f"title={'x' * 200}"))):
        page = visit(path, viewport={"width": 340, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") == 340
        assert page.locator(".verdict").first.bounding_box()["y"] < 700


def test_the_script_unpacks_what_was_packed(plane, visit):
    rows = np.random.default_rng(0).integers(-(2**29), 2**29, (50, 3))
    page = visit(plane)
    for table in (rows, rows[:0]):
        unpacked = page.evaluate("async data => [...await unpack(data, Int32Array)]", packed(table))
        assert unpacked == table.ravel().tolist()


def test_the_map_of_the_particle_follows_its_closed_form(swept, written, visit):
    # The onset is at a friction of K11, and with a negative mass a point fails.
    sweep = swept("particle.yaml", "system.friction=3.5,0.5,2.5", "system.stiffness.0.0=1,2,3", "system.mass.0.0=1,-1")
    expected = [
        "failed" if mass < 0 else "divergence" if friction > stiffness else "no divergence"
        for friction, stiffness, mass in sweep.values
    ]
    assert [outcome(point) for point in sweep.points] == expected
    page = visit(written(sweep), viewport={"width": 340, "height": 700})
    assert page.locator(".verdict").all_inner_texts() == [
        "Unstable by divergence from rest: 5 of 18 points.",
        "No divergence; flutter not examined: 4 of 18 points.",
        "Failed: 9 of 18 points.",
    ]
    assert page.locator("#map figcaption").all_inner_texts() == ["At system.mass.0.0 = -1", "At system.mass.0.0 = 1"]
    assert page.locator("#points tbody tr").count() == 18
    assert "system.mass" in page.locator(".warnings").first.inner_text()
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth") == 340
