"""What a plan holds of each thing that a limit is about, and what the limits cost."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...engine.arrays import Bools, Floats, Plan
from ...gis.output_table import Column, OutputTable, stacked
from ...landscape.parcels.status import Status
from ...runtime.monitor import Monitor
from ...study.fields import columns
from ...study.limits.limits import LEAST, MOST, Limits
from ...study.limits.wording import ends_in_words, figure
from ...study.study import Study
from ...tables.wording import counted, listing

Tables = dict[str, Callable[[], OutputTable]]
#: A sentence names so many limits.
_MOST_NAMED = 6


@dataclass(frozen=True)
class Coverage:
    study: Study
    limits: Limits
    plan: Plan
    #: After a search: the ends that hold the plan back.
    binding: Bools | None = None

    @classmethod
    def of(cls, study: Study, plan: Plan) -> Coverage | None:
        return None if study.limits is None else cls(study, study.limits, plan)

    @cached_property
    def held(self) -> Floats:
        return self.limits.held(self.study.actions, self.plan)

    @cached_property
    def before(self) -> Floats:
        return self.limits.before(self.study.actions)

    @cached_property
    def ends(self) -> Floats:
        return self.limits.ends(None)

    @cached_property
    def broken(self) -> Bools:
        return self.limits.broken(self.held, None)

    @property
    def unchecked(self) -> Bools:
        """The limits with a share of a budget that is not known."""
        return (np.isnan(self.ends) & self.limits.in_percent).any(axis=0)

    @property
    def met(self) -> list[bool | None]:
        pairs = zip(self.broken.any(axis=0), self.unchecked)
        return [False if broken else None if unchecked else True for broken, unchecked in pairs]

    def held_back_from(self, wanted: Bools) -> Coverage:
        """`wanted` marks the ends that a better plan would break.

        Of those, an end binds if one parcel less or more could break it. If no end is so close,
        they all bind together.
        """
        actions = self.study.actions
        matrix, for_sale = self.limits.by_action(actions), actions.having(Status.AVAILABLE)
        less, more = (
            matrix[:, own].max(axis=1).toarray().ravel() if own.any() else 0
            for own in (self.plan & for_sale, ~self.plan & for_sale)
        )
        close = [self.held - less < self.ends[LEAST], self.held + more > self.ends[MOST]]
        return replace(self, binding=wanted & close if (wanted & close).any() else wanted)

    def table(self) -> OutputTable:
        limits, blank = self.limits, [None] * len(self.limits)
        own = columns(
            name=list(limits.names),
            total=limits.totals(None),
            before=self.before,
            held=self.held,
            at_least=self.ends[LEAST],
            at_most=self.ends[MOST],
            met=self.met,
            binds=blank if self.binding is None else self.binding.any(axis=0),
        )
        return OutputTable(own)

    def in_words(self, name: str = "plan") -> str:
        count, broken = len(self.limits), np.flatnonzero(self.broken.any(axis=0))
        if len(broken):
            among = "the limit" if count == 1 else f"{len(broken):,} of the {count:,} limits"
            each = [
                f"{ends_in_words(self.limits, one, np.flatnonzero(self.broken[:, one]), None)}, "
                f"where it {'spends' if self.limits.is_cost[one] else 'holds'} "
                f"{figure(self.held[one])}"
                for one in broken
            ]
            more = f"; and {len(each) - _MOST_NAMED:,} more" * (len(each) > _MOST_NAMED)
            return f"The {name} breaks {among}: {'; '.join(each[:_MOST_NAMED])}{more}."
        if self.unchecked.any():
            return f"The {name} breaks no limit that could be checked."
        return f"The {name} meets {'the limit' if count == 1 else f'all {count:,} limits'}."

    def binding_in_words(self) -> str | None:
        if self.binding is None or not self.binding.any():
            return None
        names = [f"'{self.limits.names[one]}'" for one in np.flatnonzero(self.binding.any(axis=0))]
        start = "This limit binds" if len(names) == 1 else f"These {len(names):,} limits bind"
        return f"{start}: {listing(names, _MOST_NAMED)}."

    def check(self, name: str, monitor: Monitor) -> None:
        """For a plan that the user has given."""
        if self.broken.any():
            monitor.warn("limits_broken", self.in_words(name))
        if len(unchecked := np.flatnonzero(self.unchecked)):
            cost = self.study.actions.cost_of(self.plan) or 1.0
            each = [
                f"'{self.limits.names[one]}' gets {self.held[one] / cost:.1%}" for one in unchecked
            ]
            monitor.warn(
                "limits_unchecked",
                f"The budget of the {name} is not known, so a share of it cannot be checked for "
                f"{counted(len(each), 'limit')}. Of what the {name} spends, {listing(each)}.",
            )


def limit_tables(study: Study, plan: Plan) -> Tables:
    """The outputs that only a stored study has."""
    tables: Tables = {}
    if study.is_stored:
        tables["MARXAN_SOLUTION"] = lambda: marxan_solution(study, plan)
    if coverage := Coverage.of(study, plan):
        tables["COVERAGE"] = coverage.table
    return tables


def several_coverages(each: Sequence[Coverage | None], **shared: Sequence[float]) -> Tables:
    """The tables of several plans below each other, with a field that tells them apart."""
    if not (known := [one for one in each if one]):
        return {}
    projection = known[0].study.land.projection
    return {
        "COVERAGE": lambda: stacked([one.table() for one in known], columns(**shared), projection)
    }


def marxan_solution(study: Study, plan: Plan) -> OutputTable:
    """As Marxan writes its best solution. A reserve is part of it."""
    parcels, protected = study.land.parcels, study.protected_by(plan)
    by_row = np.argsort(parcels.rows)
    ids = Column.like([parcels.ids[one] for one in by_row])
    return OutputTable(columns(PUID=ids, SOLUTION=protected[by_row]))
