"""A course in a temporary folder, and the ways in which students treat their notebooks."""

import ast
import csv
import json
import re
import warnings
import zipfile
from itertools import count
from unittest import mock

import kleinbaum as kb
from kleinbaum.grading.answers import unpacked
from support import command_line

NAMES = {"007": "Ada Lovelace", "012": "José Núñez", "345": "Grace Hopper"}
SPEC = """
title = "Homework 2"
[[questions]]
exercise = "ch02.km_table"
points = 4
[[questions]]
exercise = "ch02.km_at_time"
points = 2
"""
# Questions whose answers the tests know without asking the product: 0.625, B, and A with C.
OWN = """
title = "Quiz"
[[questions]]
prompt = 'What is $5/8$?'
answer = 0.625
points = 2
[[questions]]
prompt = "Which?"
options = ["one", "two", "three"]
answer = "two"
[[questions]]
prompt = "Which are odd?"
options = ["1", "2", "3"]
answer = ["A", "C"]
"""
WRITTEN = '[[questions]]\nprompt = "Why?"\nwritten = true\npoints = 3\n'


def run(*arguments):
    """The command, with its warnings printed as they are for a user."""
    with warnings.catch_warnings(), small_pools():
        warnings.simplefilter("always", kb.DataWarning)
        return command_line.run(*arguments)


def small_pools():
    """Pages with few variants, which are quicker to draw."""
    return mock.patch("kleinbaum.grading.page.pools._MOST", 8)


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def write_rows(path, table, encoding="utf-8", **options):
    with path.open("w", encoding=encoding, newline="") as file:
        writer = csv.DictWriter(file, list(table[0]), **options)
        writer.writeheader()
        writer.writerows(table)


class Course:
    def __init__(self, folder, spec=SPEC, names=NAMES, roster=None):
        self.folder, self.spec, self.roster = folder, folder / "hw.toml", folder / "roster.csv"
        self.out, self.solutions, self.inbox, self.results = (
            folder / n for n in ("out", "sol", "in", "results")
        )
        self.key, self._secrets = folder / "hw.key.json", count()
        self.inbox.mkdir(parents=True)
        self.spec.write_text(spec, encoding="utf-8")
        if roster is None:
            self.enrol(names)
        else:
            self.roster.write_text(roster, encoding="utf-8")
        outcome = self.assign()
        assert outcome.status == 0, outcome.err

    def enrol(self, names):
        write_rows(self.roster, [{"id": id, "name": name} for id, name in names.items()])

    def assign(self, *more):
        """The secrets are counted out, so that a test sees the same problems on every run."""
        folders = ["--out", self.out, "--solutions", self.solutions]
        with mock.patch("secrets.token_hex", side_effect=map(str, self._secrets)):
            return run("assign", self.spec, "--roster", self.roster, *folders, *more)

    def released(self, id):
        return json.loads((self.out / f"{id}.ipynb").read_bytes())

    def solved(self, id):
        return json.loads((self.solutions / f"{id}.ipynb").read_bytes())

    def answers(self, id):
        calls = (re.fullmatch(r'hw\.answer\("(q\d+)", (.*)\)', source(c)) for c in self.solved(id)["cells"])
        return {found[1]: ast.literal_eval(found[2]) for found in calls if found}

    def hand_in(self, name, content):
        path = (self.inbox / name).resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(as_bytes(content))
        return path

    def zipped(self, files):
        with zipfile.ZipFile(path := self.folder / "download.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, as_bytes(content))
        return path

    def try_grading(self, source=None, *more):
        return run("grade", self.spec, source or self.inbox, "--out", self.results, *more)

    def grade(self, source=None, *more):
        """The rows of grades.csv, by student."""
        self.outcome = self.try_grading(source, *more)
        assert self.outcome.status == 0, self.outcome.err
        return {row["student_id"]: row for row in rows(self.results / "grades.csv")}

    def edit(self, old, new):
        text = self.spec.read_text(encoding="utf-8")
        assert old in text
        self.spec.write_text(text.replace(old, new, 1), encoding="utf-8")

    def enter(self, entries, **saving):
        """Fill in cells of marks.csv, in the rows of these students and questions."""
        sheet = rows(self.results / "marks.csv")
        for row in sheet:
            row.update(entries.get((row["student_id"], row["question"]), {}))
        write_rows(self.results / "marks.csv", sheet, **saving)

    def result(self, name):
        return (self.results / name).read_text(encoding="utf-8")

    def notes(self, id):
        return " ".join(row["note"] for row in rows(self.results / "notes.csv") if row["student_id"] == id)


def as_bytes(content):
    return content if isinstance(content, bytes) else json.dumps(content).encode()


def source(cell):
    return "".join(cell["source"])


def cell_of(notebook, name):
    return next(cell for cell in notebook["cells"] if cell.get("id") == name)


def set_up_with(notebook):
    """The questions that the set-up cell describes."""
    return unpacked(re.search(r'"packed": "(.*?)"', source(cell_of(notebook, "setup")))[1])["questions"]


def typed(notebook, **code):
    """The notebook with this code in place of each question's dots."""
    for question, text in code.items():
        cell_of(notebook, f"{question}-answer")["source"] = [f'hw.answer("{question}", {text})']
    return notebook


def filled(notebook, answers):
    return typed(notebook, **{question: repr(answer) for question, answer in answers.items()})


def executed(notebook, capsys):
    """The notebook as Run All leaves it, without the cost of a kernel."""
    names = {}
    for place, cell in enumerate((c for c in notebook["cells"] if c["cell_type"] == "code"), 1):
        exec(source(cell), names)
        lines = capsys.readouterr().out.splitlines(keepends=True)
        cell.update(
            execution_count=place, outputs=[{"output_type": "stream", "name": "stdout", "text": lines}]
        )
    return notebook


def printed(notebook, name):
    return "".join(line for output in cell_of(notebook, name)["outputs"] for line in output["text"])
