"""Bringing the files of the plans into a folder beside the project, when that is saved."""

from __future__ import annotations

import itertools
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from qgis.core import QgsApplication, QgsDataProvider, QgsMapLayer, QgsProject

#: A layer with this property is part of the example, whose files would be lost at the end.
EXAMPLE = "spreadwise/example"


def folder_of(project: QgsProject) -> Path:
    """A project in a database has no place of its own, so its plans go to the user's profile."""
    if not project.absoluteFilePath():
        return Path(QgsApplication.qgisSettingsDirPath(), "spreadwise", "plans")
    path = Path(project.absoluteFilePath())
    return path.with_name(f"{path.stem}_plans")


def file_of(layer: QgsMapLayer) -> Path:
    return Path(layer.source().split("|")[0])


def gather(file: Path, name: str, folder: Path, project: QgsProject) -> Path:
    """Copy a file into the `folder` under a `name`, and let its layers use the copy.

    No file is replaced.
    """
    if not file.is_file() or file.parent.resolve() == folder.resolve():
        return file
    layers = [layer for layer in project.mapLayers().values() if file_of(layer) == file]
    if edited := [layer.name() for layer in layers if layer.isEditable()]:
        raise OSError(f"'{edited[0]}' is being edited")
    folder.mkdir(parents=True, exist_ok=True)
    # Only signs that every system takes in a name. Windows also refuses names such as CON.
    stem = re.sub(r"\W+", "_", name).strip("_")[:60]
    stem = stem if len(stem) > 4 else f"plan_{stem}"
    paths = (folder / f"{stem}{f'-{n}' * (n > 1)}{file.suffix}" for n in itertools.count(1))
    target = next(one for one in paths if not (one.exists() or one.with_suffix(".html").exists()))
    if file.with_suffix(".html").is_file():
        _copy(file.with_suffix(".html"), target.with_suffix(".html"))
    _copy(file, target)
    for layer in layers:
        source = "".join([target.as_posix(), *layer.source().partition("|")[1:]])
        options = QgsDataProvider.ProviderOptions()
        layer.setDataSource(source, layer.name(), layer.providerType(), options)
    return target


def _copy(source: Path, target: Path) -> None:
    draft = target.with_name(f".{target.name}.part")
    try:
        if source.suffix == ".gpkg":
            # Part of a GeoPackage that is open may still lie in its journal.
            with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(draft)) as new:
                old.backup(new)
                new.execute("PRAGMA journal_mode = DELETE")
        else:
            shutil.copyfile(source, draft)
        draft.replace(target)
    except sqlite3.Error as error:
        raise OSError(str(error)) from error
    finally:
        draft.unlink(missing_ok=True)
