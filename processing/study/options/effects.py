"""What the options of a study do for one species."""

from __future__ import annotations

import itertools
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...engine.arrays import Bools, Floats, Ints, offsets
from ...engine.model.threat import NEVER, Easements
from ...engine.model.works import Restorations
from ...landscape.dispersal.crossings import Crossings
from ...landscape.dispersal.population import Additions
from ...landscape.territories.territories import Territories
from ...tables.identifiers import NOWHERE
from .options import Kind, Options


@dataclass(frozen=True)
class Effects:
    """Each part says which offers bring about the same part of the engine's model."""

    #: By holding (rows), the offer of each of its easements, or `NOWHERE`.
    eased_by: Ints
    easements: Easements | None
    restored_by: Ints
    #: A row for each aid, with the offers that it needs.
    aided_by: sparse.csr_matrix
    additions: Additions

    @classmethod
    def of(
        cls,
        options: Options,
        species: str | None,
        territories: Territories,
        holdings: Ints,
        needs: sparse.csr_matrix,
        crossings: Crossings,
        parcels: int,
    ) -> Effects:
        """`holdings` gives the parcel of each column of `needs`, whose rows are the territories.

        A territory in several parcels needs the work on each of them.
        """
        eased_by, easements = _easements(options, holdings, parcels)
        pairs = needs.tocoo()
        restored_by, restorations = _restorations(options, territories, pairs, holdings, parcels)
        managed, factor, offers = _care(options, species, needs, holdings, parcels)
        crossing = {options.option[one]: one for one in options.of_kind(Kind.CONNECT)}
        of_name = {name: crossing[options.find(name)] for name in set(crossings.option)}
        offers += [[of_name[name]] for name in crossings.option]
        columns = np.array([one for own in offers for one in own], np.int64)
        bounds = offsets(np.array(list(map(len, offers)), np.int64))
        shape = len(offers), len(options)
        aided_by = sparse.csr_matrix((np.ones(len(columns)), columns, bounds), shape=shape)
        additions = Additions(territories.today, restorations, managed, factor, crossings)
        return cls(eased_by, easements, restored_by, aided_by, additions)

    def matter(self, count: int) -> Bools:
        """Which of the `count` offers can do something for the species."""
        offers = np.concatenate([self.eased_by.ravel(), self.restored_by, self.aided_by.indices])
        return np.bincount(offers[offers != NOWHERE], minlength=count) > 0

    def opening(self, starts: Ints, size: int) -> Ints:
        """From the year in which each plan (rows) `starts` each offer, that of each territory."""
        opening, works = np.zeros((len(starts), size), np.int64), self.additions.restorations
        if works is not None:
            ready = np.minimum(starts[:, self.restored_by] + works.delay, NEVER)
            np.maximum.at(opening, (np.arange(len(starts))[:, None], works.territory), ready)
        return opening

    def aided(self, starts: Ints, years: Ints) -> tuple[Ints, Ints]:
        """For the same plans: the first year with each aid, and the first without it again."""
        offers, bounds = self.aided_by.indices, self.aided_by.indptr[:-1]
        if not len(bounds):
            return starts[:, :0], starts[:, :0]
        first, end = starts[:, offers], starts[:, offers] + years[offers]
        return np.maximum.reduceat(first, bounds, axis=1), np.minimum.reduceat(end, bounds, axis=1)


def _easements(options: Options, holdings: Ints, parcels: int) -> tuple[Ints, Easements | None]:
    offers = options.of_kind(Kind.PROTECT)
    offers = offers[np.argsort(options.parcel[offers], kind="stable")]
    parcel = options.parcel[offers]
    way = np.arange(len(offers)) - parcel.searchsorted(parcel)
    by_parcel = np.full((parcels + 1, way.max(initial=-1) + 1), NOWHERE)
    by_parcel[parcel, way] = offers
    eased_by = by_parcel[holdings]
    if not len(offers):
        return eased_by, None
    terms, row, offered = options.terms, options.row[eased_by], eased_by != NOWHERE
    return eased_by, Easements(terms.years[row] * offered, terms.failure_rate[row] * offered)


def offers_needed(
    options: Options, territories: Territories, territory: Ints, parcel: Ints, parcels: int
) -> Ints:
    """For pairs of a territory to restore and its parcel, the offer that it needs or `NOWHERE`."""
    offer, names = np.full(len(territory), NOWHERE), np.array(territories.needs, object)
    for name in set(territories.needs):
        if options.is_a(Kind.RESTORE, name):
            own = names[territory - territories.today] == name
            offer[own] = options.by_parcel(options.find(name), parcels)[parcel[own]]
    return offer


def _restorations(
    options: Options,
    territories: Territories,
    pairs: sparse.coo_matrix,
    holdings: Ints,
    parcels: int,
) -> tuple[Ints, Restorations | None]:
    later = pairs.row >= territories.today
    territory, holding = pairs.row[later], pairs.col[later]
    offer = offers_needed(options, territories, territory, holdings[holding], parcels)
    if not len(offer):
        return offer, None
    terms, row = options.terms, options.row[offer]
    return offer, Restorations(territory, holding, terms.delay[row], terms.success[row])


def _care(
    options: Options, species: str | None, needs: sparse.csr_matrix, holdings: Ints, parcels: int
) -> tuple[Ints, Floats, list[list[int]]]:
    """For each set of the options that manage a territory: it, their factor, and the offers."""
    terms, ways = options.terms, defaultdict(list)
    suits = np.array([own in (None, species) for own in terms.species], bool) & (terms.factor < 1)
    factor = terms.factor[options.row].tolist()
    for option in np.unique(options.option[options.of_kind(Kind.MANAGE)]):
        offer = options.by_parcel(option, parcels)[holdings][needs.indices]
        usable = (offer != NOWHERE) & suits[options.row[offer]]
        for one in np.flatnonzero(np.logical_and.reduceat(usable, needs.indptr[:-1])).tolist():
            ways[one].append(offer[needs.indptr[one] : needs.indptr[one + 1]].tolist())
    managed, factors, offers = [], [], []
    for territory, own in sorted(ways.items()):
        for size in range(1, len(own) + 1):
            for some in itertools.combinations(own, size):
                managed.append(territory)
                factors.append(np.prod([max(factor[one] for one in way) for way in some]))
                offers.append([one for way in some for one in way])
    return np.array(managed, np.int64), np.array(factors, float), offers
