import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

from support import SHARED

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers have a core each

pytest_plugins = ["serving", "lab_site", "browser", "rules_seen"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test is thorough, without being marked, if it needs a browser or PostgreSQL, or takes a real file."""
    for item in items:
        values = list(item.callspec.params.values()) if hasattr(item, "callspec") else []
        is_of_the_corpus = any(isinstance(value, Path) and value.is_relative_to(SHARED) for value in values)
        if "opened" in item.fixturenames or is_of_the_corpus or "postgresql" in map(str, values):
            item.add_marker(pytest.mark.thorough)


def pytest_collection_finish():
    """The peers' libraries are millions of objects, which the collector would walk again and again."""
    gc.freeze()
    gc.set_threshold(50_000, 10, 10)


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """One for all workers of this run."""
    base = tmp_path_factory.getbasetemp()
    os.environ["PEMLTOOLS_CACHE"] = str((base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "cache")


@pytest.fixture(scope="session", autouse=True)
def commands_without_pandas(tmp_path_factory):
    """Commands in a process of their own run as in a plain install. Only the peers bring pandas, which Arrow would then
    import in each of hundreds of processes. The tests in this process have it."""
    folder = tmp_path_factory.mktemp("without-pandas")
    (folder / "pandas.py").write_text("raise ModuleNotFoundError(name='pandas')")
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI has everything that a test can need, so a skip there means that something is missing."""
    report = yield
    if report.skipped and os.environ.get("PEMLTOOLS_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"would skip: {report.longrepr}"
    return report
