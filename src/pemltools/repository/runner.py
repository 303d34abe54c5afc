"""Hands waiting jobs to workers, and puts back those whose worker has died."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from threading import Event, Thread
from typing import NamedTuple

import sqlalchemy as sql

from pemltools.core.cluster import cluster_client
from pemltools.core.errors import PemlError
from pemltools.core.interrupts import unwind_when_ended
from pemltools.core.workers import start_worker
from pemltools.repository import jobs, maintenance
from pemltools.repository.database import Database
from pemltools.repository.tables import job
from pemltools.repository.worker import perform

_SECONDS_BETWEEN_SWEEPS = 3600


class _Worker(NamedTuple):
    is_alive: Callable[[], bool]
    stop: Callable[[], object]


def _in_own_process(location: str, id: int, attempt: int) -> None:
    unwind_when_ended()
    with suppress(KeyboardInterrupt):  # which DuckDB makes of any signal
        perform(location, id, attempt)


class Runner:
    """It runs as the lifespan of a server."""

    def __init__(self, database: Database, most: int, scheduler: str | None = None) -> None:
        self._database, self._most = database, most
        self._client = cluster_client(scheduler) if scheduler else None
        self._workers: dict[tuple[int, int], _Worker] = {}
        self._stopping = Event()
        self._thread = Thread(target=self._loop, daemon=True)

    async def __aenter__(self) -> None:
        self._thread.start()

    async def __aexit__(self, *reason: object) -> None:
        self._stopping.set()
        self._thread.join()
        for (id, attempt), worker in self._workers.items():
            jobs.requeue(self._database, jobs.is_mine(id, attempt), counts=False)
            worker.stop()
        if self._client:
            self._client.close()

    def _loop(self) -> None:
        swept = 0.0
        while not self._stopping.wait(0.2):
            try:
                self._round()
                if time.time() > swept + _SECONDS_BETWEEN_SWEEPS:
                    swept = time.time()
                    maintenance.sweep(self._database)
            except (PemlError, OSError) as error:
                logging.getLogger(__name__).warning("Jobs must wait: %s", error)
                self._stopping.wait(5)

    def _round(self) -> None:
        database = self._database
        for (id, attempt), worker in list(self._workers.items()):
            if not worker.is_alive():
                jobs.requeue(database, jobs.is_mine(id, attempt))
            elif not database.row(sql.select(job.c.id).where(job.c.id == id, job.c.state != jobs.CANCELLED)):
                worker.stop()  # also if it has gone with its project
            else:
                continue
            del self._workers[id, attempt]
        # Another server, or a cluster, may have workers that still report.
        is_silent = (job.c.state == jobs.RUNNING) & (job.c.heartbeat < time.time() - jobs.SILENT_SECONDS)
        jobs.requeue(database, is_silent & job.c.id.not_in([id for id, _ in self._workers]))
        while len(self._workers) < self._most and (claimed := jobs.claim(database)):
            self._workers[claimed] = self._start(*claimed)

    def _start(self, id: int, attempt: int) -> _Worker:
        arguments = self._database.location, id, attempt
        if self._client:
            future = self._client.submit(perform, *arguments, pure=False)
            return _Worker(lambda: not future.done(), future.cancel)
        process = start_worker(_in_own_process, *arguments)
        return _Worker(process.is_alive, process.terminate)
