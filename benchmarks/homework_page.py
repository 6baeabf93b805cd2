"""The size of a ten-question page, and how soon it is ready: ``python benchmarks/homework_page.py``.

It needs Playwright and Chromium. Ready is from opening the file until the last question shows, after Start.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright
from timing import print_table, seconds

PAGES = {
    "no pictures": "ch02.km_table ch02.km_at_time ch02.conditional ch02.stratified ch02.logrank_table "
    "ch02.logrank_statistic ch02.several_groups ch02.what_p_says ch02.greenwood ch02.median_interval",
    "all pictures": "ch01.timeline ch01.match_hazard ch02.read_curves ch02.gap_over_time "
    "ch03.crossing_hazards ch04.read_expected ch05.match_picture ch06.read_curve s2.read_form s4.which_vary",
}
STUDENTS, TRIES = 100, 5


def assigned(folder, ids):
    spec = "".join(f'[[questions]]\nexercise = "{id}"\n' for id in ids.split())
    roster = "id,name\n" + "".join(f"{n},Student {n}\n" for n in range(1, STUDENTS + 1))
    (folder / "hw.toml").write_text(spec, encoding="utf-8")
    (folder / "roster.csv").write_text(roster, encoding="utf-8")
    command = ["assign", "hw.toml", "--roster", "roster.csv", "--page", "hw.html"]
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", "kleinbaum", *command], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - started


def ready(browser, path):
    tab = browser.new_page()
    started = time.perf_counter()
    tab.goto(path.as_uri())
    tab.fill("#student", "7")
    tab.press("#student", "Enter")
    tab.locator("section").nth(9).wait_for()
    taken = time.perf_counter() - started
    tab.close()
    return taken


def main():
    rows = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which(os.environ.get("CHROMIUM", "chromium"))
        )
        for name, ids in PAGES.items():
            with tempfile.TemporaryDirectory() as folder:
                taken, page = assigned(Path(folder), ids), Path(folder, "hw.html")
                shown = statistics.median(ready(browser, page) for _ in range(TRIES))
                rows.append([name, seconds(taken), f"{page.stat().st_size / 10**6:.1f} MB", seconds(shown)])
    print_table(["ten questions", "assign", "size", "ready"], rows)


if __name__ == "__main__":
    main()
