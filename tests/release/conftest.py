import sys
from pathlib import Path

import pytest

from support.files import ROOT
from support.installed import call


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    return Path(
        call(
            sys.executable, ROOT / "scripts" / "package.py", tmp_path_factory.mktemp("dist")
        ).strip()
    )
