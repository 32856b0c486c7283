"""The one declaration of each field of the outputs: its name, its type and its alias.

The names are public. The alias is the title that the attribute table shows.
"""

from __future__ import annotations

from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from ..engine.model.species import IN_SCENARIOS, PARAMETERS
from ..gis.output_table import Column


class Field(NamedTuple):
    #: None for an ID, which keeps the type that it has in the input.
    kind: type | None
    alias: str


FIELDS = {
    # Territories and links
    "territory_id": Field(None, "Territory ID"),
    "parcel_id": Field(None, "Parcel ID"),
    "parcel_ids": Field(str, "All its parcels"),
    "size": Field(float, "Size (ha)"),
    "from_year": Field(int, "Habitat from year"),
    "until_year": Field(int, "Habitat until year"),
    "occupied": Field(int, "Occupied now"),
    "suitability": Field(float, "Suitability"),
    "from_id": Field(None, "From territory"),
    "to_id": Field(None, "To territory"),
    "distance": Field(float, "Distance (m)"),
    "probability": Field(float, "Yearly chance of colonization"),
    # Prepared parcels
    "conserved": Field(int, "Already conserved"),
    "excluded": Field(int, "Excluded"),
    "area_ha": Field(float, "Area (ha)"),
    "required": Field(int, "Must be bought"),
    "loss_rate": Field(float, "Yearly chance of loss"),
    "importance": Field(float, "Importance"),
    "needs": Field(str, "Option that it needs"),
    # What a plan brings
    "p_occupied": Field(float, "Chance of being occupied"),
    "year": Field(int, "Year"),
    "start_date": Field(date, "Start of the year"),
    "end_date": Field(date, "End of the year"),
    "expected": Field(float, "Expected territories"),
    "expected_error": Field(float, "Standard error"),
    "low": Field(float, "5th percentile"),
    "high": Field(float, "95th percentile"),
    "baseline": Field(float, "Territories if nothing is bought"),
    "extinction_risk": Field(float, "Risk of extinction"),
    "cost": Field(float, "Cost"),
    "count": Field(int, "Number of parcels"),
    "release_cost": Field(float, "Cost of the release"),
    "option": Field(str, "Option"),
    "option_kind": Field(str, "Kind of action"),
    "option_cost": Field(float, "Cost of the action"),
    "kind": Field(str, "Kind of action"),
    "actions": Field(int, "Number of actions"),
    "gain": Field(float, "Result lost without this kind"),
    "gain_error": Field(float, "Standard error of the gain"),
    "buying_only": Field(float, "Result of the best plan that only buys"),
    "action_id": Field(None, "Action ID"),
    "objective": Field(float, "Value for the goal"),
    "boundary": Field(float, "Boundary of all protected land (km)"),
    "pieces": Field(int, "Pieces of protected land"),
    # Alternative plans
    "plan": Field(int, "Alternative plan"),
    "in_all": Field(int, "In all plans"),
    "plan_cost": Field(float, "Cost of the whole plan"),
    "change": Field(str, "Change from the other plan"),
    "difference": Field(float, "How far the first plan is ahead"),
    "difference_error": Field(float, "Standard error of the difference"),
    "plan_goal": Field(str, "Goal of the plan"),
    "plan_target": Field(float, "Target of the plan"),
    # Several species
    "species": Field(str, "Species"),
    "ceiling": Field(float, "Territories if all land is bought"),
    "share": Field(float, "Share of the ceiling"),
    "own_plan": Field(float, "Territories with a plan of its own"),
    "target": Field(float, "Target"),
    # Parcel scores
    "plan_state": Field(str, "Role in the plan"),
    "n_terr": Field(int, "Number of territories"),
    "frequency": Field(float, "How often chosen"),
    "effect": Field(float, "Result lost or gained"),
    "effect_se": Field(float, "Standard error of the effect"),
    "elsewhere": Field(float, "Share of the effect in other parcels"),
    "stepping": Field(int, "Stepping stone"),
    "net_loss": Field(float, "Lost with the best replacement"),
    "instead": Field(str, "Buy instead"),
    "also_drop": Field(str, "Also drop"),
    "extra_cost": Field(float, "Extra cost without it"),
    # Limits
    "name": Field(str, "Limit"),
    "total": Field(float, "Total"),
    "before": Field(float, "Held today"),
    "held": Field(float, "Held with the plan"),
    "at_least": Field(float, "At least"),
    "at_most": Field(float, "At most"),
    "met": Field(int, "Limit is met"),
    "binds": Field(int, "Limit binds"),
    "plan_budget": Field(float, "Budget of the plan"),
    "PUID": Field(None, "Planning unit"),
    "SOLUTION": Field(int, "In the solution"),
    # Budgets
    "budget": Field(float, "Budget"),
    "first_budget": Field(float, "Smallest budget that buys it"),
    "budgets": Field(str, "All budgets that buy it"),
    "greedy": Field(float, "Result of a greedy choice"),
    "upper_bound": Field(float, "Estimated upper bound"),
    "gap": Field(float, "Gap (%)"),
    "gap_limit": Field(float, "95% limit of the gap (%)"),
    "nesting_loss": Field(float, "Result lost by keeping the smaller plan"),
    # Schedules
    "buy_year": Field(int, "Year of purchase"),
    "p_lost": Field(float, "Chance that it is lost before its year"),
    "buy_now": Field(float, "Territories if all is bought now"),
    "present_value": Field(float, "Present value"),
    # Scenarios
    "weight": Field(float, "Weight"),
    "verdict": Field(str, "Verdict on the fit"),
    **{name: Field(float, PARAMETERS[name].label) for name in IN_SCENARIOS},
}


def columns(**values: Any) -> dict[str, Column]:
    """The columns of an output, from the values of each field. IDs may come as a `Column`."""
    made = {}
    for name, given in values.items():
        kind, alias = FIELDS[name]
        if not isinstance(given, Column):
            given = Column.like(given) if kind is None else Column(kind, given)
        made[name] = replace(given, alias=alias)
    return made
