"""Each row's start, stop and status."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from kleinbaum._arrays import Floats
from kleinbaum.data import SurvivalData
from kleinbaum.data.groups import Groups


@dataclass(frozen=True, eq=False)
class Timelines:
    """``origins`` is each row's time 0 on the calendar, and ``reason`` the column of why follow-up ended."""

    data: SurvivalData
    groups: Groups
    origins: Floats | None
    reason: str | None

    @cached_property
    def columns(self) -> dict[str, Any]:
        data = self.data
        made = {"subject": data.subject_names, "start": data.entries, "stop": data.times}
        made |= {"at_risk": data.times - data.entries, "status": data.failed.astype(int)}
        if self.origins is not None:
            made |= {"enrolled": self.origins, "left": self.origins + data.times}
        if self.reason is not None:
            reasons, meanings = data.frame[self.reason].astype(object), data.labels.get(self.reason, {})
            made["reason"] = reasons.fillna("").map(lambda code: meanings.get(code, code)).to_numpy()
        if data.weights is not None:
            made["weight"] = data.case_weights
        return made
