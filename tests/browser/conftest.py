"""One window of each browser, shared by all the tests here, and the dance in five takes."""

import pytest
from dance import write_takes
from webdriving import ENGINES, open_window


@pytest.fixture(scope="session", params=ENGINES)
def _window(request):
    with open_window(request.param) as window:
        yield window


@pytest.fixture
def window(_window):
    """Its page must raise no error."""
    yield _window
    assert _window.close() == []


@pytest.fixture(scope="session")
def dance(tmp_path_factory):
    """The true alignments by name, beside their files."""
    return write_takes(tmp_path_factory.mktemp("dance"))
