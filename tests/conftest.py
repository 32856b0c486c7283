import pytest

from support.estate import Estate
from support.files import DATA


@pytest.fixture(scope="session")
def qgis():
    from support.qgis_app import start

    return start()


@pytest.fixture
def estate(qgis, tmp_path):
    return Estate(tmp_path)


@pytest.fixture(scope="session")
def example(qgis, tmp_path_factory):
    from support.qgis_app import run

    return run("create_example", FOLDER=tmp_path_factory.mktemp("example")).results


@pytest.fixture
def data():
    if not DATA.exists():
        pytest.skip("the reference landscapes are not beside the checkout")
    return DATA
