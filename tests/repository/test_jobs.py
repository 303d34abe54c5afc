import shutil

import psutil
import pytest
import sqlalchemy as sql

from pemltools.repository import tables

import lcms
from serving import client, dask_cluster, finished, started, user, wait_for
from support import DEMO, MZID, cli

pytestmark = pytest.mark.thorough

ROWS = 40_000


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    rows = (("run", n, f"ELVIS{'AG'[n % 2]}K", 2, 380.0, n, f"P{n % 2}") for n in range(1, ROWS + 1))
    return lcms.write_results(tmp_path_factory.mktemp("large") / "large.tsv", rows)


def upload(api, path, project=1, kind="import"):
    return api.post(
        "/api/uploads", data={"project": project, "kind": kind}, files={"files": (path.name, path.read_bytes())}
    )


def workers(server):
    children = psutil.Process(server.pid).children()
    return [child for child in children if "spawn_main" in " ".join(child.as_dict(["cmdline"])["cmdline"] or ())]


@pytest.mark.parametrize(
    ("location", "victim"), [("sqlite", "worker"), ("postgresql", "server and worker")], indirect=["location"]
)
def test_a_killed_import_leaves_no_half_and_starts_again(location, large, victim):
    access, headers = user(location, "ada")
    access.add_project("study")
    pending = sql.select(tables.document).where(tables.document.c.state == "pending")
    with started("serve", "--repo", location) as (server, address), client(address, headers) as api:
        job = upload(api, large)
        wait_for(lambda: access.database.row(pending))
        (worker,) = workers(server)
        if victim != "worker":
            server.kill()
            server.wait()
        worker.kill()
        assert access.documents() == []
        if victim == "worker":
            assert finished(api, job)["state"] == "done"
    access.database.change(tables.job.update().values(heartbeat=tables.job.c.heartbeat - 60))  # spares the wait
    with started("serve", "--repo", location) as (_, address), client(address, headers) as api:
        assert "Interrupted; it starts again." in finished(api, job)["log"]
        assert [one["psms"] for one in api.get("/api/documents").json()] == [ROWS]
        assert (
            sum(one["psms"] for one in api.get("/api/proteins?protein=P1").json() if one["accessions"] == ["P1"])
            == ROWS // 2
        )


def test_a_cancelled_import_stores_nothing(location, large):
    access, headers = user(location, "ada")
    access.add_project("study")
    with started("serve", "--repo", location) as (server, address), client(address, headers) as api:
        job = upload(api, large)
        wait_for(lambda: "Validating large.tsv" in api.get("/api/jobs/1").json()["log"])
        api.post("/api/jobs/1/cancel")
        wait_for(lambda: not workers(server))
        assert (finished(api, job)["state"], access.database.rows(sql.select(tables.document))) == ("cancelled", [])


def test_a_cluster_gives_what_one_process_does(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(DEMO, "study")
    for name, seed in (("a", 1), ("b", 2)):
        lcms.pairs(tmp_path / f"{name}.mzML", 2, seed, 20, label=lcms.SILAC, seconds=200)
    quantify = ("quantify", "a.tsv", "b.tsv", "--spectra", "a.mzML", "--spectra", "b.mzML", "--label", "silac", "-o")
    access, headers = user(tmp_path / "repo", "ada")
    access.add_project("study")
    with dask_cluster(2) as scheduler:
        remote = ("--scheduler", scheduler)
        assert cli("validate", "study", *remote).stdout == cli("validate", tmp_path / "study").stdout != ""
        for name, more in (("here", ()), ("there", remote)):
            assert cli("convert", "a.mzML", "b.mzML", "-o", f"{name}/", "--to", "mgf", *more).returncode == 0
            assert cli(*quantify, f"{name}/ratios.tsv", *more).returncode == 0
        for name in ("a.mgf", "b.mgf", "ratios.tsv"):
            assert (tmp_path / "here" / name).read_bytes() == (tmp_path / "there" / name).read_bytes()
        with started("serve", "--repo", "repo", *remote) as (server, address), client(address, headers) as api:
            assert (finished(api, upload(api, MZID))["state"], workers(server)) == ("done", [])
