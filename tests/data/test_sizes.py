"""What cannot fit in memory is refused at once, with the column named."""

import subprocess
import sys

import pytest

SCRIPT = """
import resource
import numpy as np
import kleinbaum as kb

resource.setrlimit(resource.RLIMIT_AS, (3 * 2**30, 3 * 2**30))
n = 60_000
times = np.arange(1.0, n + 1)
study = kb.SurvivalData({"weeks": times, "status": 1, "name": [f"p{i % 1850}" for i in range(n)]}, "weeks")
# One subject has half of the events.
who, stop = np.maximum(np.arange(n) - n // 2, 0), np.where(np.arange(n) <= n // 2, times, 1)
visits = kb.SurvivalData({"who": who, "a": stop - 1, "b": stop, "status": 1}, "b", entry="a", id="who")
for attempt in (
    lambda: kb.cox(study, "name"),
    lambda: kb.parametric(study, "C(weeks)"),
    lambda: kb.person_period(study, times[::10]),
    lambda: kb.person_period(study, times[::150]),
    lambda: kb.recurrent_layout(visits, "marginal"),
    lambda: kb.split(study, times),
):
    try:
        attempt()
    except kb.DataError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_refusals_under_a_cap_on_memory(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    run = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True)
    names, codes, periods, fewer_periods, marginal, pieces = run.stdout.splitlines()
    assert "1,849 coefficients, and the limit is 1,800. Column 'name' has 1,850" in names
    assert "Column 'weeks' has 60,000" in codes
    assert "limit is 16 GB. Its 6,001 periods of 'weeks'" in periods
    assert "this computer cannot spare" in fewer_periods
    assert "one 'who' has. Keep the first few events with up_to=" in marginal
    assert "'weeks'" in pieces
