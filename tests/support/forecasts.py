"""What a plan makes of a fit."""

from dataclasses import replace

import spreadwise


def forecast(found, years):
    """By site and year from 1, the chance of being occupied if all sites are protected."""
    sites = found.sites.to_crs(found.sites.estimate_utm_crs())
    parcels = sites[["geometry"]].assign(geometry=sites.buffer(1), cost=1)
    result = spreadwise.evaluate_plan(
        parcels,
        sites,
        parcels,
        species=replace(found.species, horizon=int(years)),
        scenarios=found.scenarios,
        occupied_field="p_occupied",
        size_field="size",
        test_cascades=1000,
    )
    yearly = result.yearly_occupancy().pivot(
        index="territory_id", columns="year", values="p_occupied"
    )
    return yearly.reindex(index=sites["territory_id"], columns=range(1, years + 1)).fillna(0)
