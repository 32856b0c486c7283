"""What a plan is expected to bring, from cascades that played no part in choosing it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..engine.arrays import Bools, Floats, Plan
from ..engine.certificate import Estimate
from ..engine.search.effort import Goal
from ..landscape.parcels.boundary import Outline
from ..solving.aim import Aim
from ..solving.evaluation import Simulations, risks_of, totals_by_species, totals_of
from ..study.study import Study
from ..tables.wording import counted
from .limits.coverage import Coverage
from .options.kinds import KindResult
from .overview import Overview

#: The number outputs of a job, by their names.
Numbers = dict[str, "float | None"]


def weights_note(study: Study) -> str:
    """To follow a sentence that counts territories."""
    weighted = any((one.territories.weight != 1).any() for one in study.residents)
    return " Each territory counts by its weight." * weighted


@dataclass(frozen=True)
class Outcome:
    """The first plan of the `simulations` is the one in question, and the second buys nothing."""

    study: Study
    plan: Plan
    simulations: Simulations
    aim: Aim
    warnings: Sequence[str]
    overview: Overview
    #: For species with names, their expected territories at the horizon with all the land. After a
    #: search, also those with the same money spent on each alone.
    ceilings: Floats | None = None
    own_results: Floats | None = None
    #: Empty in a study without options.
    kinds: Sequence[KindResult] = ()

    def of_each_species(self) -> list[Outcome]:
        return [
            replace(
                self, study=self.study.only(resident), simulations=[own], aim=self.aim.alone(index)
            )
            for index, (resident, own) in enumerate(zip(self.study.residents, self.simulations))
        ]

    @property
    def bought(self) -> Bools:
        return self.study.actions.of_parcels(self.plan)

    @property
    def listed(self) -> Plan:
        """The actions in the plan's layer. The releases have one of their own."""
        return self.plan & ~self.study.actions.is_release

    @property
    def offers(self) -> Bools:
        return self.study.actions.of_options(self.plan)

    @property
    def rewards(self) -> Floats:
        """For the goal, of each simulated plan (rows) in each cascade."""
        return self.aim.rewards(self.simulations)

    @property
    def value(self) -> float:
        return float(self.rewards[0].mean())

    @cached_property
    def totals(self) -> Floats:
        """The territories of all species, by plan, cascade and year."""
        return totals_of(self.simulations, np.s_[:3])

    @property
    def final(self) -> Floats:
        return self.totals[:, :, -1]

    @property
    def expected(self) -> Estimate:
        return Estimate.of(self.final[0])

    @property
    def risks(self) -> Floats:
        """For each simulated plan, the highest risk of extinction of any species."""
        return risks_of(self.simulations).max(axis=0)

    @property
    def by_species(self) -> Floats:
        """The expected territories at the horizon, with the plan and without it (rows)."""
        totals = totals_by_species(self.simulations, np.s_[:2])
        return np.transpose([own[:, :, -1].mean(axis=1) for own in totals])

    @property
    def shares(self) -> Floats:
        """Of each species' ceiling. NaN for a species without any hope."""
        ceilings = np.zeros(1) if self.ceilings is None else self.ceilings
        return self.by_species[0] / np.where(ceilings > 0, ceilings, np.nan)

    @property
    def cost(self) -> float:
        return self.study.actions.cost_of(self.plan)

    @property
    def purchase(self) -> str:
        """What the plan buys, in words."""
        return self.study.actions.in_words(self.plan)

    @cached_property
    def outline(self) -> Outline | None:
        return self.study.outline_with(self.plan)

    @cached_property
    def coverage(self) -> Coverage | None:
        return Coverage.of(self.study, self.plan)

    def limits_in_words(self) -> str | None:
        return self.coverage.in_words() if self.coverage else None

    def numbers(self) -> Numbers:
        return {
            "OBJECTIVE": self.cost if self.aim.goal is Goal.CHEAPEST else self.value,
            "BOUNDARY": self.outline and self.outline.kilometres,
            "PIECES": self.outline and self.outline.pieces,
            "EXPECTED": self.expected.mean,
            "EXPECTED_ERROR": self.expected.error,
            "BASELINE": float(self.final[1].mean()),
            "EXTINCTION_RISK": float(self.risks[0]),
            "COST": self.cost,
            "COUNT": self.study.actions.count(self.plan),
        }

    def summary(self) -> str:
        start = f"After {counted(self.study.horizon, 'year')}, expect {self.expected.mean:,.1f}"
        baseline = f"against {self.final[1].mean():,.1f} if nothing is bought."
        if self.study.several:
            return (
                f"{start} occupied territories of all species together, {baseline}"
                f"{weights_note(self.study)}{self._worst_off()}"
            )
        return (
            f"{start} occupied territories (standard error {self.expected.error:.2g}), {baseline} "
            f"The species dies out in {self.risks[0]:.1%} of {self.expected.draws:,} simulated "
            f"futures.{weights_note(self.study)}"
        )

    def goal_in_words(self) -> str | None:
        """None for the expected territories, which are said anyway."""
        aim = self.aim
        if aim.goal is Goal.CHEAPEST and not aim.several:
            return f"The plan reaches {self.value / aim.wanted:.1%} of the target."
        return None if aim.is_plain else f"For your goal, {aim.measure} is {aim.show(self.value)}."

    def shape_in_words(self) -> str | None:
        return None if self.outline is None else f"All protected land together has {self.outline}."

    def _worst_off(self) -> str:
        among, names, shares = ~self.aim.hopeless, self.study.names, self.shares
        if self.ceilings is None or among.sum() < 2:
            return ""
        gains = np.subtract(*self.by_species) / np.maximum(self.ceilings, 1e-300)
        lowest, least = (int(np.where(among, own, np.inf).argmin()) for own in (shares, gains))
        return (
            f" The species with the lowest share of its ceiling is {names[lowest]}, at "
            f"{shares[lowest]:.0%}. The one that gains least is {names[least]}, with "
            f"{gains[least]:.0%} of its ceiling."
        )
