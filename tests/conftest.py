import gc
import os

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers have a core each

pytest_plugins = ["serving", "browser"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")


def pytest_collection_finish():
    """The peers' libraries are millions of objects, which the collector would walk again and again."""
    gc.freeze()
    gc.set_threshold(50_000, 10, 10)


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    os.environ["PEMLTOOLS_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI has everything that a test can need, so a skip there means that something is missing."""
    report = yield
    if report.skipped and os.environ.get("PEMLTOOLS_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"would skip: {report.longrepr}"
    return report
