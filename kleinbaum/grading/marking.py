"""Putting each student's result together, and marking only what has not been marked before."""

from collections.abc import Mapping, Sequence

from kleinbaum.display import number
from kleinbaum.grading.key import Key
from kleinbaum.grading.problems import Frozen, thawed
from kleinbaum.grading.reports.feedback import feedback_page
from kleinbaum.grading.results.folder import Folder
from kleinbaum.grading.results.lateness import lateness
from kleinbaum.grading.results.record import Record
from kleinbaum.grading.results.rubric_sheets import rubrics_of
from kleinbaum.grading.results.scoring import (
    TOTAL,
    UNMARKED,
    Marked,
    Result,
    Ruling,
    Ticks,
    Verdict,
    basis_of,
    verdict_on,
)
from kleinbaum.grading.spec import Late, heading
from kleinbaum.grading.submissions.collect import digest
from kleinbaum.grading.submissions.submission import Submission
from kleinbaum.grading.workers import Progress, results_of

_PROBLEMS_WORTH_SHARING_OUT = 3000
_NOTHING_ENTERED = (Ruling(), Ticks())


def results_for(submissions: Mapping[str, Submission], key: Key, late: Late, record: Record) -> list[Result]:
    """With the verdicts that still hold, and `UNMARKED` for the rest."""
    columns, rubrics, results = key.columns(key.latest), rubrics_of(key), []
    for id, submission in submissions.items():
        rulings, ticks, verdicts = (
            record.rulings.get(id, {}),
            record.ticks.get(id, {}),
            record.verdicts.get(id, {}),
        )
        # A student's feedback numbers the questions as their own handout did.
        questions, numbers = {}, {slot: place for place, slot in enumerate(submission.given, 1)}
        for name, latest in columns.items():
            given = submission.given.get(slot := key.posed[latest].slot)
            posed, verdict = key.posed[given.posed if given else latest], verdicts.get(slot, UNMARKED)
            questions[name] = marked = Marked(
                posed.question,
                heading(f"q{numbers[slot]}", posed.title)
                if given
                else "A question that was not in your handout",
                given,
                verdict,
                rulings.get(slot, Ruling()),
                rubrics.get(slot, ()),
                ticks.get(slot, Ticks()),
            )
            if slot in verdicts:  # a new score is for the answer that the sheets showed
                _note_what_was_seen(marked)
            if given is None or verdict.basis != basis_of(given):
                marked.verdict = UNMARKED
        total = rulings.get(TOTAL, Ruling())
        results.append(
            Result(submission, questions, total, lateness(late, id, _days_late(submission, total, record)))
        )
    return results


def _days_late(submission: Submission, total: Ruling, record: Record) -> float | None:
    if total.days_late is not None or submission.file is None:
        return total.days_late or 0
    from_worksheets = record.days_late.get(submission.student.id, {})
    return from_worksheets.get(submission.file.digest, None if submission.is_late else 0)


def _note_what_was_seen(marked: Marked) -> None:
    for entered in (marked.ruling, marked.ticks):
        if entered.seen is None and entered not in _NOTHING_ENTERED:
            entered.seen = marked.answer_as_text


def page_name(result: Result) -> str:
    return f"feedback/{result.student.file_stem}.html"


def mark_all(results: Sequence[Result], key: Key, record: Record, folder: Folder, progress: Progress) -> None:
    """Mark the new answers, and write the feedback pages that would be different."""
    pages = {result.student.id: _signature(result, key.title) for result in results}
    waiting = [
        each
        for each in results
        if pages[each.student.id] != record.pages.get(each.student.id)
        or not folder.is_intact(page_name(each))
    ]
    slots = key.slots(key.latest)
    names = {slot: name for name, slot in slots.items()}
    jobs = [
        (
            each,
            key.title,
            {names[slot]: key.problems[given.problem] for slot, given in each.submission.given.items()},
        )
        for each in waiting
    ]
    is_large = sum(len(problems) for *_, problems in jobs) >= _PROBLEMS_WORTH_SHARING_OUT
    for count, (result, (verdicts, page)) in enumerate(
        zip(waiting, results_of(_mark, jobs, parallel=is_large), strict=True), 1
    ):
        for name, verdict in verdicts.items():
            result.questions[name].verdict = verdict
        folder.write(page_name(result), page)
        progress("Marking", count, len(jobs))
    record.pages = pages
    record.verdicts = {
        each.student.id: {
            slots[name]: marked.verdict for name, marked in each.questions.items() if marked.given
        }
        for each in results
    }
    for result in results:
        result.total.seen = result.total.seen or number(result.automatic)
        for marked in result.questions.values():
            _note_what_was_seen(marked)


def _signature(result: Result, title: str) -> str:
    """A digest of all that a feedback page shows."""
    submission = result.submission
    questions = [
        (
            each.heading,
            each.given and basis_of(each.given),
            (each.question.points, each.question.dropped, each.ruling.score, each.ruling.comment),
            (each.ticked, each.ticks.score, each.ticks.comment),
        )
        for each in result.questions.values()
    ]
    whole = (
        title,
        str(result.student),
        submission.status,
        submission.fault,
        submission.is_enrolled,
        result.lateness[:4],
    )
    return digest(repr((whole, submission.other_id, result.total.score, result.total.comment, questions)))


def _mark(result: Result, title: str, saved: Mapping[str, Frozen]) -> tuple[dict[str, Verdict], str]:
    problems = {name: thawed(each) for name, each in saved.items()}
    for name, marked in result.questions.items():
        if marked.given and marked.verdict.basis != basis_of(marked.given):
            marked.verdict = verdict_on(marked.given, problems[name])
    return {name: each.verdict for name, each in result.questions.items()}, feedback_page(
        result, title, problems
    )
