"""Giving each student their own notebook, and keeping the key that marks it."""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from kleinbaum._errors import DataError, listed, warn
from kleinbaum.display import plural
from kleinbaum.grading import problems
from kleinbaum.grading.key import Copy, Key, key_path, load_key, new_stamp, save_key
from kleinbaum.grading.release import notebook
from kleinbaum.grading.roster import Student, folded
from kleinbaum.grading.spec import Spec, changes, read_spec
from kleinbaum.grading.submissions.notebook import holds_work
from kleinbaum.grading.workers import Progress, results_of

# Within a batch no two students share an answer, if the exercise has enough variants.
_BATCH = 50
_PROBLEMS_WORTH_SHARING_OUT = 500


@dataclass
class Assigned:
    """How many students are ``new``, and sentences on anything else that the instructor should know."""

    key: Path
    new: int = 0
    remarks: list[str] = field(default_factory=list)


def assign(
    spec_path: Path,
    students: Sequence[Student],
    out: Path,
    solutions: Path | None,
    *,
    reissue: bool,
    progress: Progress,
) -> Assigned:
    spec, done = read_spec(spec_path), Assigned(key_path(spec_path))
    _check_folders(out, solutions, done.key)
    key = load_key(done.key) if done.key.exists() else Key(spec)
    titles, shared = _prepared(spec, spec_path, key)
    reposed = _reposed(key, spec, shared, done)
    if reposed and not reissue:
        raise DataError(
            f"{spec_path.name} has changed since it was assigned: {'; '.join(reposed.values())}. The "
            "notebooks "
            "already handed out would no longer fit the key, so nothing was written. Undo the change; or "
            "save "
            "the spec under a new name, as a new homework; or add --reissue and hand the notebooks out again "
            "(the other questions keep their numbers)."
        )
    if reposed:
        done.remarks.append(f"Reissued, since {'; '.join(reposed.values())}. Hand out every notebook again.")
    key.spec, key.titles = spec, titles
    for copy in key.copies.values():
        copy.stamps += [new_stamp()] * bool(reposed)
        copy.problems = {name: each for name, each in copy.problems.items() if name not in reposed}
    copies = _enrolled(key, students, done)
    for copy in key.copies.values():
        copy.problems |= shared
    _draw(key, progress)
    # The key goes first, so that no notebook ever exists that cannot be marked.
    save_key(key, done.key)
    _write(key, copies, out, solutions, done, progress)
    return done


def _check_folders(out: Path, solutions: Path | None, key: Path) -> None:
    for folder in filter(None, (out, solutions)):
        if folder.exists() and not folder.is_dir():
            raise DataError(f"{folder} is a file. Name a folder for the notebooks.")
    if solutions is not None and solutions.resolve() == out.resolve():
        raise DataError("--solutions and --out must be different folders, or students would get the answers.")
    for private in filter(None, (key, solutions)):
        if private.resolve().is_relative_to(out.resolve()):
            warn(
                f"{private} holds the answers, and is inside {out}. Hand out the notebooks, never the folder."
            )


def _prepared(spec: Spec, spec_path: Path, key: Key) -> tuple[dict[str, str], dict[str, str]]:
    """Each question's title and, for those that are the same for everyone, the reference of its problem."""
    problems.blocks_of(spec.instructions)
    titles, shared, released = {}, {}, next(iter(key.copies.values()), None)
    for name, question in spec.questions.items():
        try:
            titles[name] = problems.title_of(question)
            old = key.spec.questions.get(name)
            if not problems.is_shared(question):
                continue
            if released and old and question.exercise and old.exercise == question.exercise:
                shared[name] = released.problems[name]
            else:
                shared[name] = key.add(problems.shared_problem(question, spec_path.parent))
        except DataError as error:
            raise DataError(f"{spec_path.name}, question {name[1:]}: {error}") from None
    return titles, shared


def _reposed(key: Key, spec: Spec, shared: Mapping[str, str], done: Assigned) -> dict[str, str]:
    reposed, corrections = changes(key.spec, spec)
    if released := next(iter(key.copies.values()), None):
        for name in (name for name in shared if name not in reposed):
            if key.problems[shared[name]]["data"] != key.problems[released.problems[name]]["data"]:
                reposed[name] = f"the contents of {spec.questions[name].data}, the data of {name}, changed"
    if corrections:
        done.remarks.append(
            f"The spec has changed in {', '.join(corrections)}. Everyone keeps their problems."
        )
    return reposed


def _enrolled(key: Key, students: Sequence[Student], done: Assigned) -> list[Copy]:
    """The roster's copies. Those who have left it stay in the key, since they may yet hand in."""

    def loosely(student: Student) -> tuple[str, str]:
        return student.id.casefold().lstrip("0"), folded(student.name)

    listed_ids = {student.id for student in students}
    absent = {id: copy for id, copy in key.copies.items() if id not in listed_ids}
    respelt = {loosely(copy.student): copy.student.id for copy in absent.values()}
    stems = {copy.student.file_stem.casefold(): copy.student for copy in absent.values()}
    copies = []
    for student in students:
        id = student.id if student.id in key.copies else respelt.pop(loosely(student), student.id)
        if id != student.id:
            done.remarks.append(f"{student} is taken to be the student whose id was {id}, and keeps that id.")
        if id not in key.copies:
            if other := stems.get(student.file_stem.casefold()):
                raise DataError(f"{student} and {other}, who was assigned earlier, have the same id.")
            key.copies[id] = Copy(student, [new_stamp()])
            done.new += 1
        copy = key.copies[id]
        copy.student, copy.on_latest_roster = Student(id, student.name, copy.student.lms | student.lms), True
        copies.append(copy)
        absent.pop(id, None)
    for copy in absent.values():
        copy.on_latest_roster = False
    if absent:
        count = plural(len(absent), "student")
        done.remarks.append(
            f"Assigned earlier and still to be graded, but not on this roster: {count} ({listed(absent)})."
        )
    return copies


def _draw(key: Key, progress: Progress) -> None:
    batches = []
    for name in key.spec.questions:
        waiting = [copy for copy in key.copies.values() if name not in copy.problems]
        batches += [(name, waiting[start : start + _BATCH]) for start in range(0, len(waiting), _BATCH)]
    jobs = [(key.spec.questions[name].exercise, len(copies), secrets.token_hex()) for name, copies in batches]
    total, count = sum(len(copies) for _, copies in batches), 0
    results = results_of(problems.variants, jobs, parallel=total >= _PROBLEMS_WORTH_SHARING_OUT)
    for (name, copies), drawn in zip(batches, results, strict=True):
        for copy, problem in zip(copies, drawn, strict=True):
            copy.problems[name] = key.add(problem)
        progress("Drawing problems", count := count + len(copies), total)


def _write(
    key: Key, copies: Sequence[Copy], out: Path, solutions: Path | None, done: Assigned, progress: Progress
) -> None:
    folders, kept = [out, *filter(None, [solutions])], []
    for folder in folders:
        folder.mkdir(parents=True, exist_ok=True)
    for count, copy in enumerate(copies, 1):
        for folder, text in zip(folders, notebook.notebooks(key, copy, solved=bool(solutions)), strict=True):
            path, content = folder / f"{copy.student.file_stem}.ipynb", text.encode()
            there = path.read_bytes() if path.exists() else None
            if there is not None and there != content and folder is out and holds_work(there):
                kept.append(path.name)
            elif there != content:
                path.write_bytes(content)
        progress("Writing notebooks", count, len(copies))
    if kept:
        done.remarks.append(f"Left as they are, since someone has worked in them: {listed(kept)}.")
