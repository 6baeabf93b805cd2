"""Her data, her exercises and her Markdown, from the spec to the marks and the exports."""

import html
import json
import re
import shutil
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from support.homework import NAMES, Course, cell_of, filled, rows, run, source

import kleinbaum as kb
from kleinbaum.exercises.frozen import thaw_data
from kleinbaum.grading.key import load_key

TESTS = Path(__file__).parents[1]
BANK = re.search(r"```python\n(.*?)```", (TESTS.parent / "docs" / "authoring.md").read_text("utf-8"), re.S)[1]
SPEC = r"""
bank = "my_exercises.py"
instructions = "![Our crest](plot.png)"
[[questions]]
data = "cohort.csv"
time = "years"
event = "died"
sample = 80
ask = "hazard_ratio"
formula = "treated + age"
term = "treated"
prompt = "Our *own* cohort."
[[questions]]
exercise = "mine.rate"
[[questions]]
prompt = '''
It costs $500 and $20 more.

| arm | deaths |
|---|---|
| A | 4 |

1. Run:

   ```r
   fit <- survfit(Surv(t, d) ~ 1)
   ```

![Two curves](plot.png)
'''
answer = 4
solution = "- Count them.\n- ![The count](plot.png)"
[[questions]]
data = "cohort.csv"
time = "years"
event = "died"
ask = "median"
"""


class OwnCourse(Course):
    def __init__(self, folder):
        shutil.copy(TESTS / "exercises" / "own_data" / "oracles" / "cohort.csv", folder)
        (folder / "my_exercises.py").write_text(BANK, encoding="utf-8")
        Image.new("RGB", (40, 30), "red").save(folder / "plot.png")
        super().__init__(folder, SPEC)

    def assign(self, *more):
        return super().assign("--page", self.folder / "page.html", *more)


@pytest.fixture
def course(tmp_path, monkeypatch):
    monkeypatch.setattr("kleinbaum.grading.page.pools._MOST", 8)
    return OwnCourse(tmp_path)


def assert_shows_the_markdown(text):
    assert "It costs $500 and $20 more." in html.unescape(re.sub("</?span>", "", text))
    assert re.search(r"<t[dh][^>]*>deaths</t", text)
    assert "<pre><code>fit &lt;- survfit(Surv(t, d) ~ 1)</code></pre></li></ol>" in text
    assert re.search(r'<img src="[^"]+" alt="Two curves"', text)


def test_grading_needs_none_of_her_files_and_names_the_method(course):
    page = (course.folder / "page.html").read_text(encoding="utf-8")
    assert_shows_the_markdown(json.loads(re.search('id="forms">(.*?)</script>', page)[1])[2][0])
    assert "Our crest" in page
    assert "patient1" not in page
    asked = source(cell_of(course.released("007"), "q3-question"))
    assert "1. Run:\n\n   ```\n   fit <- survfit" in asked
    assert "![Two curves](data:image/png" in asked

    key = load_key(course.key)
    sample = thaw_data(key.problems_of(key.copies["007"])["q1"]["data"])
    in_r = round(float(np.exp(kb.cox(sample, "treated + age", ties="efron").coef["treated"])), 3)
    assert in_r != course.answers("007")["q1"]
    course.hand_in("007.ipynb", filled(course.solved("007"), {"q1": in_r}))
    course.hand_in("012.txt", (course.solutions / "012.txt").read_bytes())
    (course.folder / "my_exercises.py").write_text("raise SystemExit('loaded')", encoding="utf-8")
    (course.folder / "cohort.csv").unlink()
    (course.folder / "plot.png").unlink()
    assert [row["score"] for row in course.grade().values()][:2] == ["4", "4"]
    feedback = course.result("feedback/007.html")
    assert "That is the answer with Efron" in feedback
    assert 'alt="The count"' in feedback
    assert_shows_the_markdown(feedback)


def test_a_late_enrolment_and_a_changed_file(course):
    page = (course.folder / "page.html").read_bytes()
    course.enrol(NAMES | {"999": "Late"})
    cohort = rows(course.folder / "cohort.csv")
    (course.folder / "cohort.csv").write_text(
        text := (course.folder / "cohort.csv").read_text("utf-8").replace("patient", "p"), encoding="utf-8"
    )
    assert "discloses the rows of 'cohort.csv'" in course.assign().out
    assert (course.folder / "page.html").read_bytes() == page

    course.hand_in("007.txt", (course.solutions / "007.txt").read_bytes())
    (course.folder / "cohort.csv").write_text(text.replace(f",{cohort[0]['age']},", ",99,"), encoding="utf-8")
    Image.new("RGB", (40, 30), "blue").save(course.folder / "plot.png")
    refusal = course.assign().err
    assert "the data of q1, changed; a picture in q3 changed. That needs" in refusal
    assert course.assign("--reissue").status == 0
    course.hand_in("012.txt", (course.solutions / "012.txt").read_bytes())
    assert [row["score"] for row in course.grade().values()][:2] == ["4", "4"]


def test_every_export_and_what_was_there_before(course):
    def exported(format, name):
        outcome = run(
            "export", course.spec, "--format", format, "--variants", 2, "--out", course.folder / name
        )
        assert outcome.status == 0, outcome.err
        return outcome

    (course.folder / "quiz.xml").write_text("mine", encoding="utf-8")
    assert "quiz.earlier.xml" in exported("moodle", "quiz.xml").out
    assert (course.folder / "quiz.earlier.xml").read_text(encoding="utf-8") == "mine"
    quiz = [
        each
        for each in ElementTree.parse(course.folder / "quiz.xml").getroot()
        if each.get("type") != "category"
    ]
    assert [each.get("type") for each in quiz] == ["numerical"] * 2 + ["cloze"] * 2 + ["numerical"] * 2
    assert len(quiz[0].findall("answer[@fraction='100']")) == 2
    assert [file.get("name")[-3:] for each in quiz for file in each.findall("questiontext/file")] == [
        *("csv", "csv", "png", "csv")
    ]
    assert_shows_the_markdown(quiz[4].findtext("questiontext/text"))

    exported("qti", "quiz.zip")
    with zipfile.ZipFile(course.folder / "quiz.zip") as package:
        items = ElementTree.fromstring(package.read(package.namelist()[1])).findall(".//{*}item")
    assert_shows_the_markdown(items[4].findtext(".//{*}mattext"))

    assert "Question 1 (hazard_ratio) needs software" in exported("print", "exam").err
    papers = (course.folder / "exam" / "papers.html").read_text(encoding="utf-8")
    assert_shows_the_markdown(papers)
    course.edit('exercise = "mine.rate"', 'exercise = "mine.rate"\ndropped = true')
    exported("print", "exam")
    assert (course.folder / "exam" / "papers.earlier.html").read_text(encoding="utf-8") == papers
    assert "1 question, 1 point" in (course.folder / "exam" / "papers.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ('[[questions]]\nask = "median"', "question 1 needs data"),
        (
            '[[questions]]\nask = "median"\ndata = "d.csv"\nanswer = 3',
            "question 1: 'answer' does not go with",
        ),
        ('[[questions]]\nask = "median"\ndata = "d.csv"', "question 1: .*no file"),
        ('[[questions]]\ndata = "d.csv"\ntime = "t"', "question 1: .*add ask = "),
        ('bank = "b.py"\n[[questions]]\nexercise = "mine.rat"', "question 1: .*Did you mean 'mine.rate'"),
        ('bank = "c.py"\n[[questions]]\nexercise = "mine.rate"', "no file of exercises"),
        (
            'bank = "b.py"\n[[questions]]\nexercise = "mine.bad"',
            r"question 1: b.py, line \d+: ZeroDivisionError",
        ),
    ],
)
def test_refusals(tmp_path, spec, words):
    (tmp_path / "b.py").write_text(f'{BANK}\nexercise("mine.bad")(lambda rng: 1 / 0)', encoding="utf-8")
    (tmp_path / "hw.toml").write_text(spec, encoding="utf-8")
    (tmp_path / "r.csv").write_text("id,name\n1,A\n", encoding="utf-8")
    for command in (["assign", "--roster", tmp_path / "r.csv"], ["export", "--format", "qti"]):
        assert re.search(words, run(*command, tmp_path / "hw.toml", "--out", tmp_path / "out").err)
    assert not (tmp_path / "hw.key.json").exists()
