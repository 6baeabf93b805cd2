"""The site under test is the one in ``KLEINBAUM_SITE``, which CI builds. Without that, chapter 2 is built."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from filelock import FileLock
from support.browser import chromium
from support.site import Visitor, hosted

from tools.site import ROOT, marker


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    if given := os.environ.get("KLEINBAUM_SITE"):
        return Path(given)
    if not marker.pyodide_package().exists():
        pytest.skip("Pyodide is not in the cache, and tests fetch nothing. Build the site once.")
    shared = tmp_path_factory.getbasetemp()
    folder = (shared.parent if os.environ.get("PYTEST_XDIST_WORKER") else shared) / "site"
    with FileLock(folder.with_suffix(".lock")):
        if not folder.exists():
            command = [ROOT / "tools" / "build_site.py", folder, "--reduced", "--chapters", "00_start", "2"]
            subprocess.run([sys.executable, *command], check=True)
    return folder


@pytest.fixture(scope="session")
def whole_site(site):
    if len(list(site.glob("chapters/*.html"))) < len(list(ROOT.glob("chapters/*.ipynb"))):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("KLEINBAUM_SITE does not name a whole site")
    return site


@pytest.fixture(scope="session")
def catalogue(site):
    return json.loads((site / "catalogue.json").read_bytes())["types"]


@pytest.fixture(scope="module")
def hosting(site):
    with chromium() as browser, hosted(site) as address:
        yield browser, address


@pytest.fixture
def visit(hosting):
    """Makes visitors, none of whom may meet a fault."""
    visitors = []

    def new(**options):
        visitors.append(Visitor(*hosting, **options))
        return visitors[-1]

    yield new
    for visitor in visitors:
        visitor.context.close()
    assert [fault for visitor in visitors for fault in visitor.faults] == []
