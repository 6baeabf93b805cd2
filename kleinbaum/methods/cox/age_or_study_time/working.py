"""Each subject on both time scales, and the risk sets on each."""

from collections.abc import Iterator

from kleinbaum.display import Block, Heading, Paragraph, Step, Table, Working, number
from kleinbaum.display.markup import plain
from kleinbaum.methods.cox.age_or_study_time.estimate import TITLES, Cohort
from kleinbaum.methods.nonparametric.failure_table.working import named

_MOST_MEMBERS, _MOST_TIMES = 12, 20


def both_scales(cohort: Cohort) -> Working:
    """Each subject on both time scales, then the risk sets on each."""
    study, age = cohort.on_study, cohort.on_age
    names, lengths = age.subject_names, age.times - age.entries
    subjects = Table.build(
        ["Subject", "Status", "Entry age $a_0$", "Followed for $t$", "Exit age $a$"],
        age.n,
        lambda i: [plain(names[i]), int(age.failed[i]), age.entries[i], lengths[i], age.times[i]],
        left={0},
        most=_MOST_TIMES,
    )
    closed = not study.entries.any()
    why = {
        "study": ("Subjects are compared with others who have been followed for as long, whatever their age.")
        + (
            " All start together, so the risk set can only shrink: the cohort is **closed**."
            if closed
            else ""
        ),
        "age": r"Subjects are compared with others of the same age who are under observation at that age: "
        r"$a_0 < a_{(f)} \le a$. People enter as well as leave, so the cohort is **open**.",
        "birth": "This is the mistake to avoid. It counts people at ages before they entered, when they "
        "could not have been seen to fail: had they failed, they would not be in the data.",
    }
    first = Step("Put each subject on both time scales", "", "a = a_0 + t", table=subjects)
    steps = [Step(title, why[scale], table=_listing(cohort, scale)) for scale, title in TITLES.items()]
    return Working("Two time scales", [first, *steps])


def _listing(cohort: Cohort, scale: str) -> Table:
    sets, joins = cohort.tables[scale], cohort.tables[scale].data.entry is not None
    counts = cohort.failures(scale).to_numpy(dtype=float)[:, : 5 if joins else 4]

    def row(f: int) -> list[object]:
        return [f + 1, *map(number, counts[f]), named(sets.risk_set(counts[f, 0]), _MOST_MEMBERS)]

    clock = "$t_{(f)}$" if scale == "study" else "$a_{(f)}$"
    headers = ["$f$", clock, "$n_f$", "$m_f$", "$q_f$", *(["entered"] if joins else []), "risk set"]
    return Table.build(headers, len(counts), row, left={len(headers) - 1}, most=_MOST_TIMES)


def printout(cohort: Cohort) -> Iterator[Block]:
    for scale in ("study", "age"):
        yield Heading(TITLES[scale])
        yield _listing(cohort, scale)
    yield Paragraph(
        "$n_f$ at risk and $m_f$ fail; then $q_f$ are censored, and some may enter, before the next."
    )
