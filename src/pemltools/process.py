"""Settings for a process that is ours alone. The library never applies them to a user's."""

import gc
import os


def tune_for_bulk_work() -> None:
    # numpy would start a thread for each core, which takes time and which nothing here uses.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # At its usual rate, the collector spends a fifth of the time looking through objects that all stay.
    gc.set_threshold(100_000, 20, 100)
