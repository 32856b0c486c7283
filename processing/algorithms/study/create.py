"""Describing the land and the species once."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingParameterFileDestination

from ...qgis_io.text import tr
from ...settings.groups import FURTHER, USUAL
from ...settings.setting import Kind
from ..base import Algorithm
from ..parameters import sections
from ..parameters.define import Parameter, advanced, inputs
from ..parameters.outputs import explained

if TYPE_CHECKING:
    from ...qgis_io.run import Run


class CreateStudy(Algorithm):
    ID = "create_study"
    GROUP = "study"
    MANUAL = "study"

    def displayName(self) -> str:
        return tr("Create a study")

    def definitions(self) -> Iterator[Any]:
        yield from inputs(*USUAL)
        help_text = tr(
            "A row for each species, with the field species and its parameters or answers. A row "
            "may also give its importance, its target and its own habitat. Leave this empty for "
            "one species, and give its parameters under Advanced Parameters."
        )
        yield from inputs("species", required=False, help=help_text)
        yield from sections.model()
        for setting in FURTHER:
            own = _size_field() if setting.name == "size_field" else None
            yield from own or advanced(setting, required=False)
        yield from advanced("species_field")
        yield explained(
            QgsProcessingParameterFileDestination("STUDY", tr("Study"), tr("GeoPackage (*.gpkg)")),
            tr("One GeoPackage with the tables of the study. Save it to a file to keep it."),
        )

    def perform(self, run: Run) -> None:
        from ...gis.geopackage import write_geopackage
        from ...jobs.create_study import create_study
        from ...qgis_io.maps import styles
        from ...study.stored.file import check_replaceable

        if path := run.outputs.path_of("STUDY"):
            check_replaceable(path)
        tables = create_study(run.arguments, run.monitor).tables
        run.outputs.file("STUDY", partial(write_geopackage, tables=tables), check_replaceable)
        for table, label, style in (
            ("parcels", tr("Parcels of the study"), styles.parcels),
            ("territories", tr("Territories of the study"), styles.territories),
        ):
            if table in tables and not run.in_a_model:
                run.outputs.load(f"{path}|layername={table}", table.upper(), label, style)


def _size_field() -> Iterator[Parameter]:
    """A text, since derived territories have fields too, which no list can show."""
    help_text = tr(
        "The effects of size use this field of your territories. For derived territories, write "
        "size or suitability. If it is empty, only a derived patch has a size: its hectares."
    )
    return advanced("size_field", kind=Kind.TEXT, help=help_text)
