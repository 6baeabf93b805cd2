"""The ways to practise more than one exercise."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from kleinbaum._course import CHAPTERS, Chapter, find_chapter
from kleinbaum._errors import DataError
from kleinbaum.display import Document, Heading, Page, Paragraph
from kleinbaum.exercises import store
from kleinbaum.exercises.registry import ExerciseType, types_of
from kleinbaum.exercises.standing import due_for_review

if TYPE_CHECKING:
    from kleinbaum.exercises.panels import MixedPractice, Practice, Review
    from kleinbaum.exercises.self_testing import SelfTest

__all__ = ["practice", "review", "self_test"]

_REVIEW_SIZE = 6


def practice(chapter: int | str | Iterable[int | str]) -> "Practice | MixedPractice":
    """A panel of a chapter's exercises, on new numbers. A problem left unfinished comes back.

    Parameters
    ----------
    chapter : int, str, or a list of these
        1 to 10, ``"appendix"``, or ``"s1"`` to ``"s5"``. A list gives the chapters' problems in random
        order, without saying which chapter each belongs to.

    Returns
    -------
    Practice or MixedPractice
        A panel, which shows as the last line of a cell.

    See Also
    --------
    self_test : Without hints, marked at the end.
    review : What you last missed.

    Examples
    --------
    >>> panel = practice(2)
    >>> mixed = practice([1, 2, 3])
    """
    from kleinbaum.exercises.panels import MixedPractice, Practice

    chapters = _chosen(chapter)
    return (MixedPractice if chapters[1:] else Practice)(*_contents("Practice", chapters))


def self_test(chapter: int | str | Iterable[int | str]) -> "SelfTest":
    """A test of a chapter: one problem for each objective, with no hints, marked at the end.

    A list of chapters gives twelve problems, shared evenly among them and with at least one from each. They
    do not say which chapter they belong to until they are marked.

    Parameters
    ----------
    chapter : int, str, or a list of these
        1 to 10, ``"appendix"``, or ``"s1"`` to ``"s5"``.

    Returns
    -------
    SelfTest
        A panel, which shows as the last line of a cell.

    See Also
    --------
    practice : With hints and solutions.

    Examples
    --------
    >>> panel = self_test(2)
    """
    from kleinbaum.exercises.self_testing import SelfTest

    return SelfTest(*_contents("Self-test", _chosen(chapter)))


def review() -> "Review | Document":
    """A short mixed set: what you last missed, then what you have not seen for a week or more.

    Returns
    -------
    Review or Document
        A panel, or a note if there is nothing to review.

    See Also
    --------
    progress : What you have mastered.
    practice : One chapter's exercises.

    Examples
    --------
    >>> panel = review()
    """
    from kleinbaum.exercises.panels import Review

    if due := due_for_review(store.read()):
        return Review(due[:_REVIEW_SIZE], more=len(due[_REVIEW_SIZE:]))
    return Page(
        Heading("Review"), Paragraph("Nothing is due. What you miss, or leave for a week, comes back here.")
    )


def _chosen(which: int | str | Iterable[int | str]) -> list[Chapter]:
    several = which if isinstance(which, Iterable) and not isinstance(which, str) else [which]
    if not (named := set(map(find_chapter, several))):
        raise DataError("The list of chapters is empty. Name at least one, as in [1, 2, 3].")
    return [chapter for chapter in CHAPTERS if chapter in named]


def _contents(purpose: str, chapters: list[Chapter]) -> tuple[str, list[ExerciseType], str]:
    """A panel's title, its exercises, and the key under which its work is saved."""
    subject = ", ".join(chapter.name for chapter in chapters) if chapters[1:] else chapters[0].title
    types = [kind for chapter in chapters for kind in types_of(chapter.key) if not kind.fixed]
    return f"{purpose}: {subject}", types, "+".join(chapter.key for chapter in chapters)
