"""`Project`: one open analysis in a learner's hands."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from kleinbaum._errors import DataError
from kleinbaum._printing import Printable
from kleinbaum.display import Block, Document, Heading, Page, Paragraph, Result, Working, as_text, label
from kleinbaum.exercises import store
from kleinbaum.exercises.attempt import fresh_seed
from kleinbaum.exercises.marking import Feedback, Verdict, mark
from kleinbaum.exercises.solutions import worked_solution

if TYPE_CHECKING:
    from kleinbaum.exercises.project_work.catalogue import ProjectType

__all__ = ["Project", "project"]


def project(id: str, seed: int | None = None) -> "Project":
    """An open analysis that checks itself: a collaborator's question, and raw data with a known truth.

    Analyse ``.data`` in any way that you can defend, and hand the result to `Project.check`.

    Parameters
    ----------
    id : str
        One of the ids in ``kb.exercises.projects()``.
    seed : int, optional
        The same id and seed give the same study. Without a seed the data are new each time.

    Returns
    -------
    Project

    See Also
    --------
    exercise : A problem with set steps.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> study = project("leg_ulcers", seed=1)
    >>> data = kb.SurvivalData(study.data, "months", "ulcer")
    >>> study.check(kb.cox(data, "stocking + age")).correct
    True
    """
    # The studies use the whole library, so they are loaded after it.
    from kleinbaum.exercises.project_work.catalogue import find_project

    return Project(find_project(id), fresh_seed() if seed is None else seed)


def projects() -> pd.DataFrame:
    """The projects: the ``id`` for ``kb.project``, the ``chapters`` to have read, and a ``title``."""
    from kleinbaum.exercises.project_work.catalogue import listing

    return listing()


class Project(Document):
    """One simulated study. Make it with `project`. It shows as its brief.

    Attributes
    ----------
    id, title, seed
    brief : str
        The collaborator's request, as Markdown.
    data : DataFrame
        The raw data.
    answer
        The result of a sound analysis.
    mistakes : dict
        For each error, by name, the result that it gives.
    """

    def __init__(self, kind: "ProjectType", seed: int) -> None:
        self._study, self._record_id, self._hints_given = kind.draw(seed), kind.as_exercise.id, 0
        self.id, self.title, self.seed = kind.id, kind.title, int(seed)
        self.data = self._study.data.copy()

    @property
    def brief(self) -> str:
        return Printable(Page(*self._study.problem.blocks()).to_markdown())

    @property
    def answer(self) -> object:
        return self._study.sound[0].result

    @property
    def mistakes(self) -> dict[str, object]:
        return self._study.mistakes

    def check(self, result: object, *, save: bool = True) -> Feedback:
        """Mark a fitted model, a curve, a hazard ratio, or a number from other software.

        Only the estimate is judged: it passes if it is close to that of a sound analysis. The feedback gives
        the truth, so only the first estimate from these data counts towards mastery. With ``save=False``, as
        in a demonstration, your progress is left as it is.
        """
        study, value = self._study, result
        if isinstance(result, Result):
            try:
                value = study.target.read(result, study.data)
            except DataError as error:
                return _unmarked(str(error))
        verdict = mark(study.problem, value)
        if not verdict.correct and (aside := study.target.aside(result)):
            return _unmarked(aside)
        if save and verdict.attempted:
            with store.updating(self._record_id) as record:
                record.note_check(self.seed, verdict, fixed=False)
        return verdict

    def hint(self) -> str:
        """The next hint. After the last, it is repeated."""
        hints = self._study.hints
        self._hints_given = min(self._hints_given + 1, len(hints))
        return Printable(as_text.inline(hints[self._hints_given - 1]))

    def solution(self) -> Working:
        """The reasoning, the code and the truth. Once it is seen, these data no longer count to mastery."""
        with store.updating(self._record_id) as record:
            record.note_solution(self.seed, fixed=False)
        return worked_solution(self._study.problem)

    def _blocks(self) -> Iterator[Block]:
        yield Heading(f"Project: {self.title}")
        yield from self._study.problem.story
        yield Paragraph(f"**{self._study.target.question}**")
        yield Paragraph("*Hand your fitted result, or the number, to* `.check(...)`*.*")


def _unmarked(reason: str) -> Verdict:
    pieces = (f"`{piece}`" if place % 2 else label(piece) for place, piece in enumerate(reason.split("`")))
    return Verdict(False, 0.0, None, (f"**Not marked.** {''.join(pieces)}",))
