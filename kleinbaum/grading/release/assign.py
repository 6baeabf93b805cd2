"""Giving each student their own problems, and keeping the key that marks them."""

import json
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from kleinbaum._errors import DataError, listed, warn
from kleinbaum.display import plural
from kleinbaum.exercises.markdown import markdown_blocks
from kleinbaum.grading import editions, problems
from kleinbaum.grading.folders import check_is_folder
from kleinbaum.grading.key import Copy, Key, Posed, key_path, load_key, new_stamp, random_letters, save_key
from kleinbaum.grading.release import drawing, handouts
from kleinbaum.grading.release.handouts import Places
from kleinbaum.grading.roster import Student, folded
from kleinbaum.grading.sources import Sources, naming
from kleinbaum.grading.spec import Question, Spec, read_spec
from kleinbaum.grading.workers import Progress, collecting_seldom


@dataclass
class Assigned:
    """How many students are ``new``, and sentences on anything else that the instructor should know."""

    key: Path
    new: int = 0
    remarks: list[str] = field(default_factory=list)


@collecting_seldom()
def assign(
    spec_path: Path,
    students: Sequence[Student],
    places: Places,
    *,
    reissue: bool,
    new_key: bool,
    progress: Progress,
) -> Assigned:
    spec, done = read_spec(spec_path), Assigned(key_path(spec_path))
    _check_places(places, spec_path)
    if done.key.exists():
        key = load_key(done.key)
    else:
        if not new_key:
            handouts.check_key_is_not_lost(done.key, spec, places)
        key = Key(f"hw-{random_letters(12)}", spec.texts)
    if not spec.counted:
        raise DataError(f"Every question of {spec_path.name} is dropped, so there is nothing to hand out.")
    instructions = markdown_blocks(spec.instructions, spec.folder)
    _update(key, spec, spec_path, done, reissue=reissue)
    copies = _enrolled(key, students, done)
    if places.page is not None:
        drawing.for_the_page(key, Sources.of(spec), len(students), progress)
    drawing.for_notebooks(key, Sources.of(spec), copies, progress)
    if places.solutions is not None:
        _note_solutions(key, places.solutions, done.key)
    # The key goes first, so that no handout ever exists that cannot be marked.
    save_key(key, done.key)
    done.remarks += handouts.write(key, instructions, copies, places, progress)
    if files := list(dict.fromkeys(each.data for each in key.spec.questions.values() if each.data)):
        done.remarks.append(
            f"What you hand out discloses the rows of {listed(files)} that are in it. Use only data that you "
            "may publish."
        )
    return done


def _check_places(places: Places, spec_path: Path) -> None:
    out, solutions, key = places.out, places.solutions, key_path(spec_path)
    for folder in filter(None, (out, solutions)):
        check_is_folder(folder, "the notebooks")
    if places.page is not None and places.page.suffix.lower() not in (".html", ".htm"):
        raise DataError(f"--page {places.page} must name an .html file, such as homework.html.")
    if out is None:
        return
    if solutions is not None and solutions.resolve() == out.resolve():
        raise DataError("--solutions and --out must be different folders, or students would get the answers.")
    for private in filter(None, (key, solutions)):
        if private.resolve().is_relative_to(out.resolve()):
            warn(
                f"{private} holds the answers, and is inside {out}. Hand out the notebooks, never the folder."
            )


def _note_solutions(key: Key, folder: Path, key_file: Path) -> None:
    try:
        place = Path(os.path.relpath(folder.resolve(), key_file.resolve().parent)).as_posix()
    except ValueError:  # on another drive
        place = folder.resolve().as_posix()
    if place not in key.solutions:
        key.solutions.append(place)


def _update(key: Key, spec: Spec, path: Path, done: Assigned, *, reissue: bool) -> None:
    """Take up the spec's corrections, and make an edition of it if there is none or one is asked for."""
    pairing = editions.pair(key, spec)
    if not key.editions:
        key.editions.append([_pose(key, spec, name, path) for name in spec.counted])
        return
    latest, other_files = key.editions[-1], _with_other_files(key, spec, pairing, path)
    for name in other_files:
        pairing.replaced[name] = pairing.same.pop(name)
    changes = editions.unreleased(key, spec, editions.pair(key, spec))
    changes += other_files.values()
    if changes and not reissue:
        raise DataError(
            f"{path.name} has changed since it was assigned: {'; '.join(changes)}. That needs new handouts, "
            "so nothing was written. Undo the change; or save the spec under a new name, as a new homework; "
            "or add --reissue and hand it out again. After a reissue, the other questions keep their numbers "
            "and the earlier handouts are still marked."
        )
    if spec.title != key.title and not (pairing.same or pairing.reworded):
        warn(
            f"{path.name} has a new title and none of its questions, but is still the homework that was "
            f"{key.title}: new files will replace its marks. If this is another homework, give its spec a "
            "file name of its own, and assign that."
        )
    if corrections := editions.correct(key, spec, pairing, path.name):
        done.remarks.append(
            f"The spec has changed in {', '.join(corrections)}. Everyone keeps their problems."
        )
    if editions.is_reordered(latest, spec, pairing):
        if reissue:
            changes.append("the order of the questions changed")
        else:
            done.remarks.append(
                "The questions keep the order in which they were released. --reissue changes it."
            )
    if changes:
        if gone := editions.removed(key, spec, pairing):
            done.remarks.append(
                f"Whoever hands in an earlier handout is still marked on its {', '.join(gone)}. To stop "
                "that, keep the question in the spec, with dropped = true."
            )
        key.editions.append(_edition(key, spec, pairing, path))
        done.remarks.append(
            f"Reissued, since {'; '.join(changes)}. Hand it out again. Earlier handouts are still marked, on "
            "the questions that they have."
        )


def _with_other_files(key: Key, spec: Spec, pairing: editions.Pairing, path: Path) -> dict[str, str]:
    """A phrase on each question whose data file or pictures have changed, by its name."""

    def pictures(saved: problems.Frozen) -> list[object]:
        return re.findall(r'"base64": "([^"]*)"', json.dumps(saved["story"]))

    found, sources = {}, Sources.of(spec)
    for name, id in pairing.same.items():
        question, posed = spec.questions[name], key.posed[id]
        if question.exercise or question.dropped:
            continue
        with naming(path, name):
            has_other_data = posed.digest != sources.digest(question)
            if posed.shared:
                was = key.problems[posed.shared]
                # Words that have gone out are not read again: an earlier release may have been more lenient.
                files = question if question.ask or pictures(was) else Question(data=question.data)
                now = problems.shared_problem(replace(files, solution=""), sources)
                has_other_data = now["data"] != was["data"]
                # Format 1 showed a picture's name as text.
                if pictures(was) and pictures(now) != pictures(was):
                    found[name] = f"a picture in {name} changed"
        if has_other_data:
            found[name] = f"the contents of {question.data}, the data of {name}, changed"
    return found


def _edition(key: Key, spec: Spec, pairing: editions.Pairing, path: Path) -> list[str]:
    """A dropped question stays only if it is in the latest edition, so that the others keep their names."""
    latest, ids = key.editions[-1], list[str]()
    current = {key.posed[id].slot for id in pairing.same.values() if id in latest}
    for name, question in spec.questions.items():
        id = pairing.all.get(name, "")
        if question.dropped and (id not in latest or name in pairing.replaced):
            continue
        slot = key.posed[id].slot if id else ""
        is_taken = id not in latest and (slot in current or any(key.posed[i].slot == slot for i in ids))
        if name not in pairing.same or is_taken or editions.asks_other_decimals(key, id, question):
            id = _pose(key, spec, name, path, "" if is_taken else slot)
        ids.append(id)
    return ids


def _pose(key: Key, spec: Spec, name: str, path: Path, slot: str = "") -> str:
    id, question, sources = random_letters(12), spec.questions[name], Sources.of(spec)
    with naming(path, name):
        title, is_shared = problems.title_of(question, sources), problems.is_shared(question, sources)
        # One trial draw, so that a fault in her exercise or her samples is told with its question.
        first = problems.shared_problem(question, sources) if is_shared or sources.is_own(question) else {}
        shared = key.add(first) if is_shared else ""
        key.posed[id] = Posed(slot or id, question, title, shared, digest=sources.digest(question))
    return id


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
            key.copies[id] = Copy(student)
            done.new += 1
        copy = key.copies[id]
        copy.student, copy.on_latest_roster = Student(id, student.name, copy.student.lms | student.lms), True
        if key.latest not in copy.stamps.values():
            copy.stamps[new_stamp()] = key.latest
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
