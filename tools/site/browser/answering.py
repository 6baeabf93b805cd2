"""What a page may ask of Python in the browser. The rules are the library's; this only passes things on.

Each request comes with the learner's progress file, and each reply carries the records that changed.
"""

import json
import re
from dataclasses import asdict
from typing import Any

from kleinbaum._course import CHAPTERS, find_chapter
from kleinbaum.display import Block, as_html, blocks_of
from kleinbaum.exercises import papers
from kleinbaum.exercises.blanks import Choice
from kleinbaum.exercises.frozen import thaw
from kleinbaum.exercises.html_form import answer_for
from kleinbaum.exercises.marking import Verdict, mark
from kleinbaum.exercises.problem import Problem
from kleinbaum.exercises.records import Record, Saved, parse
from kleinbaum.exercises.registry import find_type
from kleinbaum.exercises.solutions import worked_solution
from kleinbaum.exercises.standing import Progress, due_for_review, standing

# A problem as a page holds it: ``id``, ``seed``, the frozen ``problem`` and the form's ``entries``.
Work = dict[str, Any]


def answer(request: str) -> str:
    asked = json.loads(request)
    try:
        saved = parse(asked["saved"], "The progress kept in this browser")
        before = {id: asdict(record) for id, record in saved.exercises.items()}
        value = _REQUESTS[asked["name"]](saved, **asked["given"])
    except ValueError as error:
        return json.dumps({"error": str(error)})
    after = {id: asdict(record) for id, record in saved.exercises.items()}
    return json.dumps(
        {"value": value, "records": {id: new for id, new in after.items() if new != before.get(id)}}
    )


def check(saved: Saved, work: Work, counts: bool) -> dict[str, Any]:
    """The verdict. One that is only being shown again has already been counted."""
    problem, verdict = _marked(work)
    if counts and verdict.attempted:
        _record(saved, work).note_check(work["seed"], verdict, fixed=find_type(work["id"]).fixed)
    return {
        "correct": verdict.correct,
        "score": verdict.score,
        "mistake": verdict.mistake,
        "message": verdict.message,
        "html": _html(blocks_of(verdict)),
        "marks": {key: each.status for key, each in verdict.marks.items()},
        "options": {
            key: [blank.name_of(place) for place in blank.right]
            for key, blank in problem.blanks.items()
            if isinstance(blank, Choice) and blank.several
        },
    }


def solve(saved: Saved, work: Work, counts: bool) -> str:
    if counts:
        _record(saved, work).note_solution(work["seed"], fixed=find_type(work["id"]).fixed)
    return _html(blocks_of(worked_solution(thaw(work["problem"]))))


def stand(saved: Saved, id: str, seed: int, is_right: bool) -> str:
    return standing(saved.exercises.get(id, Record()), seed, fixed=find_type(id).fixed, is_right=is_right)


def statuses(saved: Saved, ids: list[str]) -> list[str]:
    return [saved.exercises.get(id, Record()).status(find_type(id).fixed) for id in ids]


def due(saved: Saved) -> list[str]:
    return [kind.id for kind in due_for_review(saved)]


def overview(saved: Saved, chapter: str) -> str:
    """``kb.progress``, with links where it names a call."""
    html = _html(blocks_of(Progress((find_chapter(chapter),) if chapter else CHAPTERS, saved)))
    call = r"It is <code>kb\.exercise\(&quot;([\w.]+)&quot;\)</code>"
    html = re.sub(call, r'<a href="practice.html?exercise=\1">Open it</a>', html)
    return html.replace("<code>kb.review()</code>", "The review")


def set_paper(_: Saved, ids: list[str]) -> list[str]:
    return [kind.id for kind in papers.Syllabus([find_type(id) for id in ids]).paper()]


def unfinished(_: Saved, paper: list[Work]) -> str:
    return _html(papers.query([_marked(work)[1] for work in paper]))


def hand_in(saved: Saved, paper: list[Work], counts: bool) -> dict[str, Any]:
    verdicts = [check(saved, work, counts) for work in paper]
    for work, verdict in zip(paper, verdicts, strict=True):
        verdict["solution"] = "" if verdict["correct"] else solve(saved, work, counts)
    marked = [(find_type(work["id"]), _marked(work)[1]) for work in paper]
    return {"verdicts": verdicts, "html": _html(papers.results(marked))}


def merge(saved: Saved, file: str, name: str) -> str:
    """Both files' work. Where both have an exercise, a draft or a place, the later one is kept."""
    other = parse(file, name)
    for part in ("exercises", "drafts", "places"):
        both = sorted([*getattr(saved, part).items(), *getattr(other, part).items()], key=lambda e: e[1].last)
        latest = dict(both)
        setattr(saved, part, {key: entry for key, entry in both if latest[key] is entry})
    unfinished_here = {key: paper for key, paper in saved.papers.items() if not paper.handed_in}
    saved.papers = saved.papers | other.papers | unfinished_here
    return saved.to_json()


def _marked(work: Work) -> tuple[Problem, Verdict]:
    problem, entries = thaw(work["problem"]), work["entries"]
    if problem.checklist:
        return problem, mark(problem, entries | {"ticks": entries.get("ticks", "").replace(",", " ").split()})
    return problem, mark(problem, answer_for(problem, entries))


def _record(saved: Saved, work: Work) -> Record:
    return saved.exercises.setdefault(work["id"], Record())


def _html(blocks: list[Block]) -> str:
    html = as_html.render(blocks).replace(as_html.STYLE, "") if blocks else ""
    return re.sub(r'(href="[^":#]*)\.ipynb', r"\1.html", html)


_REQUESTS = {
    each.__name__: each
    for each in (check, solve, stand, statuses, due, overview, set_paper, unfinished, hand_in, merge)
}
