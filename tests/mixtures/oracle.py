"""The true numbers of a world, from the manual's rules and a Markov chain.

A state says which parcels are still intact, and which territories of one species are occupied.
"""

import itertools
from dataclasses import dataclass, fields, replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.stats import gmean

from mixtures.world import CELLS, Plan, values
from spreadwise import Goal, Species
from support.exact import all_states, far, kernel_matrix, yearly_step

FUTURES = 20_000
#: A right answer is further off than so many standard errors less than once in a million times.
ERRORS = 5
#: So many futures of a kind too rare to show in a standard error may still be drawn.
RARE = 8
HOPELESS = 0.9
_INTACT = all_states(len(CELLS)).astype(bool)


class Figure(NamedTuple):
    """A true value, and how far an estimate from the test futures may be from it."""

    value: float
    margin: float

    @classmethod
    def of(cls, chance, outcomes):
        mean = chance @ outcomes
        spread = np.sqrt(np.maximum(chance @ outcomes**2 - mean**2, 0))
        return cls(mean, ERRORS * spread / FUTURES**0.5 + RARE * np.max(outcomes) / FUTURES)

    @classmethod
    def sum(cls, figures, weights=1):
        """The margins add up, however the errors are related."""
        return cls(*((np.transpose(part) * weights).sum(axis=-1) for part in zip(*figures)))

    @property
    def low(self):
        return self.value - self.margin

    @property
    def high(self):
        return self.value + self.margin

    def at(self, index):
        return Figure(self.value[index], self.margin[index])

    def over(self, other):
        share = self.value / other.value
        return Figure(share, (self.margin + share * other.margin) / max(other.low, 1e-9))


@dataclass
class Fate:
    """The chance of each set of occupied territories (columns) in each year."""

    chance: np.ndarray
    states: np.ndarray
    weight: np.ndarray

    def totals(self, cap=np.inf):
        return Figure.of(self.chance, np.minimum(self.states @ self.weight, cap))

    @property
    def expected(self):
        return self.totals().at(-1)

    @property
    def error(self):
        totals = self.states @ self.weight
        return np.sqrt(self.chance[-1] @ (totals - self.expected.value) ** 2 / FUTURES)

    @property
    def risk(self):
        return Figure.of(self.chance[-1], 1.0 - self.states.any(axis=1))

    @property
    def occupancy(self):
        return Figure.of(self.chance, self.states)


class Population:
    """One species of a world."""

    def __init__(self, world, name):
        self.world, self.name = world, name
        rows = world.species[world.species.species == name]
        self.territories = own = world.territories[world.territories.species == name]
        self.importance = values(rows, "importance", 1)[0]
        self.target = values(rows, "target", world.target or np.nan)[0]
        self.sites = world.sites[world.sites.species == name]
        shares = values(rows, "weight", 1)
        self.scenarios = list(zip(shares / shares.sum(), rows.to_dict("records")))
        lists = own.get("parcel_ids", own.home).astype(str).str.split(",")
        self.needs = np.array([np.isin(list(CELLS), list(map(int, ids))) for ids in lists])
        self.window = values(own, "first", 0), values(own, "last", np.inf)
        self.weight, self.states = values(own, "worth", 1), all_states(len(own))
        self.today = own["needs"].isna().values if "needs" in own else np.ones(len(own), bool)
        general = world.arguments.get("loss_rate", 1)
        self.loss = values(world.parcels.sort_index(), "rate", general)
        self.conserved = dict.fromkeys(world.having("conserved"), 0)
        self._follow, self._step, self._fate = map(cache, (self._follow, self._step, self._fate))

    def fate(self, plan, buy_year=None):
        """`buy_year` may give a year to each parcel and each offer."""
        years = {**dict.fromkeys([*plan.parcels, *plan.offers], 0), **(buy_year or {})}
        years.update(self.conserved)
        # Land that the species does not use need not be tried again.
        used = dict(zip(CELLS, self.needs.any(axis=0)))
        safe_from = tuple(years.get(parcel, np.inf) if used[parcel] else 0 for parcel in CELLS)
        offers = frozenset((key, years[key]) for key in plan.offers if used.get(key[1], True))
        return self._fate(safe_from, plan.sites.intersection(self.sites.index), offers)

    def _fate(self, safe_from, sites, offers):
        """A mixture over how long each easement lasts, and which restorations succeed."""
        horizon, courses, aids = self.world.horizon, [], []
        for key, start in offers:
            row = self.world.offers[key]
            if row["kind"] == "protect":
                rate, most = row.get("failure_rate", 0), min(row.get("years", np.inf), horizon + 1)
                ends = {
                    n: (1 - rate) ** (n - 1) * (rate if n < most else 1) for n in range(1, most + 1)
                }
                courses.append(
                    [(p, "eased", key[1], (start, start + n)) for n, p in ends.items() if p]
                )
            elif row["kind"] == "restore":
                ready, success = start + row["delay"], row["success"]
                courses.append(
                    [(success, "ready", key[1], ready), (1 - success, "ready", key[1], np.inf)]
                )
            else:
                aids.append((key, start, start + row.get("years", np.inf)))
        chance = 0
        for course in itertools.product(*courses):
            spans = {parcel: (first, np.inf) for parcel, first in zip(CELLS, safe_from)}
            ready = dict.fromkeys(CELLS, np.inf)
            for _, what, parcel, value in course:
                (spans if what == "eased" else ready)[parcel] = value
            years = np.where(self.needs, list(ready.values()), 0).max(axis=1)
            own = tuple(spans.values()), sites, tuple(np.where(self.today, 0, years))
            chance = chance + np.prod([one[0] for one in course]) * self._follow(
                *own, frozenset(aids)
            )
        return Fate(chance, self.states, self.weight)

    def _step(self, scenario, aids):
        """In a year with these offers that manage or connect."""
        row, own = self.scenarios[scenario][1], self.territories
        species = Species(**{one.name: row[one.name] for one in fields(Species) if one.name in row})
        xy, today = np.column_stack([own.geometry.x, own.geometry.y]), self.today
        kernel = species.foraging_radius, species.alpha, species.gamma, species.tail
        p = straight = kernel_matrix(xy, *kernel)
        straight[np.ix_(today, today)] = kernel_matrix(xy[today], *kernel)
        if (links := self.world.arguments.get("links")) is not None:
            links = links[links.species == self.name]
            gated = links["option"].notna() if "option" in links else np.zeros(len(links), bool)
            if not gated.all():
                p = self._linked(links[~gated], straight, species)
            if ("bridge", 0) in aids:
                p = 1 - (1 - p) * (1 - self._linked(links[gated], straight, species))
        size = values(own, "acres", 1)
        species = replace(species, typical_size=gmean(size[today]))
        return yearly_step(p, species, size, values(own, "frailty", np.nan), self._factor(aids))

    def _factor(self, aids):
        """An option helps a territory only if it is taken on all its parcels."""
        factor = np.ones(len(self.needs))
        for name in ("burning", "trapping"):
            rows = [self.world.offers[name, p] if (name, p) in aids else {} for p in CELLS]
            own = [
                r.get("factor", 1) if r.get("species", self.name) == self.name else 1 for r in rows
            ]
            factor *= np.where(self.needs, own, 0).max(axis=1)
        return factor

    def _linked(self, links, straight, species):
        ids, p = list(self.territories.territory_id), np.zeros_like(straight)
        for link in links.itertuples():
            ends = ids.index(link.from_id), ids.index(link.to_id)
            if "probability" in links:
                p[ends] = link.probability
                continue
            chance = far(link.distance, species.alpha, species.gamma, species.tail)
            chance = chance if link.distance > species.foraging_radius else 1
            for way in (ends, ends[::-1]):
                p[way] = min(chance, straight[way])
        return p

    def _follow(self, spans, sites, ready, aids):
        """`spans` has the first year in which each parcel is protected, and the first without."""
        own, states, (first, end) = self.territories, self.states, np.transpose(spans)
        bits, codes = 2 ** np.arange(len(own))[::-1], np.arange(len(states))
        released = own.number.isin([self.sites.number[site] for site in sites])
        start = np.where(released, 1, values(own, "occupied", 0))
        opening = np.maximum(self.window[0], ready)
        yearly = np.zeros((self.world.horizon + 1, len(states)))
        for scenario, (share, _) in enumerate(self.scenarios):
            chance = np.zeros((len(_INTACT), len(states)))
            chance[-1] = share * np.where(states, start, 1 - start).prod(axis=1)
            for year in range(len(yearly)):
                exposed = (year < first) | (year >= end)
                # With a rate of 1, a parcel is empty but stays for sale.
                chance = _after_losses(chance, self.loss * exposed * (self.loss < 1))
                usable = _INTACT & ~(exposed & (self.loss == 1))
                habitat = ~(~usable @ self.needs.T) & (opening <= year) & (year <= self.window[1])
                left = len(states) * np.arange(len(_INTACT))[:, None] + (
                    codes & (habitat @ bits)[:, None]
                )
                chance = np.bincount(left.ravel(), chance.ravel(), chance.size).reshape(
                    chance.shape
                )
                yearly[year] += chance.sum(axis=0)
                now = frozenset(key for key, since, until in aids if since <= year < until)
                chance = chance @ self._step(scenario, now)
        return yearly


def _after_losses(chance, rates):
    for parcel in np.flatnonzero(rates):
        gone, intact = chance.reshape(2**parcel, 2, -1).transpose(1, 0, 2)
        gone += rates[parcel] * intact
        intact *= 1 - rates[parcel]
    return chance


class Oracle:
    """What the goals make of the species' fates."""

    def __init__(self, world):
        self.world = world
        self.populations = [Population(world, name) for name in world.names]
        # What a question excludes lowers no ceiling, unless a target must be within reach.
        back = () if world.goal is Goal.CHEAPEST else world.locks.get("excluded", ())
        everything = frozenset(CELLS) - world.having("excluded"), frozenset(world.sites.index)
        land = Plan(*everything).plus(back)
        works = {key for key, row in world.offers.items() if row["kind"] != "protect"}
        works = frozenset(key for key in works if key[1] in land.parcels or not key[1])
        plain, helped = self.fates(land), self.fates(land._replace(offers=works))
        self.risks = np.array([fate.risk.value for fate in (*plain, *helped)])
        # Options count only where the species has no hope without them.
        self.ceilings = [
            best
            if world.goal is Goal.CHEAPEST or own.risk.value >= HOPELESS > best.risk.value
            else own
            for own, best in zip(plain, helped)
        ]

    def fates(self, plan, buy_year=None):
        return [one.fate(plan, buy_year) for one in self.populations]

    def value(self, plan, buy_year=None, year=None):
        """For the goal, or in one `year` of a schedule. The cheapest plan must bring it to 1."""
        goal, shares, importance = self.world.goal, [], []
        for one, fate, ceiling in zip(self.populations, self.fates(plan, buy_year), self.ceilings):
            if self._counts(one, ceiling):
                cap = one.target if goal is Goal.SAFEST else np.inf
                shares.append(self._measure(fate, cap, year).over(self._whole(one, ceiling)))
                importance.append(one.importance)
        if goal in (Goal.FAIREST, Goal.CHEAPEST):
            lowest = min(share.value for share in shares)
            return Figure(lowest, lowest - min(share.low for share in shares))
        return Figure.sum(shares, np.array(importance) / sum(importance))

    def best(self, budget, plans=None):
        plans = self.world.plans() if plans is None else plans
        return max(self.value(plan) for plan in plans if self.world.cost(plan) <= budget)

    def _counts(self, population, ceiling):
        if self.world.goal in (Goal.SAFEST, Goal.CHEAPEST):
            return population.importance > 0
        if self.world.goal is Goal.MOST_OVER_THE_YEARS:
            return population.importance > 0 and self._measure(ceiling).value > 0
        return population.importance > 0 and ceiling.risk.value < HOPELESS

    def _whole(self, population, ceiling):
        """What a species' result is a share of."""
        if self.world.goal in (Goal.SAFEST, Goal.CHEAPEST):
            return Figure(population.target, 0)
        return self._measure(ceiling) if len(self.populations) > 1 else Figure(1, 0)

    def _measure(self, fate, cap=np.inf, year=None):
        if year is None and self.world.goal is Goal.MOST_OVER_THE_YEARS:
            return Figure(*(part[1:].mean() for part in fate.totals()))
        return fate.totals(cap).at(-1 if year is None else year)
