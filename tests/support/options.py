"""Studies with options, on parcels that are joined by sure links."""

import pandas

import spreadwise
from spreadwise import Effort, Search, Species
from support.routes import routes

QUICK = Search(effort=Effort.QUICK, threads=1)


def offer(option, kind, parcel_id=None, **terms):
    return {"option": option, "kind": kind, "parcel_id": parcel_id, **terms}


def route_study(land, links, *rows, needs=None, crossings=None, horizon=10, extinction=0, **more):
    """As `routes`. `needs` is by territory, and `crossings` by the parcel that links lead to."""
    parcels, territories, table = routes(land, links)
    if needs:
        territories["needs"] = territories.territory_id.map(needs)
    if crossings:
        table["option"] = table.to_id.str[0].map(crossings)
    more = {"options": pandas.DataFrame(rows) if rows else None, "links": table, **more}
    species = Species(horizon, extinction=extinction)
    return spreadwise.create_study(
        parcels,
        species,
        territories=territories,
        id_field="name",
        conserved_field="conserved",
        **more,
    )


def actions_of(result):
    return sorted(zip(result.plan.option, result.plan.parcel_id))
