"""Time what a learner waits for: ``python benchmarks/course.py [widgets] [notebooks] [opening]``."""

import gc
import inspect
import os
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from timing import print_table, seconds

import kleinbaum as kb
from kleinbaum._course import CHAPTERS, find_chapter


def settings(control):
    """Up to five values, spread over the control's range."""
    if hasattr(control, "max"):
        count = round((control.max - control.min) / control.step)
        values = [control.min + step * control.step for step in range(count + 1)]
    elif isinstance(control.value, tuple):
        values = [(value,) for _, value in control.options]
    elif hasattr(control, "options"):
        values = [value for _, value in control.options]
    elif isinstance(control.value, str):
        values = [control.placeholder]
    else:
        values = [not control.value if isinstance(control.value, bool) else control.value + 1]
    return [values[place] for place in sorted({round(i * (len(values) - 1) / 4) for i in range(5)})]


def redraws(panel):
    gc.collect()  # or this widget would pay for clearing away those before it
    for name, start in panel.values.items():
        for value in [*settings(panel.controls[name]), start]:
            started = time.perf_counter()
            panel.set(**{name: value})
            yield time.perf_counter() - started


def widgets():
    makers = [maker for _, maker in inspect.getmembers(kb.widgets, inspect.isfunction)]
    panels = (maker() for maker in makers)
    taken = {
        maker.__name__: list(redraws(panel))
        for maker, panel in zip(makers, panels, strict=True)
        if isinstance(panel, kb.widgets.Panel)
    }
    slowest = sorted(taken, key=lambda name: -max(taken[name]))[:12]
    taken[f"all {len(taken)} widgets"] = [one for times in taken.values() for one in times]
    rows = (
        [name, seconds(statistics.median(taken[name])), seconds(max(taken[name]))]
        for name in [list(taken)[-1], *slowest]
    )
    print_table(["redraw", "median", "slowest"], rows)


def notebooks():
    def run(chapter):
        with tempfile.TemporaryDirectory() as folder:
            os.environ["KLEINBAUM_HOME"] = folder
            started = time.perf_counter()
            NotebookClient(nbformat.read(chapter.path, as_version=4)).execute(cwd=folder)
            return [chapter.name, seconds(time.perf_counter() - started)]

    print_table(["notebook", "all cells, with the kernel's start"], map(run, CHAPTERS))


def opening(repeats=3):
    """Chapter 2 opening alive, against opening a copy and choosing Run All, in Chromium."""
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    from support.browser import Lab, chromium, jupyterlab

    chapter = find_chapter(2)

    def timed(lab, name):
        started = time.perf_counter()
        if name == chapter.notebook:
            lab.command("docmanager:open", path=name)
        else:
            lab.open(name)
            lab.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
        taken = []
        # The self-test is a chapter's last cell.
        for selector in (".kb-panel .noUi-handle", ".kb-self-test .kb-start"):
            lab.page.wait_for_function("s => document.querySelector(s)", arg=selector, polling=100)
            taken.append(time.perf_counter() - started)
        lab.close()
        return taken

    with tempfile.TemporaryDirectory() as folder, chromium() as browser, jupyterlab(Path(folder)) as address:
        shutil.copy(chapter.path, Path(folder) / "course" / "copy.ipynb")
        lab = Lab(browser, address)
        lab.wait_until_awake()
        lab.close()
        runs = [[timed(lab, name) for name in (chapter.notebook, "copy.ipynb")] for _ in range(repeats)]
    alive, plain = (list(map(statistics.median, zip(*way, strict=True))) for way in zip(*runs, strict=True))
    rows = [
        ["opening alive", *map(seconds, alive), f"{alive[1] / plain[1]:.2f}"],
        ["Run All", *map(seconds, plain), "1"],
        ["target", "5 s", "", "1.2"],
    ]
    print_table([chapter.name, "first slider", "whole chapter", "ratio"], rows)


if __name__ == "__main__":
    parts = {"widgets": widgets, "notebooks": notebooks, "opening": opening}
    for name in sys.argv[1:] or parts:
        parts[name]()
