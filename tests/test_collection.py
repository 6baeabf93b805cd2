"""Parallel workers must all collect the same tests, in the same order."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
COLLECT_TOMORROW = """
import sys, time, pytest
now = time.time
time.time = lambda: now() + 86_400
sys.exit(pytest.main(["--collect-only", "-q", "-p", "no:cacheprovider", *sys.argv[1:]]))
"""


def test_no_id_or_order_depends_on_the_clock_a_hash_seed_or_a_path(request):
    """This run's tests are collected again, on another day and with another hash seed."""
    here = [item.nodeid for item in request.session.items if item.nodeid.startswith("tests/")]
    files = dict.fromkeys(id.partition("::")[0] for id in here)
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
    again = subprocess.run(
        [sys.executable, "-c", COLLECT_TOMORROW, *files],
        cwd=ROOT,
        env=environment | {"PYTHONHASHSEED": "random", "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    assert again.returncode == 0, again.stdout[-2000:]
    there = again.stdout.splitlines()
    assert set(here) - set(there) == set()
    if not request.config.getoption("failedfirst", False):
        selected = set(here)
        assert [id for id in there if id in selected] == here
    assert [id for id in here if str(ROOT) in id or re.search(r" at 0x[0-9a-f]{6}", id)] == []
