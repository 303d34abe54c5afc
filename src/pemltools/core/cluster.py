"""Runs one function over many files on a Dask cluster, and says so when the cluster fails."""

import logging
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any, TypeVar

from pemltools.core import progress
from pemltools.core.errors import PemlError, UsageError
from pemltools.core.extras import require
from pemltools.core.version import __version__

T = TypeVar("T")
R = TypeVar("R")
_SECONDS_WITHOUT_A_WORKER = 15
"""Long enough for Dask to start one again that has died."""
_FILES_ARE_WHOLE = "The outputs that were already written are complete."


def cluster_client(address: str) -> Any:
    require("cluster", "--scheduler")
    from importlib import metadata

    import distributed

    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "Give the address that dask scheduler printed, such as tcp://127.0.0.1:8786."
        raise UsageError(address, f"No Dask scheduler answers at this address ({error}).", remedy) from None
    try:
        versions = set(client.run(metadata.version, "pemltools").values())
    except ImportError:
        versions = {"none"}
    if versions - {__version__}:
        client.close()
        raise UsageError(
            address, "A worker does not have this release of pemltools.", f"Install {__version__} on all workers."
        )
    return client


def on_cluster(work: Callable[[T, Callable[[int], None]], R], items: Sequence[T], address: str) -> Iterator[R]:
    """Yield the results in the order of `items`."""
    require("cluster", "--scheduler")
    import distributed

    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)  # it would print a traceback beside our message
    with cluster_client(address) as client:
        try:
            # Pickled here, because Dask would take apart the tuples and dataclasses within.
            futures = [client.submit(_work_remotely, pickle.dumps((work, item)), pure=False) for item in items]
            for future in futures:
                _wait_for(future, client, address)
                yield future.result()
        except distributed.KilledWorker:
            raise PemlError(
                address, "The cluster's workers died, probably for lack of memory.", "Give the workers more memory."
            ) from None
        except (CancelledError, distributed.comm.core.CommClosedError, distributed.client.ClosedClientError):
            raise _scheduler_lost(address) from None


def _wait_for(future: Any, client: Any, address: str) -> None:
    last_seen = time.monotonic()
    while not future.done():
        try:
            future.exception(timeout=0.5)
        except TimeoutError:
            if _has_workers(client, address):
                last_seen = time.monotonic()
                progress.begin("")
            elif time.monotonic() - last_seen < _SECONDS_WITHOUT_A_WORKER:
                progress.begin("waiting for a Dask worker")
            else:
                cause = f"The Dask cluster has had no worker for {_SECONDS_WITHOUT_A_WORKER} seconds."
                remedy = f"Start one with: dask worker {address}. Then run the command again. {_FILES_ARE_WHOLE}"
                raise PemlError(address, cause, remedy) from None


def _has_workers(client: Any, address: str) -> bool:
    try:
        return bool(client.nthreads())
    except (OSError, AttributeError):  # a client that has lost its scheduler has None for it
        raise _scheduler_lost(address) from None


def _scheduler_lost(address: str) -> PemlError:
    remedy = f"Restart the scheduler and its workers, and run the command again. {_FILES_ARE_WHOLE}"
    return PemlError(address, "The Dask scheduler no longer answers.", remedy)


def _work_remotely(task: bytes) -> Any:
    work, item = pickle.loads(task)
    return work(item, lambda done: None)
