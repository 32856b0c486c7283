"""Plan the built-in example as the panel does, and export its map: ``demo.py FOLDER``."""

from __future__ import annotations

import os
import shutil
import sys
from pathlib import Path

from support.qgis_app import run, start

start()

from qgis.core import QgsLayoutExporter, QgsProject, QgsReferencedRectangle  # noqa: E402

from spreadwise.plugin.example import add_example  # noqa: E402
from spreadwise.plugin.plans.book import PlanBook  # noqa: E402
from spreadwise.plugin.plans.planning_run import Request  # noqa: E402
from spreadwise.plugin.plans.print_layout import make_layout  # noqa: E402
from support.plans import make_plan  # noqa: E402


def demo(folder: Path) -> None:
    project = QgsProject.instance()
    book = PlanBook(project)
    settings = add_example(run("create_example", FOLDER="TEMPORARY_OUTPUT").results, project)
    parcels = project.mapLayer(settings["PARCELS"]["layer"])
    project.setCrs(parcels.crs())
    view = QgsReferencedRectangle(parcels.extent().buffered(1000), project.crs())
    project.viewSettings().setDefaultViewExtent(view)

    print("Planning the example takes about half a minute.")
    plan = make_plan(Request("A plan for the example", "plan_from_raster", settings), project)
    book.add(plan)
    print(*plan.warnings, *plan.answer, sep="\n")

    folder.mkdir(parents=True, exist_ok=True)
    exporter, image = (
        QgsLayoutExporter(make_layout(plan, project)),
        QgsLayoutExporter.ImageExportSettings(),
    )
    image.dpi = 130
    failures = (
        exporter.exportToImage(str(folder / "map.png"), image),
        exporter.exportToPdf(str(folder / "map.pdf"), QgsLayoutExporter.PdfExportSettings()),
        not project.write(str(folder / "demo.qgz")),
    )
    if any(failures):
        raise OSError(f"Cannot write to {folder}")
    shutil.copyfile(plan.report, folder / "report.html")
    project.clear()
    print(f"Open demo.qgz, map.pdf, map.png and report.html in {folder}", flush=True)


if __name__ == "__main__":
    demo(Path(sys.argv[1]).resolve())
    # QGIS can crash while Python takes it apart.
    os._exit(0)
