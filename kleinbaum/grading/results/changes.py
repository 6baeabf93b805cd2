"""Which marks a grading has changed, and why."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from kleinbaum._errors import listed, warn
from kleinbaum.display import number, percent, plural
from kleinbaum.grading.key import Key
from kleinbaum.grading.results import marks_sheet
from kleinbaum.grading.results.record import Change, Record, Score, Standing
from kleinbaum.grading.results.scoring import TOTAL, Marked, Result

NAME = "changes.csv"
_FIRST = "first graded"
_MOST_LINES = 15
_ABSENT = Score(None, 0, False, "", "", None)


def log(results: Sequence[Result], key: Key, record: Record, corrected: Collection[str]) -> list[Change]:
    """Add this grading's changes to the record. ``corrected`` are the slots that have a new answer."""
    slots, now_is = key.slots(key.latest), datetime.datetime.now(datetime.UTC)
    when = now_is.astimezone().isoformat(" ", "seconds")
    before, record.standings, changed, hidden = record.standings, {}, list[Change](), []
    for result in results:
        was, now = before.pop(result.student.id, None), _standing_of(result, slots)
        record.standings[result.student.id] = now
        changed += _changes_in(result, was, now, slots, corrected, when)
        has_moved = was is not None and was.automatic != now.automatic
        if result.has_stale_total or (has_moved and now.score != now.automatic):
            hidden.append(f"{result.student} has {number(result.score)}, not {number(result.automatic)}")
    changed += [
        Change(when, id, "", TOTAL, was.score, None, "its file is now another id's")
        for id, was in before.items()
    ]
    if hidden:
        warn(
            f"A total in {marks_sheet.NAME} overrides the questions, and hides a change in their marks: "
            f"{'; '.join(hidden)}. Clear the total to use their sum, or enter a new one."
        )
    if rescored := [
        each.student.id
        for each in results
        if any(m.has_changed_since_scored for m in each.questions.values())
    ]:
        warn(
            f"Answers of {listed(rescored)} have changed since you scored them. Your scores stand: "
            "see notes.csv."
        )
    record.began = record.began or now_is.isoformat()
    record.changes += changed
    return changed


def _standing_of(result: Result, slots: Mapping[str, str]) -> Standing:
    def score(marked: Marked) -> Score:
        digest, problem = (marked.given.digest, marked.given.problem) if marked.given else ("", "")
        question = marked.question
        return Score(marked.score, question.points, question.dropped, digest, problem, marked.ruling.score)

    submission, late = result.submission, result.lateness
    return Standing(
        result.score,
        result.possible,
        submission.status,
        result.automatic,
        late.penalty,
        late.is_excused,
        result.total.score,
        submission.file.digest if submission.file else "",
        {slots[name]: score(marked) for name, marked in result.questions.items()},
    )


def _changes_in(
    result: Result,
    was: Standing | None,
    now: Standing,
    slots: Mapping[str, str],
    corrected: Collection[str],
    when: str,
) -> Iterator[Change]:
    """A row for each question whose mark has changed, and then one for the total."""
    who, file = (when, result.student.id, result.student.name), str(result.submission.file)
    if was is None or (now.status == "graded" and was.status != "graded" and not was.score):
        if result.has_grade:
            source = f"from {file}" if now.status == "graded" else "in marks.csv"
            yield Change(*who, TOTAL, None, now.score, f"{_FIRST}, {source}")
        return
    reasons: dict[str, list[str]] = defaultdict(list)
    for name, slot in slots.items():
        before, after = was.questions.get(slot, _ABSENT), now.questions[slot]
        if before.score != after.score or (after.score is not None and before.points != after.points):
            is_written = result.questions[name].question.written
            why = _why(before, after, file, is_written=is_written, is_corrected=slot in corrected)
            reasons[why].append(name)
            yield Change(*who, name, before.score, after.score, why)
    said = [f"{', '.join(names)}: {why}" for why, names in reasons.items()]
    if was.penalty != now.penalty:
        said.append(f"the late penalty went from {percent(was.penalty, 0)} to {percent(now.penalty, 0)}")
    if was.is_excused != now.is_excused:
        said.append("excused" if now.is_excused else "no longer excused")
    if was.entered != now.entered:
        said.append(f"the total was {'cleared' if now.entered is None else 'entered'} in marks.csv")
    elif now.entered is not None and said:
        said.append("the total in marks.csv overrides this")
    if was.possible != now.possible:
        said.append(f"now out of {number(now.possible)}")
    if said or was.score != now.score:
        yield Change(*who, TOTAL, was.score, now.score, "; ".join(said) or "marked again")


def _why(was: Score, now: Score, file: str, *, is_written: bool, is_corrected: bool) -> str:
    if was.is_dropped != now.is_dropped and was is not _ABSENT:
        return "dropped" if now.is_dropped else "no longer dropped"
    reasons = []
    if was.entered != now.entered:
        reasons.append(f"the score was {'cleared' if now.entered is None else 'entered'} in marks.csv")
    if was is not _ABSENT and was.points != now.points:
        reasons.append(f"its points went from {number(was.points)} to {number(now.points)}")
    if is_new := was.digest != now.digest:
        # Format 1 kept answers, but not their files or problems, so the file may be the same one.
        reasons.append(f"read from {file}" if was.digest and not was.problem else f"a new submission, {file}")
    if is_corrected or (not is_new and not is_written and was.problem not in ("", now.problem)):
        reasons.append("its answer was corrected" if now.digest else "the homework was reissued")
    return " and ".join(reasons) or ("marked by its rubric" if is_written else "marked again")


def summary(changes: Sequence[Change], *, is_first: bool) -> list[str]:
    """A line on each student whose marks have changed."""
    totals = [each for each in changes if each.question == TOTAL]
    new = [each for each in totals if each.why.startswith(_FIRST)]
    if is_first:
        return []
    if not totals:
        return ["No mark has changed."]

    def line(change: Change) -> str:
        who = f"{change.name} ({change.student_id})" if change.name else change.student_id
        before, after = ("none" if each is None else number(each) for each in (change.before, change.after))
        return f"  {who}: {before} to {after} ({change.why})"

    counts = (
        [f"Marks have changed for {plural(len(totals) - len(new), 'student')}"]
        if len(totals) > len(new)
        else []
    )
    counts += [f"{plural(len(new), 'student is', 'students are')} newly graded"] if new else []
    lines = [line(each) for each in sorted(totals, key=lambda each: each.why.startswith(_FIRST))]
    more = [f"  ... and {len(lines) - _MOST_LINES} more"] if len(lines) > _MOST_LINES else []
    return [f"{', and '.join(counts)}. {NAME} keeps the record.", *lines[:_MOST_LINES], *more]
