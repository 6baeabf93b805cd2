"""Drawing the problems that a key still lacks: the page's pools, and each notebook's own."""

import secrets
from collections.abc import Sequence

from kleinbaum.grading import problems
from kleinbaum.grading.key import Copy, Key
from kleinbaum.grading.page import draw_pool, wanted_size
from kleinbaum.grading.sources import Sources
from kleinbaum.grading.spec import Question
from kleinbaum.grading.workers import Progress, results_of

# Within a batch no two students share an answer, if the exercise has enough variants.
_BATCH = 50
_PROBLEMS_WORTH_SHARING_OUT = 500


def for_the_page(key: Key, sources: Sources, students: int, progress: Progress) -> None:
    """A pool never changes once it is drawn, since its size decides who sees which variant."""
    varying = [posed for id in key.editions[-1] if not (posed := key.posed[id]).shared]
    waiting = [posed for posed in varying if not posed.pool]
    jobs = [(posed.question, sources, students, len(varying), secrets.token_hex()) for posed in waiting]
    is_large = (
        len(jobs) > 1 and len(jobs) * wanted_size(students, len(varying)) >= _PROBLEMS_WORTH_SHARING_OUT
    )
    pools = results_of(_pool, jobs, parallel=is_large)
    for count, (posed, pool) in enumerate(zip(waiting, pools, strict=True), 1):
        posed.pool = [key.add(problem) for problem in pool]
        progress("Drawing the page's questions", count, len(waiting))


def _pool(
    question: Question, sources: Sources, students: int, varying: int, secret: str
) -> list[problems.Frozen]:
    return draw_pool(problems.drawing(question, sources, secret), students=students, varying=varying)


def for_notebooks(key: Key, sources: Sources, copies: Sequence[Copy], progress: Progress) -> None:
    batches = []
    for id in key.editions[-1]:
        if not (key.posed[id].shared or key.posed[id].pool):
            waiting = [copy for copy in copies if id not in copy.problems]
            batches += [(id, waiting[start : start + _BATCH]) for start in range(0, len(waiting), _BATCH)]
    jobs = [(key.posed[id].question, sources, len(batch), secrets.token_hex()) for id, batch in batches]
    total, count = sum(len(batch) for _, batch in batches), 0
    results = results_of(problems.variants, jobs, parallel=total >= _PROBLEMS_WORTH_SHARING_OUT)
    for (id, batch), drawn in zip(batches, results, strict=True):
        for copy, problem in zip(batch, drawn, strict=True):
            copy.problems[id] = key.add(problem)
        progress("Drawing problems", count := count + len(batch), total)
