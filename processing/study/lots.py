"""The engine's problem. Its actions are *lots*: actions of the study that help only together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..engine.arrays import Bools, Floats, Ints, Plan
from ..engine.budget import Budget, exact_sum
from ..engine.model.metapopulation import Metapopulation
from ..tables.identifiers import NOWHERE
from .gating import Gating
from .land import Land
from .residents import Resident
from .study import Study


@dataclass(frozen=True)
class Lots:
    """A lot holds all the parcels that just the same territories need, or one other action.

    Twenty small parcels under one territory thus cost the search no more than one large parcel.
    Under a threat each parcel is a lot, because the others may stay intact. So is each parcel
    that counts towards a minimum, because a plan may want it without the others.
    """

    #: The lot of each action of the study, or `NOWHERE`.
    of_action: Ints
    #: The first action of each lot, and how many parcels it holds.
    first: Ints
    sizes: Ints
    costs: Floats
    #: What is paid for in any case.
    held: Plan
    #: One for each species.
    models: Sequence[Metapopulation]
    #: How many lots no territory needs, and how many of the others are options.
    idle: int = 0
    options: int = 0

    @classmethod
    def of(cls, study: Study, for_sale: Plan, held: Plan, *, barren: bool = False) -> Lots:
        """The lots of the actions `for_sale`, beside those that are `held` already.

        A parcel that no plan could use for a territory is left out, unless the `barren` are wanted
        or a limit seeks it.
        """
        land, actions = study.land, study.actions
        for_sale = for_sale & ~actions.rivals_of(held)
        possible = [_possible(study, one, for_sale | held) for one in study.residents]
        exposed = ~actions.parcels_of(held & actions.is_parcel) & (land.loss_rates > 0)
        offered = actions.of_parcels(for_sale)
        # The territories of all species are numbered together here.
        pairs: list[tuple[int, int]] = []
        others, before = actions.nothing(), 0
        releases: list[int] = []
        for resident, own in zip(study.residents, possible):
            territory, parcel = resident.placement.pairs()
            wanted = own[territory] & (offered & exposed)[parcel]
            pairs += zip((territory[wanted] + before).tolist(), parcel[wanted].tolist())
            before += len(own)
            release, home = actions.homes(resident.name)
            releases += release[own[home] & for_sale[release]].tolist()
            actions.of_options(others)[_useful_offers(study, resident, own, for_sale | held)] = True
        others &= for_sale & ~(actions.protects & actions.on(~exposed))
        needless = for_sale & ~others & (study.sought | barren) & ~actions.is_release
        offers = np.flatnonzero((others | needless) & ~actions.is_parcel).tolist()

        sought = actions.of_parcels(study.sought)
        eased = land.eased_by(actions.of_options(others))
        members = _group(land, offered, pairs, sought | barren, sought | eased | study.threatened)
        needed = {parcel for _, parcel in pairs}
        idle = sum(own[0] not in needed for own in members) + len(offers) - int(others.sum())
        sizes = [*map(len, members), *[0] * len(releases), *[1] * len(offers)]
        members += [[action] for action in (*releases, *offers)]
        of_action = np.full(len(actions), NOWHERE)
        for lot, lot_members in enumerate(members):
            of_action[lot_members] = lot

        models = Gating.of(study, of_action, held, len(members)).models(possible)
        costs = np.array([float(exact_sum(actions.cost[own])) for own in members])
        firsts = np.array([own[0] for own in members], int)
        return cls(
            of_action, firsts, np.array(sizes, int), costs, held, models, idle, int(others.sum())
        )

    def __len__(self) -> int:
        return len(self.costs)

    @property
    def left_out(self) -> Plan:
        """The actions that are in no lot."""
        return self.of_action == NOWHERE

    def budget(self, study: Study, limit: float | None, taken: Plan | None = None) -> Budget:
        """The plans of lots that are allowed. Without a `limit`, the money pays for everything.

        The actions that are `taken` in any case are the held ones, unless others are given.
        """
        taken = self.held if taken is None else taken
        money = Budget(self.costs, exact_sum(self.costs))
        if limit is not None:
            money = Budget.of(self.costs, limit, study.actions.cost[taken])
        if (rows := study.rules(limit)) is None:
            return money
        inside = np.flatnonzero(~self.left_out)
        entries = np.ones(len(inside)), (inside, self.of_action[inside])
        members = sparse.coo_matrix(entries, shape=(len(self.of_action), len(self))).tocsr()
        return money.under(rows.after(taken).merged(members))

    def spread(self, values: np.ndarray, otherwise: float) -> np.ndarray:
        """From a value for each lot, one for each action."""
        return np.append(values, otherwise)[self.of_action]

    def plan(self, lots: Bools) -> Plan:
        """All that is paid for if these `lots` are chosen."""
        return self.held | self.spread(lots, False)

    def among(self, values: np.ndarray) -> np.ndarray:
        """From a value for each action, one for each lot. From a plan, its lots."""
        return values[self.first]


def _possible(study: Study, resident: Resident, taken: Plan) -> Bools:
    """The territories where the species can ever live, if at most these actions are `taken`."""
    possible = study.land.possible(resident.placement, study.protected_by(taken))
    if (works := resident.effects.additions.restorations) is not None:
        unpaid = ~study.actions.of_options(taken)[resident.effects.restored_by]
        possible[works.territory[unpaid]] = False
    return possible


def _useful_offers(study: Study, resident: Resident, possible: Bools, taken: Plan) -> Ints:
    """Those that do something for a territory that is `possible`."""
    effects, aids = resident.effects, resident.dynamics.aids
    offers = [effects.eased_by[resident.threat.needs.T @ possible.astype(float) > 0].ravel()]
    if (works := effects.additions.restorations) is not None:
        offers.append(effects.restored_by[possible[works.territory]])
    if aids is not None:
        lacking = effects.aided_by @ (~study.actions.of_options(taken)).astype(float)
        offers.append(effects.aided_by[possible[aids.territory] & (lacking == 0)].indices)
    found = np.concatenate(offers)
    return found[found != NOWHERE]


def _group(
    land: Land, for_sale: Bools, pairs: list[tuple[int, int]], barren: Bools, apart: Bools
) -> list[list[int]]:
    """The parcels of each lot, from the `pairs` of a territory and a parcel that it needs.

    The parcels that are wanted even if `barren`, and those to keep `apart`, are marked.
    """
    needed_by = defaultdict(list)
    for territory, parcel in pairs:
        needed_by[parcel].append(territory)
    groups = defaultdict(list)
    for one in np.flatnonzero(for_sale).tolist():
        if one in needed_by and not apart[one]:
            groups[land.parcels.status[one], tuple(needed_by[one])].append(one)
        elif one in needed_by or barren[one]:
            groups[one, ()].append(one)
    return list(groups.values())
