"""Plan the built-in example in QGIS, and save layers, project and map: ``demo.py FOLDER``."""

from __future__ import annotations

import os
import sys
from pathlib import Path

from support.qgis_app import Log, start

start()

import processing  # noqa: E402
from qgis.core import (  # noqa: E402
    QgsMapRendererParallelJob,
    QgsMapSettings,
    QgsProject,
    QgsReferencedRectangle,
)
from qgis.PyQt.QtCore import QSize  # noqa: E402

#: From the top down.
SHOWN = ("Occupied sites", "Parcel scores", "Habitat suitability")


def plan(folder: Path) -> None:
    example = processing.runAndLoadResults(
        "spreadwise:create_example", {"FOLDER": str(folder)}, Log()
    )
    files = {
        "OUTPUT": "Parcels to buy.gpkg",
        "PARCEL_SCORES": "Parcel scores.gpkg",
        "OCCUPANCY": "Occupancy.gpkg",
        "REPORT": "report.html",
    }
    parameters = {name: example[name] for name in ("SUITABILITY", "PARCELS", "OCCUPIED", "BUDGET")}
    parameters.update(COST_FIELD="cost", CONSERVED_FIELD="conserved", ID_FIELD="parcel_id")
    parameters.update({name: str(folder / file) for name, file in files.items()})
    print("Planning the example takes about a minute.")
    log = Log()
    processing.runAndLoadResults("spreadwise:plan_from_raster", parameters, log)
    print(*(line for line in log.lines if not line.startswith("Results")), sep="\n")


def save(folder: Path) -> None:
    project = QgsProject.instance()
    layers = [project.mapLayersByName(name)[0] for name in SHOWN]
    tree = project.layerTreeRoot()
    for node in tree.findLayers():
        node.setItemVisibilityChecked(node.layer() in layers)
    tree.setHasCustomLayerOrder(True)
    tree.setCustomLayerOrder([*(one for one in tree.layerOrder() if one not in layers), *layers])
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(layers[1].crs())
    settings.setOutputSize(QSize(1500, 850))
    settings.setExtent(layers[1].extent().buffered(1000))
    project.setCrs(layers[1].crs())
    project.viewSettings().setDefaultViewExtent(
        QgsReferencedRectangle(settings.extent(), project.crs())
    )

    job = QgsMapRendererParallelJob(settings)
    job.start()
    job.waitForFinished()
    if not (
        job.renderedImage().save(str(folder / "map.png"))
        and project.write(str(folder / "demo.qgz"))
    ):
        raise OSError(f"Cannot write to {folder}")
    project.clear()
    print(f"Open demo.qgz, map.png and report.html in {folder}", flush=True)


if __name__ == "__main__":
    destination = Path(sys.argv[1]).resolve()
    plan(destination)
    save(destination)
    # QGIS can crash while Python takes it apart.
    os._exit(0)
