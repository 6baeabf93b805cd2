"""What the instructor's pages name must exist."""

import re
from importlib.resources import files
from pathlib import Path

import pytest

import kleinbaum as kb

DOCS = Path(__file__).parents[2] / "docs"
# How many practice questions, and how many test questions, each chapter of the book has.
NUMBERED = [(20, 20), (2, 2), (3, 3), (12, 10), (13, 8), (9, 6), (17, 19), (22, 2), (34, 10), (20, 8)]


def text_of(page):
    return (DOCS / page).read_text(encoding="utf-8")


@pytest.mark.parametrize("page", ["book-questions.md", "syllabus.md"])
def test_every_exercise_named_exists(page):
    named = set(re.findall(r"`(ch\d\d\.(?!toml)\w+)`", text_of(page)))
    assert named
    assert named <= set(kb.exercises.catalog()["id"])


def test_each_of_the_books_questions_stands_once():
    chapters = text_of("book-questions.md").split("\n## ")[1:]
    for chapter, counts in zip(chapters, NUMBERED, strict=True):
        for name, count in zip(("Practice", "Test"), counts, strict=True):
            cells = " ".join(re.findall(rf"^\| {name} \| (.*?) \|", chapter, re.M))
            runs = re.findall(r"(\d+)(?:–(\d+))?", cells)
            numbers = [n for first, last in runs for n in range(int(first), int(last or first) + 1)]
            assert sorted(numbers) == list(range(1, count + 1)), (chapter[:10], name)


def test_the_syllabi_name_real_homework_and_every_project():
    text = text_of("syllabus.md")
    starter = {each.name for each in (files("kleinbaum.grading") / "starter").iterdir()}
    assert set(re.findall(r"`(\w+\.toml)`", text)) <= starter
    assert set(re.findall(r"`([a-z]+(?:_[a-z]+)*)`", text)) == set(kb.exercises.projects()["id"])
