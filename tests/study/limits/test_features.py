"""Features from rasters and polygons. Each parcel is one hectare, and each cell a quarter."""

import numpy as np
import pytest
import rasterio
import shapely

import spreadwise
from spreadwise import InputError
from spreadwise.processing.landscape.synthetic import ORIGIN
from support.files import write_raster
from support.frames import geoframe
from support.limits import limits, squares
from support.notices import codes_of, text_of

AFFINE = [50, 0, ORIGIN[0], 0, -50, ORIGIN[1] + 100]
CLASSES = np.array([[1, 1, 1, 7, 9, 9], [1, 7, 7, 7, 9, 7]], "uint8")


def study_of(features, parcels=None, **settings):
    parcels = squares(3, 1, cost=[3, 1, 2]) if parcels is None else parcels
    return spreadwise.create_study(parcels, None, features=features, id_field="id", **settings)


def boxes(*spans):
    return [shapely.box(ORIGIN[0] + a, ORIGIN[1], ORIGIN[0] + b, ORIGIN[1] + 100) for a, b in spans]


def amounts(study, *fields):
    return study.parcels[list(fields)].values.T


def test_each_class_is_a_field_with_a_target(tmp_path):
    study = study_of(write_raster(tmp_path / "a.tif", CLASSES, AFFINE, nodata=9), feature_target=70)
    expected = np.array([[0.75, 0.25, 0], [0.25, 0.75, 0.25]])
    assert amounts(study, "class_1", "class_7") == pytest.approx(expected)
    assert study.limits[["field", "at_least"]].values.tolist() == [
        ["class_1", "70%"],
        ["class_7", "70%"],
    ]
    assert sorted(study.plan().plan.parcel_id) == [1, 2]


def test_each_band_is_a_field_that_counts_a_hectare_by_its_value(tmp_path):
    path = write_raster(tmp_path / "a.tif", [CLASSES == 1, CLASSES / 10, 0 * CLASSES], AFFINE)
    with rasterio.open(path, "r+") as file:
        file.set_band_description(1, "Cost")
    study = study_of(path)
    expected = np.array([[0.75, 0.25, 0], [0.25, 0.55, 0.85]])
    assert amounts(study, "Cost_2", "band_2") == pytest.approx(expected)
    assert study.limits is None
    assert {"feature_renamed", "absent_features"} <= set(codes_of(study))


def test_a_band_of_0_and_1_is_one_feature(tmp_path):
    study = study_of(write_raster(tmp_path / "bog.tif", np.uint8(CLASSES == 1), AFFINE))
    assert amounts(study, "bog")[0] == pytest.approx([0.75, 0.25, 0])


@pytest.mark.parametrize("crs", [None, 4326])
def test_polygons_of_one_name_are_joined_and_a_row_replaces_the_general_target(crs):
    shapes = boxes((0, 150), (50, 120), (180, 900))
    polygons = geoframe(shapes, kind=['Wet "heath"', 'Wet "heath"', "Forêt"], code=[1, 2, 3])
    own = limits(("Mine", "forêt", 1))
    study = study_of(polygons.to_crs(crs) if crs else polygons, feature_target=30, limits=own)
    expected = np.array([[1, 0.5, 0], [0, 0.2, 1]])
    assert amounts(study, 'Wet "heath"', "Forêt") == pytest.approx(expected, abs=1e-3)
    assert list(study.limits["name"]) == ['Wet "heath"', "Mine"]


def test_land_that_two_parcels_cover_is_counted_once():
    parcels = geoframe(boxes((0, 100), (0, 300)), id=[1, 2], cost=[1, 5])
    study = study_of(geoframe(boxes((50, 250)), name=["bog"]), parcels)
    assert amounts(study, "bog")[0] == pytest.approx([0.5, 1.5])


def test_a_site_holds_what_lies_at_its_point(tmp_path):
    sites = geoframe(shapely.points(np.add(ORIGIN, [[20, 70], [170, 70]])), id=[1, 2], cost=1)
    path = write_raster(tmp_path / "a.tif", CLASSES, AFFINE)
    assert amounts(study_of(path, sites), "class_1", "class_7").tolist() == [[1, 0], [0, 1]]
    assert amounts(study_of(geoframe(boxes((0, 90)), name="bog"), sites), "bog").tolist() == [
        [1, 0]
    ]


def test_doubtful_features_get_a_message(tmp_path):
    with pytest.raises(InputError, match=r"negative amounts in band 1 .* -0\.5"):
        study_of(write_raster(tmp_path / "a.tif", CLASSES - 1.5, AFFINE))
    polygons = geoframe(boxes((0, 90)), a="x", b="y")
    with pytest.raises(InputError, match=r"Choose the field .* a, b"):
        study_of(polygons)
    with pytest.raises(InputError, match="no field 'c'"):
        study_of(polygons, feature_field="c")
    with pytest.raises(InputError, match="do not overlap"):
        study_of(geoframe(boxes((90_000, 90_100)), name="bog"))
    study = study_of(polygons, feature_field="b", feature_target=0.3)
    assert "write 30" in text_of("share_as_a_fraction", study.warnings)


def test_a_usual_value_for_no_data_among_the_classes_is_pointed_out(tmp_path):
    cells = np.where(CLASSES == 9, 255, CLASSES).astype("uint8")
    unmarked = study_of(write_raster(tmp_path / "a.tif", cells, AFFINE))
    assert "classes too: 255" in text_of("doubtful_classes", unmarked.warnings)
    marked = study_of(write_raster(tmp_path / "b.tif", cells, AFFINE, nodata=255))
    assert not {"doubtful_classes", "features_unknown"} & set(codes_of(marked))


def test_parcels_beyond_the_raster_are_pointed_out(tmp_path):
    study = study_of(write_raster(tmp_path / "a.tif", CLASSES[:, :4], AFFINE))
    assert "1 parcel of 3 lies outside" in text_of("features_unknown", study.warnings)


def test_a_limit_on_the_area_says_what_it_counts():
    def codes(spans, **fields):
        parcels = geoframe(boxes(*spans), id=[1, 2], cost=1, **fields)
        return set(codes_of(study_of(None, parcels, limits=limits(("Area", "area_ha", 1)))))

    apart, overlapping = [(0, 100), (100, 300)], [(0, 100), (50, 300)]
    assert not {"area_counted_twice", "measured_area"} & codes(apart)
    assert "area_counted_twice" in codes(overlapping)
    assert "measured_area" in codes(apart, area_ha=[7, 8])
