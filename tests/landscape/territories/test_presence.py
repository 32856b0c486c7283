"""Territories that are occupied only by chance. The mixtures check the numbers of every job."""

import numpy as np
import pytest

import spreadwise
from spreadwise import InputError, Species
from support.routes import routes

LAND = {"S": (0, 1), "A": (5, 2), "B": (5, 1)}


def evaluated(**field):
    parcels, territories, links = routes(LAND, "SA")
    return spreadwise.evaluate_plan(
        parcels,
        territories.assign(**field),
        parcels,
        occupied_field=next(iter(field)),
        links=links,
        species=Species(1, extinction=0),
        test_cascades=20_000,
    )


@pytest.mark.parametrize("chances", [[0.3, 0, 0.5, 1], ["0,3", None, "0.5", "yes"]])
def test_each_future_draws_its_own_start(chances):
    found = evaluated(p_occupied=chances)
    assert list(found.occupancy.iloc[:, -2:].select_dtypes("number").iloc[:, -1]) == pytest.approx(
        [0.3, 0.3, 0.65, 1], abs=0.015
    )
    assert found.trajectory.expected[0] == pytest.approx(1.8, abs=0.025)
    assert not [one for one in found.warnings if "between 0 and 1" in one]


def test_chances_in_a_field_of_another_name_are_pointed_out():
    (warning,) = [w for w in evaluated(hsi=[0.3, 0, 0.5, 1]).warnings if "between 0 and 1" in w]
    assert "'hsi'" in warning


@pytest.mark.parametrize("odd", [2, 1.5, -0.2, "maybe", np.inf])
def test_chances_beside_other_values_are_refused(odd):
    with pytest.raises(InputError, match="holds chances, but some values are not between 0 and 1"):
        evaluated(p_occupied=[0.3, 0, 0.5, odd])


def test_chances_in_percent_are_not_taken_for_counts():
    with pytest.raises(InputError, match=r"write 0\.9 for 90%"):
        evaluated(p_occupied=[90, 0, 2, 100])
