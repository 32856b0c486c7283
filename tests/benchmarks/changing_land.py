"""What it costs to plan for threat and for a changing climate, and what it gains."""

import pandas

import spreadwise
from spreadwise import Effort, Search, Species
from spreadwise.tests.benchmarks.measure import case, gigabytes, report, timed
from spreadwise.tests.benchmarks.planning_units import FROG_SITES
from support.files import DATA
from support.frames import landscape


@case((119_400_000,), (398_000_000,))
def threat(budget):
    """`near` with a loss rate of 0.02, at standard effort. Both plans then meet that threat."""
    land, options = landscape("near"), {"conserved_field": "conserved"}
    blind, usual = timed(spreadwise.select_parcels, *land, budget, **options)
    aware, seconds = timed(spreadwise.select_parcels, *land, budget, loss_rate=0.02, **options)
    report("seconds", seconds)
    report("in times those without threat", seconds / usual, at_most=2)
    report("GB", gigabytes(), at_most=3)
    report("gap, %", aware.gap, at_most=3)
    report("its 95% limit, %", aware.gap_limit)
    options.update(loss_rate=0.02, species=Species(seed=987), test_cascades=2_000)
    for name, found in (("with", aware), ("without", blind)):
        result = spreadwise.evaluate_plan(*land, found.plan, **options)
        report(f"territories, planned {name} the threat", result.expected)
    report("territories if nothing is bought", result.baseline)


@case()
def climate():
    """The manual's frog, under the warmest of Victoria's projections."""
    data, sites = DATA / "victoria", pandas.DataFrame(FROG_SITES)
    parcels = spreadwise.prepare_parcels(
        cost_raster=data / "vic_cost.tif", protected_raster=data / "vic_pa.tif"
    )
    habitat = {"band": 17, "threshold": 1, "territory_area": 1826, "span_parcels": True}
    future = {"future_bands": "13-16", "future_years": "5, 25, 45, 65"}
    future["future_suitability"] = data / "vic_species.tif"
    species = Species(60, 6500, gamma=0.0004)
    options = {"species": species, "search": Search(effort=Effort.QUICK), **habitat}
    given = data / "vic_species.tif", parcels, sites, 2000
    blind = spreadwise.plan_from_raster(*given, **options)
    aware, seconds = timed(spreadwise.plan_from_raster, *given, **future, **options)
    report("seconds", seconds)
    report("the 95% limit of its gap, %", aware.gap_limit)
    report("territories that the plan without the projection promises", blind.expected)
    fields = {"from_year_field": "from_year", "until_year_field": "until_year"}
    for name, found in (("with", aware), ("without", blind)):
        fields["species"] = Species(60, 6500, gamma=0.0004, seed=987)
        result = spreadwise.evaluate_plan(parcels, aware.occupancy, found.plan, **fields)
        report(f"territories, planned {name} the projection", result.expected)
    report("territories if nothing is bought", result.baseline)
