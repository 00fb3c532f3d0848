import pytest


@pytest.fixture(params=["fast", "plain"])
def kernel(request, monkeypatch):
    """Run the test on each kernel."""
    monkeypatch.setenv("RADIOSIM_KERNEL", request.param)
    return request.param
