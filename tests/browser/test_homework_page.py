"""The homework page, opened from disk as a student would open it."""

import csv
import io
import random
from dataclasses import replace
from pathlib import Path

import pytest
from playwright.sync_api import expect
from support.accessibility import violations
from support.browser import PATIENCE, chromium
from support.page import ODD, SHEET, TABLE

from kleinbaum.exercises import html_form, registry
from kleinbaum.exercises.marking import mark
from kleinbaum.exercises.reading import readings
from kleinbaum.grading import page as pages
from kleinbaum.grading.page.answer_file import right_entries

pytestmark = pytest.mark.browser
ANSWERS_JS = Path(pages.__file__).with_name("answers.js")
SAMPLE = Path(__file__).parents[1] / "frozen" / "answers-1" / "saved.txt"
NO_STORAGE = """for (const name of ["localStorage", "sessionStorage"])
  Object.defineProperty(window, name, { get() { throw new DOMException("", "SecurityError"); } })"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


class Student:
    """A browser profile with the page open. Each dialog is recorded, and answered as ``agrees`` says."""

    def __init__(self, context, path):
        self.context, self.path, self.asked, self.agrees, self.faults = context, path, [], True, []
        self.page = self.new_tab()

    def new_tab(self):
        tab = self.context.new_page()
        tab.on("dialog", self._answer)
        tab.on("pageerror", self.faults.append)
        tab.on("request", lambda sent: sent.url.startswith("http") and self.faults.append(sent.url))
        return tab

    def _answer(self, dialog):
        self.asked.append(dialog.message)
        (dialog.accept if self.agrees else dialog.dismiss)()

    def open(self, sheet=SHEET):
        self.path.write_text(pages.homework_page(sheet), encoding="utf-8")
        self.page.goto(self.path.as_uri())

    def start(self, id):
        self.page.get_by_label("Student ID").fill(id)
        self.page.get_by_role("button", name="Start").click()

    def question(self, number):
        return self.page.get_by_role("region", name=f"Question {number}", exact=True)

    def box(self, number):
        return self.question(number).get_by_role("textbox")

    def download(self, button):
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name=button).click()
        return download.value.path().read_bytes()

    def load(self, content):
        file = {"name": "a.txt", "mimeType": "text/plain", "buffer": content}
        self.page.get_by_label("Load answers").set_input_files(file)

    def call(self, script, expression, argument):
        """``expression``, with the module ``script`` as ``m`` and the argument as ``x``."""
        module = "await import(URL.createObjectURL(new Blob([source], {type: 'text/javascript'})))"
        function = f"async ([source, x]) => {{ const m = {module}; return {expression}; }}"
        return self.page.evaluate(function, [script.read_text(encoding="utf-8"), argument])


@pytest.fixture
def student(browser, tmp_path):
    context = browser.new_context(viewport={"width": 360, "height": 700}, offline=True)
    context.set_default_timeout(PATIENCE)
    expect.set_options(timeout=PATIENCE)
    student = Student(context, tmp_path / "homework.html")
    student.open()
    yield student
    context.close()
    assert student.faults == []


def test_typing_survives_a_reload_and_travels_in_the_file(student):
    student.start("007")
    count = 100 + pages.variant_of("sevenths", "7", 50)
    expect(student.question(1)).to_contain_text(f"a seventh of {count}? {ODD}")
    assert student.page.title() == f"Week 2 {ODD}"
    assert student.page.locator("#odd").count() == 0
    assert student.page.evaluate("document.documentElement.scrollWidth") == 360
    rows = list(csv.reader(io.StringIO(student.download("Download the data").decode())))
    assert rows == [["weeks", "arm"], [str(count), "'=1+1"], ["6.5", ODD]]

    student.box(1).fill("3+4")
    expect(student.question(1)).to_contain_text("cannot be read")
    assert violations(student.page.locator("body")) == []
    student.agrees = False
    student.page.get_by_role("button", name="Save answers").click()
    assert student.asked == [
        "Question 1: 1 cannot be read.\nQuestion 2: left blank.\nQuestion 3: left blank.\n\nSave anyway?"
    ]
    student.box(1).fill(f"{count}/7")
    expect(student.question(1)).not_to_contain_text("cannot be read")
    student.box(2).fill("41")
    student.question(2).get_by_role("combobox").select_option("yes")
    for option in ("A. x", "C. three", "B. down"):
        student.question(2).locator("label", has_text=option).click()
    student.box(3).fill(words := "Two\n\n  lines \\ é")

    student.page.reload()
    expect(student.box(3)).to_have_value(words)
    student.start("8")
    expect(student.box(3)).to_have_value("")
    student.start(" 7")
    saved = student.download("Save answers")
    file = pages.read_answer_file(saved, "f")
    assert (len(student.asked), file.student_id, file.text().encode()) == (1, "7", saved)
    assert (file.answers["sevenths"], file.answers["words"]) == ({"a": f"{count}/7"}, {"text": words})
    assert mark(TABLE, pages.answer_for(TABLE, file.answers["table"])).correct
    student.box(2).fill("40")
    expect(student.page.get_by_text("Changed since you saved")).to_be_visible()

    student.load(saved)
    expect(student.page.get_by_role("alert")).to_have_text("Nothing was loaded.")
    student.agrees = True
    student.page.get_by_role("button", name="Clear my typing").click()
    assert student.page.evaluate("localStorage.length") == 0
    student.load(saved)
    expect(student.box(2)).to_have_value("41")
    assert pages.read_answer_file(student.download("Save answers"), "f").answers == file.answers
    expect(student.question(3).locator(".in-print")).to_be_hidden()
    student.page.emulate_media(media="print")
    expect(student.question(3).get_by_text("lines \\ é")).to_be_visible()


def test_a_second_tab_a_corrected_page_and_next_weeks(student):
    student.start("7")
    first, student.page = student.page, student.new_tab()
    student.open()
    student.start("7")
    student.box(1).fill("1.5")
    student.box(2).fill("41")
    expect(first.locator("[name=n1]")).to_have_value("41")
    saved = student.download("Save answers")

    sevenths, table, words = SHEET.questions
    student.open(replace(SHEET, questions=[table, replace(sevenths, pool_id="reposed"), words]))
    expect(student.box(1)).to_have_value("41")
    student.load(saved)
    expect(student.page.get_by_role("alert")).to_contain_text("changed since the file was saved: Question 2.")
    expect(student.box(2)).to_have_value("")

    student.open(replace(SHEET, homework_id="week3"))
    student.start("7")
    expect(student.box(2)).to_have_value("")
    student.load(saved)
    expect(student.page.get_by_role("alert")).to_contain_text("another homework")
    student.load(b"%PDF")
    expect(student.page.get_by_role("alert")).to_contain_text("not a file of saved answers")


def test_without_storage_the_page_says_so_and_still_works(student):
    warning = student.page.get_by_text("storage is unavailable")
    expect(warning).to_be_hidden()
    student.page.add_init_script(NO_STORAGE)
    student.page.reload()
    expect(warning).to_be_visible()
    student.load(SAMPLE.read_bytes())
    expect(student.box(1)).to_have_value("14,857")
    sample = pages.read_answer_file(SAMPLE.read_bytes(), "f")
    assert pages.read_answer_file(student.download("Save answers"), "f").answers == sample.answers


def test_the_script_and_python_agree_on_variants_and_on_what_can_be_read(student):
    rng = random.Random(1)
    ids = ["".join(rng.choices("00179aZ ßİΣς０é\u00a0\u200b\t😀-", k=rng.randint(1, 7))) for _ in range(2000)]
    variants = student.call(ANSWERS_JS, "x.map(id => m.variantOf('pool', id, 397))", ids)
    assert variants == [pages.variant_of("pool", id, 397) for id in ids]

    pieces = [
        *"0112590.,,/%-+eE =≈~x×*^−–·’½²٣０\u00a0",
        "000",
        "250",
        "10",
        "e400",
        " weeks",
        " per day",
        "s",
    ]
    pieces += ["NA", "not reached", "∞", "inf", "9" * 58]
    texts = ["".join(rng.choices(pieces, k=rng.randint(1, 6))) for _ in range(20_000)]
    texts += ["1.234,5", "1 234", "1,234.5", "7.5 × 10^-1", "3 / 4", "1/0", "1/0,0", "75,5 %", "Not  reached"]
    said = student.call(html_form.SCRIPT, "x.map(m.canRead)", texts)
    assert [text for text, can in zip(texts, said, strict=True) if can != bool(readings(text))] == []
    assert 2000 < sum(said) < 18_000


def test_every_exercises_form_takes_its_right_answer(student):
    # The story is left out, since its pictures are slow to draw and it has no blanks.
    problems = [replace(kind.draw(0), prompt=()) for kind in registry.types_of() if not kind.fixed]
    filled = """x.map(([html, typed]) => {
        document.body.innerHTML = html;
        m.fill(document.forms[0], typed);
        return [m.entries(document.forms[0]), m.unreadable(document.forms[0]).length];
    })"""
    forms = [(html_form.form_html(problem), right_entries(problem)) for problem in problems]
    for problem, (entries, unreadable) in zip(
        problems, student.call(html_form.SCRIPT, filled, forms), strict=True
    ):
        assert not unreadable
        answer = html_form.answer_for(problem, entries)
        if problem.checklist:  # a person marks written words, so the form need only keep them
            assert answer == right_entries(problem)["text"]
        else:
            assert mark(problem, answer).correct, entries
