"""Time a large class: ``python benchmarks/grading.py [STUDENTS]``, by default 500.

Each student gets ten questions; and then ten of which one has a picture of its own, since a picture takes
longer than all the rest. They hand in partly right answers through Canvas, and one in fifty copies a
classmate, which the report should notice. The last student hands in after the others have been graded.
"""

import csv
import json
import os
import random
import re
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

from timing import print_table, seconds

from kleinbaum.exercises.marking import mistaken_values, right_values, written
from kleinbaum.grading.answers import plain
from kleinbaum.grading.key import load_key
from kleinbaum.grading.problems import thawed, typed_answer

EXERCISES = (
    "km_table", "km_at_time", "conditional", "stratified", "logrank_table",
    "logrank_statistic", "several_groups", "what_p_says", "greenwood", "median_interval",
)  # fmt: skip
COPIERS_ONE_IN = 50


def timed(folder, *arguments):
    """The whole command, start-up included: its time on the clock, and on all processors."""
    started, used = time.perf_counter(), sum(os.times()[2:4])
    subprocess.run(
        [sys.executable, "-m", "kleinbaum", *arguments], cwd=folder, check=True, capture_output=True
    )
    return f"{seconds(time.perf_counter() - started)} ({seconds(sum(os.times()[2:4]) - used)})"


def attempt(problem, rng):
    """Right, or led astray by a misconception, or with one number miscalculated."""
    luck, slips = rng.random(), list(mistaken_values(problem).values()) or [right_values(problem)]
    if luck < 0.7:
        return typed_answer(problem)
    values = dict(rng.choice(slips) if luck < 0.9 else right_values(problem))
    key = rng.choice(list(values))
    if luck >= 0.9 and isinstance(values[key], float):
        values[key] = round(values[key] * rng.uniform(0.7, 1.3), 3)
    return plain(written(problem, values))


def hand_in(folder):
    """Write the class's download, and return who copied whom."""
    key, rng, copied = load_key(folder / "hw.key.json"), random.Random(1), set()
    copies = list(key.copies.values())
    with zipfile.ZipFile(folder / "submissions.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for place, copy in enumerate(copies):
            id, source = copy.student.id, copies[place - 1] if place % COPIERS_ONE_IN == 1 else copy
            copied |= {(id, source.student.id)} if source is not copy else set()
            notebook = json.loads((folder / "out" / f"{id}.ipynb").read_bytes())
            cells = {cell["id"]: cell for cell in notebook["cells"]}
            for name, saved in key.problems_of(source).items():
                cells[f"{name}-answer"]["source"] = f'hw.answer("{name}", {attempt(thawed(saved), rng)!r})'
            name = f"{id}student_{9000 + place}_{70000 + place}_{id}.ipynb"
            if copy is copies[-1]:
                (folder / "straggler.ipynb").write_text(json.dumps(notebook), encoding="utf-8")
            else:
                archive.writestr(name, json.dumps(notebook))
    return copied


def measure(students, exercises):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        spec = "".join(f'[[questions]]\nexercise = "ch02.{id}"\n' for id in exercises)
        (folder / "hw.toml").write_text(spec, encoding="utf-8")
        roster = "".join(f"{number:05},Student {number:05}\n" for number in range(students))
        (folder / "roster.csv").write_text(f"id,name\n{roster}", encoding="utf-8")
        assigning = timed(folder, "assign", "hw.toml", "--roster", "roster.csv", "--out", "out")
        copied = hand_in(folder)
        grading = timed(folder, "grade", "hw.toml", "submissions.zip", "--out", "results")
        adding = timed(folder, "grade", "hw.toml", "straggler.ipynb", "--out", "results")
        with (folder / "results" / "grades.csv").open(encoding="utf-8") as file:
            graded = sum(row["status"].startswith("graded") for row in csv.DictReader(file))
        report = (folder / "results" / "report.html").read_text(encoding="utf-8")
        named = set(re.findall(r"\((\d+)\)</td><td[^>]*>Student \d+ \((\d+)\)", report))
        size = f"{(folder / 'hw.key.json').stat().st_size / 1e6:.0f} MB"
        copiers = f"{len(named & copied)} of {len(copied)}"
        return [assigning, grading, adding, str(graded), size, copiers, str(len(named - copied))]


def main(students):
    homeworks = {"ten questions": EXERCISES, "one of them a picture": (*EXERCISES[:-1], "read_curves")}
    headers = [
        "assign (processor)",
        "grade (processor)",
        "add one (processor)",
        "graded",
        "key",
        "copiers named",
        "others named",
    ]
    rows = ([title, *measure(students, exercises)] for title, exercises in homeworks.items())
    print_table([f"{students} students", *headers], rows)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 500)
