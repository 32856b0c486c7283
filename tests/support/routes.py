"""Parcels joined by sure links, for questions whose answer can be worked out by hand."""

import numpy as np
import shapely

import spreadwise
from spreadwise import Effort, Search, Species
from spreadwise.processing.landscape.synthetic import ORIGIN
from spreadwise.tests.support.frames import edge_table, geoframe


def routes(land, links, chance=1):
    """`land` is {letter: (cost, territories)}, and `links` such as "SA AB" lead to all of a parcel.

    Parcels that cost nothing are conserved, and the species starts in S.
    """
    x = ORIGIN[0] + 2000 * np.arange(len(land))
    parcels = geoframe(
        shapely.box(x, ORIGIN[1], x + 2000, ORIGIN[1] + 2000),
        name=list(land),
        cost=[cost for cost, _ in land.values()],
        conserved=[cost == 0 for cost, _ in land.values()],
    )
    spots = [(name, n) for name in land for n in range(land[name][1])]
    xy = [(x[list(land).index(name)] + 500, ORIGIN[1] + 10 + 3 * n) for name, n in spots]
    ids = [f"{name}-{n}" for name, n in spots]
    territories = geoframe(shapely.points(xy), territory_id=ids, occupied=[i == "S-0" for i in ids])
    chances = chance if isinstance(chance, dict) else dict.fromkeys(links.split(), chance)
    rows = [
        (f"{a}-0", f"{b}-{n}", chances.get(a + b, 1))
        for a, b in links.split()
        for n in range(land[b][1])
    ]
    return parcels, territories, edge_table(rows)


def plan_routes(land, links, budget, chance=1, seed=1, horizon=10, **options):
    parcels, territories, table = routes(land, links, chance)
    options = {"search": Search(effort=Effort.QUICK), "scores": True, **options}
    return spreadwise.select_parcels(
        parcels,
        territories,
        budget,
        links=table,
        species=Species(horizon, extinction=0, seed=seed),
        id_field="name",
        conserved_field="conserved",
        **options,
    )
