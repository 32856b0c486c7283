"""The plugin as a user installs it, in a QGIS of its own."""

import json
import os
import shutil
import subprocess
from zipfile import ZipFile

from spreadwise.tests.support.files import ROOT


def call(*command, **options):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=500, **options
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-8000:]
    return done.stdout


def clean_profile(home, plugin):
    """The plugins folder of a new profile, and the environment in which QGIS uses it."""
    profile = home / "profiles" / "default"
    (profile / "QGIS").mkdir(parents=True, exist_ok=True)
    (profile / "QGIS" / "QGIS3.ini").write_text(
        f"[PythonPlugins]\n{plugin}=true\nprocessing=true\n"
    )
    environment = {
        **os.environ,
        "PATH": f"/usr/bin:{os.environ['PATH']}",
        "PYTHONPATH": str(ROOT / ".venv" / "site"),
        "QGIS_CUSTOM_CONFIG_PATH": str(home),
    }
    return profile / "python" / "plugins", environment


def in_the_real_window(script, archive, home, packages=None):
    """What a `script` of tests/release saw. QGIS finds the folder of `packages` first."""
    plugins, environment = clean_profile(home, "spreadwise")
    ZipFile(archive).extractall(plugins)
    scripts = ROOT / "tests" / "release"
    environment["PYTHONPATH"] += f":{scripts}"
    environment.update(QT_QPA_PLATFORM="xcb", SESSION_FOLDER=str(home))
    if packages:
        environment["PYTHONPATH"] = f"{packages}:{environment['PYTHONPATH']}"
    program, code = shutil.which("qgis.bin") or "qgis", scripts / script
    options = ["--nologo", "--noversioncheck", "--profiles-path", home, "--code", code]
    call(
        "xvfb-run",
        "-a",
        "-s",
        "-screen 0 1600x1000x24",
        program,
        *options,
        env=environment,
        cwd=home,
    )
    seen = json.loads((home / "seen.json").read_text())
    assert "error" not in seen, seen["error"]
    return seen
