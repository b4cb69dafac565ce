import pytest

from tests.panels.front.driver import FrontPanelDriver


@pytest.fixture
def driver(qtbot):
    with FrontPanelDriver(qtbot) as driver:
        yield driver
