import shutil

import pytest

from contactstab.report.page import write_report
from contactstab.results.sweeps import load
from tests.support.commands import command

FLAGS = [
    *("--disable-gpu", "--disable-3d-apis", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, with WebGL turned off."""
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("there is no Chromium on PATH")
    with api.sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program, args=FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser):
    """Opens a local file, offline. The test fails if the page logs an error or asks for anything but itself."""
    faults, contexts = [], []

    def opened(path, **options):
        contexts.append(browser.new_context(offline=True, **({"reduced_motion": "reduce"} | options)))
        page = contexts[-1].new_page()
        page.set_default_timeout(120_000)
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
        page.goto(path.as_uri())
        if options.get("java_script_enabled", True):
            page.wait_for_function("!document.querySelector('.viewer:not(.running)')")
        return page

    yield opened
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture(scope="session")
def written(tmp_path_factory):
    def write(content):
        path = tmp_path_factory.mktemp("report") / "report.html"
        write_report(path, content, "part.h5")
        return path

    return write


@pytest.fixture
def swept(folder):
    def run(case, *vary):
        command(f"sweep {case} -o sweep.h5 " + " ".join(f"--vary {text}" for text in vary))
        return load("sweep.h5")

    return run
