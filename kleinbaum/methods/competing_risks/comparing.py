"""What Gray's test and the Pepe–Mori test have in common."""

from kleinbaum._errors import DataError, opening
from kleinbaum.data import SurvivalData
from kleinbaum.data.causes import Causes, refuse_late_entry
from kleinbaum.data.columns import Names, as_list, refuse
from kleinbaum.data.groups import Groups
from kleinbaum.data.survival_data import checked, require_events
from kleinbaum.display import label
from kleinbaum.methods.core.sandwich import warn_if_not_robust


def groups_to_compare(
    data: SurvivalData, by: Names, method: str, strata: Names = None
) -> tuple[Causes, Groups]:
    """The causes and groups of the complete rows, if a test of incidence curves can use them."""
    if not as_list(by):
        raise DataError(f'{opening(method)} compares groups: name their column, such as by="rx".')
    data = checked(data).complete(by, strata)
    causes, groups = Causes.of(data), Groups.of(data, by)
    require_events(data, method)
    refuse_late_entry(data, method, "kb.fine_gray allows delayed entry, and its Wald test compares groups.")
    if data.weights is not None:
        remedy = (
            f"{opening(method)} counts subjects and has no robust form, so it is wrong for sampling or "
            "inverse-probability weights. kb.fine_gray allows them."
        )
        refuse(data.frame[data.weights], data.case_weights % 1 > 0, "is not a whole number", remedy)
    if len(groups) < 2:
        raise DataError(f"{opening(method)} compares groups, but every row has {groups.name(0)}.")
    warn_if_not_robust(data, method, has_robust=False)
    return causes, groups


def key(groups: Groups) -> str:
    """Which group has which number in a working."""
    return "; ".join(f"group {g + 1} is {label(groups.name(g))}" for g in range(len(groups)))
