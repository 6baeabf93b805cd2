"""Settings for every test, doctest and notebook."""

import os
import sys
import tempfile
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

# Datasets that may not be redistributed: tests use them where they are at hand, and skip otherwise.
_RESTRICTED = Path(__file__).resolve().parent.parent / "shared" / "data" / "restricted"
if _RESTRICTED.is_dir():
    os.environ.setdefault("KLEINBAUM_DATA", str(_RESTRICTED))
os.environ["KLEINBAUM_OFFLINE"] = "1"
# Notebooks must find no saved progress, and leave none.
_HOME = tempfile.TemporaryDirectory()
os.environ["KLEINBAUM_HOME"] = _HOME.name
matplotlib.use("agg")
pytest.register_assert_rewrite("support")

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=25)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """Bytes stay out of a test's id: an archive or a workbook holds the time at which it was made."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(autouse=True)
def _own_progress_folder(monkeypatch, tmp_path_factory, request):
    folder = tmp_path_factory.getbasetemp() / "progress" / str(abs(hash(request.node.nodeid)))
    monkeypatch.setenv("KLEINBAUM_HOME", str(folder))


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
