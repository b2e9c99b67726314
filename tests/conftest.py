import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # every core has tests of its own


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers(config):
    """Every core for the whole suite, and no workers to wait for when only some tests are named."""
    return 0 if config.args_source is pytest.Config.ArgsSource.ARGS else None


def pytest_addoption(parser):
    parser.addoption("--wide", action="store_true", help="also run the tests that are marked `wide`")


def pytest_collection_modifyitems(config, items):
    """A test that is named on the command line runs, wide or not."""
    if not config.getoption("--wide") and not any("::" in argument for argument in config.args):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("wide")])
        items[:] = [item for item in items if not item.get_closest_marker("wide")]


@pytest.fixture(scope="session", autouse=True)
def _own_environment(tmp_path_factory):
    """Tests keep out of the user's cache, and the commands that they start run this checkout."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CERTIFY_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("CERTIFY_FAULTS_ARE_FATAL", "1")
        patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # or each of them would compile the package anew
        patch.delenv("GITHUB_WORKSPACE", raising=False)
        patch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
        yield
