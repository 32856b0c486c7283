"""The steps around the search, through QGIS."""

import os
import resource
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyproj
import rasterio
import shapely
from scipy.ndimage import gaussian_filter

from spreadwise.processing.landscape.synthetic import EPSG, ORIGIN, invent
from spreadwise.tests.benchmarks.measure import case, gigabytes, report, timed
from support.files import write_raster
from support.frames import geoframe, landscape


@contextmanager
def in_qgis():
    """A function that runs an algorithm, and a folder for its files."""
    from support.qgis_app import run, start

    start()
    with tempfile.TemporaryDirectory() as folder:
        yield run, Path(folder)
    # QGIS can crash while Python takes it apart.
    os._exit(0)


@case((4_000,), (20_000,))
def raster(side):
    """Cells of 30 m, and 50,000 parcels for 20,000 cells a side."""
    random, metres = np.random.default_rng(1), 30 * side
    noise = gaussian_filter(random.standard_normal((2000, 2000)), 25, mode="wrap")
    tile = np.clip(50 + 20 * noise / noise.std(), 0, 100).astype(np.uint8)
    seeds = shapely.multipoints(
        random.uniform(0, metres, (side**2 // 8000, 2)) + ORIGIN - [130_000, 0]
    )
    border = shapely.box(*(ORIGIN - [130_000, 0]), *(ORIGIN - [130_000, 0] + metres))
    parcels = shapely.intersection(
        shapely.get_parts(shapely.voronoi_polygons(seeds, 0, border)), border
    )
    with in_qgis() as (run, folder):
        geoframe(parcels).to_file(folder / "parcels.gpkg")
        transform = rasterio.Affine(30, 0, border.bounds[0], 0, -30, border.bounds[3])
        profile = {
            "dtype": "uint8",
            "crs": EPSG,
            "transform": transform,
            "compress": "deflate",
            "tiled": True,
        }
        with (
            rasterio.Env(GDAL_CACHEMAX=64),
            rasterio.open(folder / "big.tif", "w", "GTiff", side, side, 1, **profile) as file,
        ):
            for top in range(0, side, 2000):
                file.write(np.tile(tile, side // 2000), 1, window=((top, top + 2000), (0, side)))
        inputs = {
            "SUITABILITY": folder / "big.tif",
            "PARCELS": folder / "parcels.gpkg",
            "THRESHOLD": 50,
        }
        ran, seconds = timed(run, "derive_territories", **inputs, OUTPUT=folder / "out.gpkg")
        print(f"  {ran.log}")
        report("seconds", seconds, at_most=120 * (side / 20_000) ** 2)
        report("GB", gigabytes(), at_most=2)


@case()
def resistance():
    land = invent("near")
    with in_qgis() as (run, folder):
        landscape("near")[1].to_file(folder / "territories.gpkg")
        for name, values in (
            ("uniform", np.ones_like(land.suitability)),
            ("varied", 3 - 2 * land.suitability),
        ):
            path = write_raster(folder / f"{name}.tif", values, land.affine)
            inputs = {"TERRITORIES": folder / "territories.gpkg", "RESISTANCE": path}
            seconds = timed(run, "colonization_links", **inputs, OUTPUT=folder / f"{name}.gpkg")[1]
            report(f"seconds, {name}", seconds, at_most=60)


@case((500_000,))
def records(count):
    """A download of 50 columns as GBIF writes it, through qgis_process."""
    xy = np.random.default_rng(1).uniform(0, 6000, (count, 2)) + ORIGIN
    used = "gbifID species occurrenceStatus decimalLatitude decimalLongitude eventDate year"
    header = [*used.split(), "coordinateUncertaintyInMeters", *(f"other{n}" for n in range(42))]
    to_lonlat = pyproj.Transformer.from_crs(EPSG, 4326, always_xy=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with (folder / "gbif.csv").open("w") as file:
            print(*header, sep="\t", file=file)
            for n, (lon, lat) in enumerate(zip(*to_lonlat.transform(*xy.T))):
                year, status = 2005 + n % 19, "PRESENT" if n % 1000 else "ABSENT"
                date = f"{year}-05-{1 + n % 28:02}T{n % 23:02}:{n % 59:02}"
                cells = n, "Picus canus", status, f"{lat:.6f}", f"{lon:.6f}", date, year, n % 900
                print(*cells, "\t".join([f"text {n}"] * 42), sep="\t", file=file)
        transform = rasterio.Affine(100, 0, ORIGIN[0], 0, -100, ORIGIN[1] + 6000)
        habitat = write_raster(folder / "habitat.tif", np.full((60, 60), 0.9, "f4"), transform)
        program = Path(__file__).resolve().parents[2] / "scripts" / "qgis-process"
        command = [program, "run", "spreadwise:derive_territories", "--", f"SUITABILITY={habitat}"]
        command += [f"OCCUPIED={folder / 'gbif.csv'}", f"OUTPUT={folder / 'out.gpkg'}"]
        seconds = timed(subprocess.run, command, check=True, capture_output=True)[1]
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    report("seconds", seconds, at_most=15)
    report("seconds of processor time", usage.ru_utime + usage.ru_stime)
    report("GB", usage.ru_maxrss / 1e6, at_most=0.6)
