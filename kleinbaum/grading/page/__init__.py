"""One HTML page for the whole class, and the answer files that it saves."""

from kleinbaum.exercises.html_form import answer_for
from kleinbaum.grading.page.answer_file import AnswerFile, is_answer_file, read_answer_file, solved_file
from kleinbaum.grading.page.build import homework_page
from kleinbaum.grading.page.pools import draw_pool, wanted_size
from kleinbaum.grading.page.sheet import PageQuestion, Sheet, normal_id, variant_of

__all__ = [
    "AnswerFile",
    "PageQuestion",
    "Sheet",
    "answer_for",
    "draw_pool",
    "homework_page",
    "is_answer_file",
    "normal_id",
    "read_answer_file",
    "solved_file",
    "variant_of",
    "wanted_size",
]
