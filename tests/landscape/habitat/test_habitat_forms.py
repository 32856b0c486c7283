"""Habitat as people have it: small parcels, classes, polygons, patches and priced points."""

import logging

import numpy as np
import pytest
import shapely

import spreadwise
from spreadwise import GridShape, InputError, Method, Search, Species, TerritoryLayout
from spreadwise.processing.landscape.synthetic import ORIGIN
from support.files import write_raster
from support.frames import geoframe


def boxes(*corners):
    return [shapely.box(*(ORIGIN + one[:2]), *(ORIGIN + one[2:])) for one in corners]


def points(*xy):
    return geoframe(shapely.points(ORIGIN + np.array(xy)))


@pytest.fixture
def raster(tmp_path):
    def write(values, cell=100):
        affine = [cell, 0, ORIGIN[0], 0, -cell, ORIGIN[1] + cell * len(values)]
        return write_raster(tmp_path / "cover.tif", np.asarray(values, np.float32), affine)

    return write


def grid(hectares, shape=GridShape.SQUARES, side=6000):
    land = geoframe(boxes((0, 0, side, side)))
    return spreadwise.prepare_parcels(grid=shape, unit_area=hectares, study_area=land)


@pytest.mark.parametrize("shape", GridShape)
@pytest.mark.parametrize("hectares", [2, 25, 49, 90, 140, 400])
def test_territories_fill_uniform_habitat_whatever_the_size_of_the_parcels(raster, hectares, shape):
    parcels = grid(hectares, shape)
    found = spreadwise.derive_territories(
        raster(np.ones((60, 60))), parcels, span_parcels=True, footprints=True
    )
    assert len(found) * 50.6 >= 0.8 * 3600
    assert found.area.to_numpy() / 1e4 == pytest.approx(50.6, rel=0.12)
    shapes = shapely.from_wkb(found.geometry.to_wkb().to_numpy())
    assert shapely.union_all(shapes).area == pytest.approx(found.area.sum(), rel=0.01)
    land = dict(zip(parcels["parcel_id"], shapely.from_wkb(parcels.geometry.to_wkb().to_numpy())))
    for own, listed in zip(shapes, found["parcel_ids"]):
        needed = shapely.union_all([land[int(one)] for one in listed.split(", ")])
        assert own.intersection(needed).area > 0.9 * own.area


def test_without_spanning_the_unused_land_is_reported_with_the_setting(raster, caplog):
    found = spreadwise.derive_territories(raster(np.ones((60, 60))), grid(25), points((50, 50)))
    assert len(found) == 1
    assert "SPAN_PARCELS" in caplog.text


def test_no_territory_needs_a_purchase_if_it_fits_into_the_reserves(raster):
    parcels = grid(25, side=4000)
    parcels["conserved"] = (parcels.centroid.x < ORIGIN[0] + 1500).astype(int)
    found = spreadwise.derive_territories(raster(np.ones((40, 40))), parcels, span_parcels=True)
    reserves = set(parcels.query("conserved == 1")["parcel_id"].astype(str))
    inside = sum(set(listed.split(", ")) <= reserves for listed in found["parcel_ids"])
    assert inside == 600 // 50.6


@pytest.mark.parametrize(
    "classes", ["41-43, 90", "41 - 43; 90", "90 41–43", "41,42,43,90", [41, 42, 43, 90]]
)
def test_classes_give_what_a_raster_of_just_those_classes_gives(raster, classes):
    cover = np.kron([[11, 41, 42], [43, 52, 90], [95, 41, 44]], np.ones((10, 10)))
    found = spreadwise.derive_territories(raster(cover), suitable_values=classes, territory_area=20)
    plain = spreadwise.derive_territories(
        raster(np.isin(cover, (41, 42, 43, 90))), territory_area=20
    )
    assert len(found) >= 24
    assert list(found.geometry) == list(plain.geometry)


@pytest.mark.parametrize(
    ("classes", "message"),
    [("forest", "forest"), ("43-41", "43 down to 41"), ("7, 8", "'cover.tif'"), ("41-", "41-")],
)
def test_classes_that_cannot_be_right_are_refused(raster, classes, message):
    with pytest.raises(InputError, match=message):
        spreadwise.derive_territories(raster(np.full((20, 20), 41)), suitable_values=classes)


@pytest.mark.parametrize("crs", [32618, 4326])
def test_polygons_that_share_an_edge_are_one_habitat(crs):
    habitat = geoframe(boxes((0, 0, 400, 1000), (400, 0, 800, 1000), (3000, 0, 3400, 1000)))
    found = spreadwise.derive_territories(habitat=habitat.to_crs(crs), footprints=True)
    (shape,) = found.to_crs(32618).geometry
    assert shape.area == pytest.approx(50.6e4, rel=0.05)
    assert shape.bounds[2] < ORIGIN[0] + 850


def test_the_habitat_has_one_source(raster):
    with pytest.raises(InputError, match=r"given twice.*'cover.tif'.*'habitat'"):
        spreadwise.derive_territories(
            raster(np.ones((9, 9))), habitat=geoframe(boxes((0, 0, 9, 9)))
        )
    with pytest.raises(InputError, match="No habitat is given"):
        spreadwise.derive_territories()


def test_each_connected_patch_is_a_territory_with_its_size(raster):
    cover = np.zeros((20, 20))
    cover[1:4, 1:4] = cover[4, 4] = cover[10:18, 10:18] = 1
    cover[12:16, 12:16] = 0
    found = spreadwise.derive_territories(
        raster(cover), occupied=points((250, 1750), (260, 1760)), layout=TerritoryLayout.PATCHES
    ).sort_values("size")
    assert list(found["size"]) == pytest.approx([1, 9, 48])
    assert list(found["occupied"]) == [0, 1, 0]
    column, row = (np.array(found.geometry.iloc[2].coords[0]) - ORIGIN) // 100
    assert cover[19 - int(row), int(column)] == 1


def test_a_patch_needs_all_its_parcels_and_ends_at_their_edge():
    parcels = geoframe(boxes((0, 0, 500, 500), (500, 0, 1000, 500)), name=["a", "b"])
    found = spreadwise.derive_territories(
        None,
        parcels,
        habitat=geoframe(boxes((400, 100, 1400, 200))),
        layout=TerritoryLayout.PATCHES,
        span_parcels=True,
        id_field="name",
    )
    assert found.loc[0, ["parcel_id", "parcel_ids", "size"]].tolist() == ["b", "a, b", 6.0]


def test_a_cell_that_is_larger_than_a_territory_holds_as_many_as_fit(raster, caplog):
    found = spreadwise.derive_territories(raster([[1, 0], [0, 0]], 2000), territory_area=100)
    assert len(found) == 4
    assert (found.geometry.x < ORIGIN[0] + 2000).all()
    assert (found.geometry.y > ORIGIN[1] + 2000).all()
    assert [record.levelno for record in caplog.records] == [logging.WARNING]


def test_points_with_a_price_serve_as_parcels(raster):
    """The species starts at the first. The third is cheap, but does not lie in habitat."""
    sites = points((50, 50), (450, 50), (50, 450), (850, 50)).assign(cost=[1, 5, 1, 9])
    cover = np.zeros((10, 10))
    cover[-1] = 1
    species = Species(5, foraging_radius=500, alpha=0, extinction=0)
    result = spreadwise.plan_from_raster(
        raster(cover),
        sites,
        points((60, 60)),
        7,
        territory_area=1,
        species=species,
        search=Search(Method.GREEDY),
    )
    assert (list(result.plan.index), result.expected, len(result.occupancy)) == ([0, 1], 2, 3)
    assert "<img" in result.report()
