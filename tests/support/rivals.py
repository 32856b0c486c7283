"""Two species on one tiny landscape, and the exact value of any plan for any goal."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas

import spreadwise
from spreadwise import Goal
from spreadwise.tests.support.exact import all_plans
from spreadwise.tests.support.tiny import Hamlet

MODEL = ("foraging_radius", "alpha", "gamma", "extinction")


def value_for(goal, hamlet, bought, target=None, species=None):
    """Of one species. For the cheapest and the fairest plan, it is the expected territories."""
    opening, species = np.where(bought, 0, np.inf), species or hamlet.species
    if goal is Goal.MOST_OVER_THE_YEARS:
        years = range(1, species.horizon + 1)
        return np.mean(
            [hamlet.exact(opening, replace(species, horizon=year))[0].sum() for year in years]
        )
    if goal is Goal.SAFEST:
        chances = replace(hamlet, species=species).counts(opening)
        return chances @ np.minimum(np.arange(len(chances)), target) / target
    return hamlet.exact(opening, species)[0].sum()


def plans_of(hamlet):
    return [plan for plan in all_plans(len(hamlet.xy)) if not (plan & hamlet.conserved).any()]


@dataclass
class Rivals:
    """Both start in the first parcel. Each of the other parcels suits one of them, or both."""

    hamlet: Hamlet
    homes: tuple = ((0, 1, 2, 3), (0, 3, 4, 5, 6))
    importance: tuple = (1, 2)

    @cached_property
    def hamlets(self):
        whole, changes = self.hamlet, ({}, {"alpha": 0.8, "extinction": 0.2})
        return [
            Hamlet(whole.xy[list(home)], whole.cost[list(home)], replace(whole.species, **own))
            for home, own in zip(self.homes, changes)
        ]

    def results(self, goal, bought, targets=(None, None)):
        return np.array(
            [
                value_for(goal, one, bought[list(home)], t)
                for one, home, t in zip(self.hamlets, self.homes, targets)
            ]
        )

    def value(self, goal, bought, targets=(None, None)):
        results = self.results(goal, bought, targets)
        if goal is Goal.CHEAPEST:
            return min(results / targets)
        if goal is not Goal.SAFEST:
            results = results / self.results(goal, np.ones_like(bought))
        return (
            min(results) if goal is Goal.FAIREST else np.average(results, weights=self.importance)
        )

    def table(self, targets=None):
        rows = [{name: getattr(one.species, name) for name in MODEL} for one in self.hamlets]
        table = pandas.DataFrame(rows).assign(species=["frog", "newt"], importance=self.importance)
        return table if targets is None else table.assign(target=targets)

    def plan(self, budget, search, targets=None, table=None, **options):
        parcels, territories = self.hamlet.frames()
        each = [
            territories.iloc[list(home)].assign(species=name)
            for home, name in zip(self.homes, ("frog", "newt"))
        ]
        species = self.hamlet.species
        options = {
            "territories": pandas.concat(each),
            "horizon": species.horizon,
            "seed": species.seed,
            **options,
        }
        table = self.table(targets) if table is None else table
        return spreadwise.plan_for_species(
            parcels, table, budget, conserved_field="conserved", search=search, **options
        )
