import itertools
import json
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.page import SHEET, TABLE

import kleinbaum as kb
from kleinbaum.exercises.frozen import freeze
from kleinbaum.exercises.marking import mark
from kleinbaum.exercises.registry import find_type
from kleinbaum.grading import page
from kleinbaum.grading.problems import thawed

SAMPLE = (Path(__file__).parents[2] / "frozen" / "answers-1" / "saved.txt").read_bytes()


def test_an_edited_heading_never_gives_its_answers_to_the_question_before():
    lines = ["Kleinbaum answers, format 1", "Homework: H [h]", "Student ID: 7"]
    lines += ["Question 1 [x]", "a = 1", " Question 2 [y] (not sure)", "a = 2", "Question 3", "a = 3"]
    file = page.read_answer_file("\n".join(lines).encode(), "f")
    assert (file.answers, file.unread) == ({"x": {"a": "1"}, "y": {"a": "2"}}, ("Question 3", "a = 3"))


def test_a_released_answer_file_is_read_whole():
    file = page.read_answer_file(SAMPLE, "saved.txt")
    assert (file.homework_id, file.title, file.student_id) == ("week2", "Week 2 [draft]", "007 Zoë")
    assert file.saved == datetime(2026, 3, 2, 16, 40, tzinfo=UTC)
    assert file.answers == {
        "sevenths": {"a": "14,857"},
        "table": {"n1": "", "e1": "yes", "a": "A, C", "b": "B"},
        "words": {"text": "Because\n\n  Question 1 [sevenths]\na = \\b"},
    }
    assert mark(TABLE, page.answer_for(TABLE, file.answers["table"])).score == 0.75


def test_the_released_rule_picks_the_same_variants():
    assert [page.variant_of("sevenths", id, 50) for id in ("7", "ab12", "Zoë")] == [21, 49, 10]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_again_by_an_editor(encoding):
    content = SAMPLE.decode().replace("\n", "\r\n").encode(encoding)
    assert page.is_answer_file(content)
    assert page.read_answer_file(content, "f") == page.read_answer_file(SAMPLE, "f")


def test_a_stray_line_is_kept_and_a_lost_one_is_named():
    assert page.read_answer_file(SAMPLE + b"Sorry this is late\n", "f").unread == ("Sorry this is late",)
    for content, words in (
        (SAMPLE.replace(b"Student ID", b"Student"), "lost its Student ID"),
        (SAMPLE[:30], "lost its Homework"),
        (SAMPLE.replace(b"format 1", b"format 2"), "newer"),
        (b"\x89PNG", "not an answer file"),
    ):
        with pytest.raises(kb.DataError, match=f"f.txt.*{words}"):
            page.read_answer_file(content, "f.txt")


@given(st.text(st.sampled_from("a >=[]\n\\é") | st.characters(codec="utf-8", exclude_characters="\r")))
def test_any_words_come_back(words):
    file = page.AnswerFile("h", "T", "7", None, {"p": {"text": words}, "q": {"a": "1"}})
    kept = "\n".join(line.rstrip() for line in words.split("\n"))
    assert page.read_answer_file(file.text().encode(), "f").answers == {"p": {"text": kept}, "q": {"a": "1"}}


def test_ids_spread_evenly_and_questions_are_independent():
    assert len({page.variant_of("p", id, 400) for id in ("ab 7", "AB7", " 00Ab7", "ａｂ７\u200b")}) == 1
    pairs = Counter((page.variant_of("p", str(n), 8), page.variant_of("q", str(n), 8)) for n in range(6400))
    assert len(pairs) == 64
    assert kb.chi_square_p(sum((count - 100) ** 2 / 100 for count in pairs.values()), 63) > 0.01


def test_the_solved_file_is_right_and_the_page_holds_none_of_it():
    file = page.read_answer_file(page.solved_file(SHEET, "007").encode(), "f")
    for question in SHEET.questions[:2]:
        problem = thawed(question.variants[page.variant_of(question.pool_id, "7", len(question.variants))])
        assert mark(problem, page.answer_for(problem, file.answers[question.pool_id])).correct
    text = page.homework_page(SHEET)
    assert "secret" not in text
    assert f"{101 / 7:.3f}"[:-1] not in text
    other_answers = json.loads(json.dumps(freeze(TABLE)).replace("41", "42").replace("[0, 2]", "[1]"))
    changed = replace(SHEET.questions[1], variants=[other_answers])
    assert other_answers != freeze(TABLE)
    assert (
        page.homework_page(replace(SHEET, questions=[SHEET.questions[0], changed, SHEET.questions[2]]))
        == text
    )


def test_a_pool_is_larger_where_questions_are_few_and_smaller_where_they_have_pictures():
    def pool(id, varying):
        saved = freeze(find_type(id).draw(1))
        return page.draw_pool(itertools.repeat(saved), students=100, varying=varying)

    assert [len(pool("ch02.km_at_time", varying)) for varying in (1, 2, 10)] == [400, 224, 50]
    pictures = pool("ch02.read_curves", 10)
    assert 20 <= len(pictures) < 50
    sheet = page.Sheet("h", "T", [page.PageQuestion(f"p{n}", "", 1, pictures) for n in range(10)])
    assert len(page.homework_page(sheet).encode()) < 5 * 10**6
