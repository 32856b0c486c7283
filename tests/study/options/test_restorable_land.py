"""Territories on land that could be restored, from classes of land cover or from a raster."""

import numpy as np
import pandas
import pytest
import rasterio
import shapely

import spreadwise
from spreadwise import Species
from spreadwise.processing.landscape.synthetic import EPSG, ORIGIN
from support.frames import geoframe
from support.options import QUICK, actions_of, offer

FOREST, PASTURE, TOWN = 41, 81, 22
PLANTING = offer("planting", "restore", cost_per_ha=0.01, delay=1)
X, Y = ORIGIN


def raster(path, values, cell):
    transform = rasterio.Affine(cell, 0, X, 0, -cell, Y + 1000)
    layout = {"height": values.shape[0], "width": values.shape[1], "count": 1, "dtype": "float32"}
    with rasterio.open(path, "w", "GTiff", crs=EPSG, transform=transform, **layout) as file:
        file.write(values.astype("float32"), 1)
    return path


@pytest.fixture
def make(tmp_path):
    """Four parcels of 100 ha in a row: forest, pasture, forest, and half pasture and half town."""
    classes = np.repeat([FOREST, FOREST, PASTURE, PASTURE, FOREST, FOREST, PASTURE, TOWN], 10)
    cover = raster(tmp_path / "cover.tif", np.tile(classes, (20, 1)), 50)
    left = X + 1000 * np.arange(4)
    parcels = geoframe(shapely.box(left, Y, left + 1000, Y + 1000), name=list("ABCD"), cost=2)
    parcels["conserved"] = [1, 0, 1, 0]
    given = {
        "species": Species(15, 1000, alpha=0, extinction=0),
        "suitability": cover,
        "suitable_values": [FOREST],
        "territory_area": 24,
        "occupied": geoframe(shapely.points([[X + 250, Y + 250]])),
        "id_field": "name",
        "conserved_field": "conserved",
    }

    def study(*rows, **changes):
        options = pandas.DataFrame(rows) if rows else None
        return spreadwise.create_study(parcels, **{**given, "options": options, **changes})

    return study


def to_restore(study):
    own = study.territories
    return own[own.needs.notna()].parcel_ids.value_counts().to_dict()


def test_they_come_after_todays_which_stay_as_they_are(make):
    plain, study = make(), make(PLANTING, restorable_values="81")
    count = len(plain.territories)
    assert study.territories.head(count).equals(plain.territories)
    assert to_restore(study) == {"B": 4, "D": 2}
    assert study.evaluate(["B"]).expected == plain.evaluate(["B"]).expected == 4
    found = study.plan(3, search=QUICK)
    assert actions_of(found) == [("buy", "B"), ("planting", "B")]
    assert found.expected == pytest.approx(12, abs=0.3)


def test_a_raster_may_have_another_grid_and_may_cover_habitat_too(make, tmp_path):
    marked = raster(tmp_path / "marked.tif", np.ones((40, 100)), 25)
    assert to_restore(make(PLANTING, restorable_raster=marked)) == {"B": 4}
    soils = raster(tmp_path / "soils.tif", np.tile([1, 1, 2, 7], (1, 1)), 1000)
    assert to_restore(make(PLANTING, restorable_raster=soils, restorable_values=[7])) == {"D": 4}
    forest = geoframe([shapely.box(X, Y, X + 1500, Y + 1000)])
    polygons = {"suitability": None, "suitable_values": None, "habitat": forest}
    assert to_restore(make(PLANTING, restorable_raster=marked, **polygons)) == {"B": 2, "C": 2}


def test_each_species_has_its_own_and_only_where_the_option_is_offered(make):
    species = pandas.DataFrame(
        {"species": ["owl"], "restorable_values": ["81, 22"], "extinction": 0.1}
    )
    rows = offer("planting", "restore", "D", cost=1), offer("flooding", "restore", cost=1)
    study = make(*rows, species=species.assign(restorable_option="Planting"))
    assert to_restore(study) == {"D": 4}
    assert set(study.territories.needs.dropna()) == {"planting"}
    with pytest.raises(spreadwise.InputError, match="several options of the kind restore"):
        make(*rows, species=species)


def test_patches_and_territories_across_parcels_can_be_restored(make):
    patches = make(PLANTING, restorable_values="81", layout=1).territories
    assert sorted(patches[patches.needs.notna()]["size"]) == pytest.approx([50, 100])
    spanning = make(PLANTING, restorable_values="81", span_parcels=True, territory_area=40)
    assert sum(to_restore(spanning).values()) == 3


@pytest.mark.parametrize(
    ("rows", "changes", "cause"),
    [
        ((), {"restorable_values": "81"}, "no option of the kind restore"),
        ((PLANTING,), {"restorable_values": "81", "restorable_option": "x"}, "'x' is no option"),
        ((PLANTING,), {"restorable_values": "41"}, "No territories can be derived on the restor"),
        ((PLANTING,), {"restorable_values": "grass"}, "The restorable values"),
        ((PLANTING,), {"restorable_option": "planting"}, "no such land is given"),
    ],
)
def test_what_cannot_be_restored_is_refused(make, rows, changes, cause):
    with pytest.raises(spreadwise.InputError, match=cause):
        make(*rows, **changes)
