"""Taking up a spec's corrections when grading, which keeps them in the record and never writes the key."""

from kleinbaum._errors import warn
from kleinbaum.grading import editions
from kleinbaum.grading.key import Key
from kleinbaum.grading.results.record import Record
from kleinbaum.grading.spec import Spec


def take(key: Key, spec: Spec, record: Record, file: str) -> set[str]:
    """It returns the slots whose answers have changed since the last grading.

    A correction that was seen before holds even if its question has left the spec.
    """
    released = {id: posed.question for id, posed in key.posed.items()}
    for id, (was, now) in record.corrections.items():
        if released.get(id) == was:
            editions.amend(key, id, now, spec.folder)
    answers = {id: (posed.question.answer, posed.question.tolerance) for id, posed in key.posed.items()}
    pairing = editions.pair(key, spec)
    unreleased, removed = editions.unreleased(key, spec, pairing), editions.removed(key, spec, pairing)
    if corrections := editions.correct(key, spec, pairing, file):
        warn(
            f"{file} has changed since it was assigned, in {', '.join(corrections)}. The marks follow "
            "the change."
        )
    if unreleased:
        advice = " To take a question out, keep it in the spec with dropped = true." if removed else ""
        if any(
            spec.questions[name].answer != key.posed[id].question.answer
            for name, id in pairing.reworded.items()
        ):
            advice += " A new answer counts only if the question's words are as they were handed out."
        warn(
            f"{file} has changed since it was assigned: {'; '.join(unreleased)}. The students were not given "
            f"that, so each such question is marked as it was released.{advice}"
        )
    now_posed = {id: posed.question for id, posed in key.posed.items()}
    record.corrections = {id: (was, now_posed[id]) for id, was in released.items() if was != now_posed[id]}
    return {key.posed[id].slot for id, now in now_posed.items() if (now.answer, now.tolerance) != answers[id]}
