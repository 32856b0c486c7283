"""The public functions that make a study, and that open one."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame

from ..engine.model.species import Species
from ..jobs import create_study as job
from ..runtime.monitor import Monitor
from ..settings.groups import OF_A_STUDY
from ..study.stored.file import read_study
from .call import Call
from .docstrings import with_parameters, with_settings
from .frames import FilePath, ProjCrs, TableLike
from .listener import LogListener, Progress
from .study import Study


@with_settings(
    *OF_A_STUDY,
    species="One Species, or a table with a row for each species or for each of its scenarios. "
    "The table has the field species, and perhaps parameters or answers, importance, target and "
    "any of the settings of the habitat. With None, a habitat is that of the woodpecker, and "
    "without a habitat the study has no species.",
    horizon="The years to plan for. The default is that of the Species, or 100.",
    seed="The random seed. The default is that of the Species, or 1.",
)
def create_study(
    parcels: GeoDataFrame,
    species: Species | TableLike | None = None,
    *,
    horizon: int | None = None,
    seed: int | None = None,
    progress: Progress = False,
    **settings: Any,
) -> Study:
    """Describe the land and the species once. The territories are derived now, and then stay.

    Returns
    -------
    Study
        Ask it for a plan, or save it as a GeoPackage.

    Examples
    --------
    >>> import spreadwise
    >>> example = spreadwise.create_example()
    >>> study = spreadwise.create_study(
    ...     example.parcels,
    ...     spreadwise.Species(horizon=10),
    ...     suitability=example.suitability,
    ...     occupied=example.occupied,
    ...     conserved_field="conserved",
    ... )
    >>> len(study.parcels), int(study.territories["occupied"].sum())
    (89, 13)
    """
    with_species, species = species is not None, Species() if species is None else species
    with Call("create_study", locals(), optional=["territories"]) as call:
        return Study(job.create_study(call, call.monitor), call.monitor.warnings)


@with_parameters
def open_study(path: FilePath) -> Study:
    """Read a study from its GeoPackage, and check it. The file is never changed.

    Returns
    -------
    Study

    Examples
    --------
    >>> import tempfile, spreadwise
    >>> example = spreadwise.create_example()
    >>> study = spreadwise.create_study(example.parcels, territories=example.territories)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = study.save(f"{folder}/study.gpkg")
    ...     len(spreadwise.open_study(f"{folder}/study.gpkg").parcels)
    89
    """
    monitor = Monitor(LogListener())
    tables = read_study(Path(path), ProjCrs, monitor)
    return Study(job.OpenStudy.of(tables, f"'{Path(path).name}'", monitor), monitor.warnings)
