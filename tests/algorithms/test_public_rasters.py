"""From published rasters to a plan, through the toolbox and through the Python API."""

import geopandas
import numpy as np
import pytest
import rasterio

import spreadwise
from spreadwise import Method, Search, Species
from support.estate import read
from support.qgis_app import run

#: Small counts keep the search short. The benchmarks run Victoria in full.
SEARCH = {"method": Method.GREEDY_PER_COST, "training_cascades": 10, "test_cascades": 100}


def upper(settings):
    return {name.upper(): value for name, value in settings.items()}


def cells(path):
    with rasterio.open(path) as raster:
        return raster.read(1, masked=True).astype(float).filled(np.nan)


def planned_both_ways(folder, rasters, suitability, occupied, budget, habitat, species):
    prepared = run("prepare_parcels", **upper(rasters), OUTPUT=folder / "parcels.gpkg")
    polygons = {name: geopandas.read_file(rasters[name]) for name in {"protected"} & set(rasters)}
    parcels = spreadwise.prepare_parcels(**{**rasters, **polygons})
    written = geopandas.read_file(prepared["OUTPUT"], ignore_geometry=True)
    for name in ("parcel_id", "cost", "conserved", "excluded", "area_ha"):
        assert list(written[name]) == pytest.approx(list(parcels[name]), nan_ok=True)
    assert parcels["cost"].sum() == pytest.approx(np.nansum(cells(rasters["cost_raster"])))

    given = {"suitability": suitability, "occupied": occupied, "budget": budget, **habitat}
    settings = upper({**given, **species, **SEARCH, "method": int(SEARCH["method"])})
    ran = run("plan_from_raster", PARCELS=prepared["OUTPUT"], **settings, OUTPUT=folder / "p.gpkg")
    if occupied.suffix != ".csv":
        given["occupied"] = geopandas.read_file(occupied)
    result = spreadwise.plan_from_raster(
        parcels=parcels, **given, species=Species(**species), search=Search(**SEARCH)
    )
    assert list(read(ran)["parcel_id"]) == list(result.plan["parcel_id"])
    assert (ran["EXPECTED"], ran["COST"]) == pytest.approx((result.expected, result.cost))
    assert result.plan["cost"].sum() <= budget
    assert not result.plan["conserved"].any()
    assert result.expected > result.baseline + 5 * result.expected_error
    return parcels, result


def test_salt_spring_from_its_cells_of_one_hectare(qgis, data, tmp_path):
    folder = data / "salt_spring"
    geopandas.read_file(folder / "parcels.gpkg").query("conserved == 1").to_file(
        reserves := tmp_path / "reserves.gpkg"
    )
    parcels, result = planned_both_ways(
        tmp_path,
        {"cost_raster": folder / "salt_pu.tif", "protected": reserves},
        folder / "salt_features.tif",
        folder / "occupied.geojson",
        200,
        {"threshold": 0.8, "territory_area": 20, "span_parcels": True},
        {"foraging_radius": 1000, "gamma": 0.002, "horizon": 20},
    )
    assert len(parcels) == 19_794
    needs = [set(map(int, listed.split(", "))) for listed in result.occupancy["parcel_ids"]]
    bought, conserved = set(result.plan["parcel_id"]), parcels.query("conserved == 1")["parcel_id"]
    whole = np.array([own <= bought.union(conserved) for own in needs])
    assert not result.occupancy["p_occupied"][~whole].any()
    assert bought <= set().union(*np.array(needs)[whole])


def test_victoria_from_its_rasters(qgis, data, tmp_path):
    folder = data / "victoria"
    rasters = {"cost_raster": folder / "vic_cost.tif", "protected_raster": folder / "vic_pa.tif"}
    parcels, result = planned_both_ways(
        tmp_path,
        rasters,
        folder / "vic_species.tif",
        folder / "occupied.csv",
        300,
        {"band": 17, "threshold": 1, "territory_area": 1826},
        {"foraging_radius": 6500, "gamma": 0.0004, "horizon": 20},
    )
    assert len(parcels) == 12_988
    assert parcels["conserved"].sum() == np.sum(cells(rasters["protected_raster"]) == 1)
    assert result.occupancy["parcel_id"].is_unique
