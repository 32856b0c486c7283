"""Build the zip for the QGIS plugin manager: ``package.py FOLDER``."""

from __future__ import annotations

import sys
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from spreadwise.processing.installation import ROOT, version

#: An allow-list, so that nothing that lies about in a checkout is ever shipped.
SHIPPED = (
    "__init__.py",
    "metadata.txt",
    "LICENSE",
    "README.md",
    "plugin/*.py",
    "processing/**/*.py",
    "resources/help/*/*.html",
    "resources/i18n/*.qm",
    "resources/icons/*.svg",
    "resources/models/*.model3",
    "resources/report/page.*",
)


def build(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"spreadwise-{version()}.zip"
    with ZipFile(target, "w") as archive:
        for path in sorted(path for pattern in SHIPPED for path in ROOT.glob(pattern)):
            entry = ZipInfo(f"spreadwise/{path.relative_to(ROOT).as_posix()}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, path.read_bytes(), ZIP_DEFLATED)
    return target


if __name__ == "__main__":
    print(build(Path(sys.argv[1])))
