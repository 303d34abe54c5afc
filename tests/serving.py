"""Repositories in both kinds of database, and servers and clusters on loopback."""

import os
import re
import secrets
import subprocess
import sys
import time
from contextlib import contextmanager
from unittest import mock

import httpx
import pytest
import sqlalchemy as sql
from argon2 import PasswordHasher
from fastapi.testclient import TestClient

from pemltools.repository import accounts, jobs, worker
from pemltools.repository.access import Access
from pemltools.repository.maintenance import open_database

PASSWORD = "a long password"


@contextmanager
def new_location(kind, folder):
    if kind == "sqlite":
        yield str(folder / "repo")
        return
    if not (address := os.environ.get("PEMLTOOLS_TEST_POSTGRES")):
        pytest.skip("needs PostgreSQL: set PEMLTOOLS_TEST_POSTGRES to the URL of a user who may create databases")
    url, name = sql.make_url(address), f"test_{secrets.token_hex(6)}"
    engine = sql.create_engine(url.set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
        yield url.set(database=name).render_as_string(hide_password=False)
        connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
    engine.dispose()


@pytest.fixture(params=["sqlite", "postgresql"])
def location(request, tmp_path):
    with new_location(request.param, tmp_path) as made:
        yield made


def user(location, name, role="member"):
    """The rights of a new user, and the headers of its scripts."""
    database = open_database(location, create=True)
    # A hash states its own cost, so this user's many sign-ins are quick too.
    with mock.patch.object(accounts, "PasswordHasher", lambda: PasswordHasher(1, 8, 1)):
        accounts.add_user(Access(database), name, role, PASSWORD)
    own = accounts.check_password(database, name, PASSWORD)
    return Access(database, own), {"Authorization": f"Bearer {accounts.new_token(database, own, accounts.SCRIPT)}"}


@contextmanager
def started(*arguments, lines=1):
    """A server of ours on a free port: its process, and the last address that it printed."""
    command = [sys.executable, "-m", "pemltools", *map(str, arguments), "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            said = [process.stderr.readline() for _ in range(lines)]
            yield process, re.search(r"https?://127\.0\.0\.\d:\S+", said[-1])[0]
        finally:
            process.terminate()
        rest = process.stderr.read()
        assert "Traceback" not in rest, rest


def browser_of(app, headers=None):
    return TestClient(app, "http://127.0.0.1", headers=headers, follow_redirects=False)


def csrf(client):
    return re.search(r'name="csrf" content="(\w+)"', client.get("/sign-in").text)[1]


def run_jobs(database):
    while claimed := jobs.claim(database):
        worker.perform(database.location, *claimed)


def client(address, headers=None):
    return httpx.Client(base_url=address, headers=headers, trust_env=False, timeout=60)


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def finished(api, started_job, seconds=90):
    assert started_job.status_code == 202, started_job.text
    route = f"/api/jobs/{started_job.json()['id']}"
    return wait_for(lambda: (job := api.get(route).json())["state"] not in ("queued", "running") and job, seconds)


@contextmanager
def dask_cluster(workers):
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1, "silence_logs": 50}
    with LocalCluster(n_workers=workers, **options) as cluster:
        yield cluster.scheduler_address
