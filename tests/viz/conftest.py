import pytest

from tests.viz.runs import own_task_log


@pytest.fixture(scope="session")
def own_log(tmp_path_factory):
    return own_task_log(tmp_path_factory.mktemp("own"))
