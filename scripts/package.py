"""Build the zip for the QGIS plugin manager: ``python scripts/package.py [FOLDER]``.

It needs nothing but Python 3.9 or later, so it imports nothing from the plugin.
"""

from __future__ import annotations

import argparse
from configparser import ConfigParser
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

ROOT = Path(__file__).resolve().parents[1]

#: An allow-list, so that nothing that lies about in a checkout is ever shipped.
SHIPPED = (
    "__init__.py",
    "metadata.txt",
    "LICENSE",
    "README.md",
    "docs/*.md",
    "docs/images/*.png",
    "plugin/**/*.py",
    "processing/**/*.py",
    "resources/help/*/*.html",
    "resources/i18n/*.qm",
    "resources/icons/*.svg",
    "resources/models/*.model3",
    "resources/report/page.*",
)


def version() -> str:
    metadata = ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def build(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"spreadwise-{version()}.zip"
    paths = (path for pattern in SHIPPED for path in ROOT.glob(pattern))
    with ZipFile(target, "w") as archive:
        for name in sorted(path.relative_to(ROOT).as_posix() for path in paths):
            entry = ZipInfo(f"spreadwise/{name}")
            # Unix permissions, also in a zip that is built on Windows.
            entry.create_system = 3
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, (ROOT / name).read_bytes(), ZIP_DEFLATED)
    return target


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Build the zip for the QGIS plugin manager.")
    parser.add_argument(
        "folder", nargs="?", type=Path, default=ROOT / "dist", help="the default is dist/"
    )
    print(build(parser.parse_args().folder))
