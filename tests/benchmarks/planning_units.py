"""From the data that planners have to parcels, territories and a plan."""

import numpy as np
import pandas
import shapely

import spreadwise
from spreadwise.processing.landscape.synthetic import ORIGIN
from spreadwise.tests.benchmarks.data_steps import in_qgis
from spreadwise.tests.benchmarks.measure import case, report, timed
from support.files import DATA, write_raster
from support.frames import geoframe

#: Invented sites of the spotted tree frog, as the manual lists them.
FROG_SITES = {
    "latitude": [-37.010, -37.058, -36.910, -36.929, -36.957, -36.800],
    "longitude": [148.451, 148.362, 148.290, 148.486, 148.587, 148.224],
}


@case(("cells",), ("hexagons",))
def units(kind):
    """100,000 parcels of one hectare from a cost raster, written to a GeoPackage."""
    random, affine = np.random.default_rng(1), [[100, 0, ORIGIN[0]], [0, -100, ORIGIN[1]]]
    grid = {"GRID": 1, "UNIT_AREA": 1} if kind == "hexagons" else {}
    with in_qgis() as (run, folder):
        rasters = {
            "COST_RASTER": write_raster(folder / "c.tif", random.uniform(1, 9, (250, 400)), affine),
            "PROTECTED_RASTER": write_raster(
                folder / "p.tif", (random.random((250, 400)) < 0.1) * 1.0, affine
            ),
        }
        seconds = timed(run, "prepare_parcels", **rasters, **grid, OUTPUT=folder / "u.gpkg")[1]
        report("seconds", seconds, at_most=30)


@case()
def victoria():
    """The manual's example, through QGIS."""
    data = DATA / "victoria"
    with in_qgis() as (run, folder):
        rasters = {"COST_RASTER": data / "vic_cost.tif", "PROTECTED_RASTER": data / "vic_pa.tif"}
        parcels, preparing = timed(run, "prepare_parcels", **rasters, OUTPUT=folder / "u.gpkg")
        pandas.DataFrame(FROG_SITES).to_csv(folder / "sites.csv", index=False)
        habitat = {"BAND": 17, "THRESHOLD": 1, "TERRITORY_AREA": 1826, "SPAN_PARCELS": True}
        model = {"FORAGING_RADIUS": 6500, "GAMMA": 0.0004, "HORIZON": 60}
        ran, planning = timed(
            run,
            "plan_from_raster",
            SUITABILITY=data / "vic_species.tif",
            PARCELS=parcels["OUTPUT"],
            OCCUPIED=folder / "sites.csv",
            **habitat,
            **model,
            BUDGET=2000,
            EFFORT=0,
            OUTPUT=folder / "plan.gpkg",
            REPORT=folder / "report.html",
        )
        print(ran.log)
        report("seconds", preparing + planning, at_most=90)


@case()
def fill():
    """How much of uniform habitat the territories take, when they may span square parcels."""
    for hectares in (1, 4, 25, 45, 75, 100, 400):
        side = 100 * np.sqrt(hectares)
        x, y = np.indices((round(8000 / side),) * 2).reshape(2, -1) * side + ORIGIN[:, None]
        parcels = geoframe(shapely.box(x, y, x + side, y + side))
        habitat = geoframe([shapely.box(*parcels.total_bounds)])
        territories = spreadwise.derive_territories(
            None, parcels, habitat=habitat, span_parcels=True
        )
        filled = 100 * len(territories) * 50.6 / (hectares * len(parcels))
        report(f"% filled, with parcels of {hectares} ha", filled, at_least=80)
