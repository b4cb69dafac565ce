import pytest

from tests.panels.front.desk import Desk


@pytest.fixture
def desk(qtbot):
    with Desk(qtbot) as desk:
        yield desk
