"""The page itself: every variant's form, and the script that shows a student theirs."""

import html
import json
import re
from dataclasses import replace
from pathlib import Path
from string import Template

from kleinbaum.display import Paragraph, as_html, plural
from kleinbaum.exercises import html_form
from kleinbaum.grading import problems
from kleinbaum.grading.page.sheet import Sheet
from kleinbaum.grading.sheets import as_csv, one_line

_HERE = Path(__file__).parent
_IMPORT = re.compile(r"^import [^;]*;\n", re.M)


def shown(saved: problems.Frozen) -> tuple[str, str]:
    """One variant's form, and its rows as CSV if it has any to share."""
    problem = problems.thawed(saved)
    data = problems.data_to_share(problem, saved)
    problem = problems.pointing_to(problem, "the download below")
    story = [
        Paragraph(block.text.replace("se the library", "se software"))
        if isinstance(block, Paragraph)
        else block
        for block in problem.story
    ]
    rows = as_csv([data["columns"], *data["rows"]]) if data else ""
    return html_form.form_html(replace(problem, prompt=story)), rows


def homework_page(sheet: Sheet) -> str:
    variants = [[shown(saved) for saved in question.variants] for question in sheet.questions]
    questions = [
        {
            "pool": question.pool_id,
            "name": f"Question {number}",
            "heading": one_line(question.heading(number)),
            "points": plural(question.points, "point"),
            "rows": [rows for _, rows in pool],
        }
        for number, (question, pool) in enumerate(zip(sheet.questions, variants, strict=True), 1)
    ]
    homework = {"id": sheet.homework_id, "title": one_line(sheet.title), "questions": questions}
    facts = [plural(len(questions), "question"), plural(sum(q.points for q in sheet.questions), "point")]
    scripts = (html_form.SCRIPT, _HERE / "answers.js", _HERE / "page.js")
    return Template(_text(_HERE / "page.html")).substitute(
        title=html.escape(one_line(sheet.title)),
        facts=html.escape(" · ".join([*facts, f"due {one_line(sheet.due)}"] if sheet.due else facts)),
        instructions=as_html.render(sheet.instructions).replace(as_html.STYLE, ""),
        style=f"{html_form.style()}<style>{_text(_HERE / 'page.css')}</style>",
        homework=json.dumps(homework).replace("<", "\\u003c"),
        # In a form, all text is already escaped, so no tag of ours can end the script.
        forms=json.dumps([[form for form, _ in pool] for pool in variants]),
        # A page opened from disk cannot import, so the modules are joined into one.
        script="\n".join(_IMPORT.sub("", _text(path)) for path in scripts),
    )


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")
