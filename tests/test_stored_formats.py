"""What users have stored with a release opens whole. Each file in fixtures/stored was written by its release, and is
never made again."""

import hashlib
import json
import shutil
import sqlite3
import zipfile
from contextlib import closing

import pytest
import sqlalchemy as sql
from lab_site import Site

import pemltools
from pemltools.repository import accounts, borders, jobs, keeping, maintenance, submitting, tables
from pemltools.repository.access import Access
from pemltools.repository.maintenance import open_database
from pemltools.web.app import server
from pemltools.workflows.submission.form import fields_of
from pemltools.workflows.submission.form_in_folder import FormInFolder
from pemltools.workflows.submission.form_toml import manifest_of
from pemltools.workflows.submission.manifest import open_manifest

from serving import PASSWORD, browser_of, run_jobs
from submitting import built, files, sheet, stand_in
from support import DEMO, FIXTURES

STORED = FIXTURES / "stored"


def stored_rows(revision):
    """By table, as that release's backup has them."""
    with zipfile.ZipFile(STORED / f"backup-{revision}.zip") as archive:
        tables = (name for name in archive.namelist() if name.endswith(".jsonl"))
        return {name.removesuffix(".jsonl"): list(map(json.loads, archive.read(name).splitlines())) for name in tables}


def is_within(old, new):
    """A migration may add columns and keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        return all(key in new and is_within(value, new[key]) for key, value in old.items())
    return old == new


def check_rows(database, revision):
    (schema := sql.MetaData()).reflect(database.engine)
    for table, old_rows in stored_rows(revision).items():
        rows = [row._asdict() for row in database.rows(sql.select(schema.tables[table]))]
        assert len(rows) == len(old_rows), table
        if table != "chunk":  # the documents' checksums cover those
            old_rows = [{name: row[name] for name in row.keys() - {"made_of"}} for row in old_rows]  # now the lineage
            assert all(any(is_within(old, new) for new in rows) for old in old_rows), table


def check_whole(location, revision, folder):
    with closing(open_database(location)) as database:
        check_rows(database, revision)
        ann, bob = (Access(database, accounts.check_password(database, name, PASSWORD)) for name in ("ann", "bob"))
        documents = {row.name: row for row in ann.documents()}
        assert sorted(documents) == ["every-class.peml", "run.mgf", "search.mzid"]
        assert bob.documents() == []
        assert {"import", "parsimony"} <= {job.kind for job in jobs.jobs_of(ann)}
        assert len(borders.borders_of(ann, documents["search.mzid"].series)) == 1
        if revision != "0001":
            assert submitting.fields_of(ann, 1)["project.title"] == "A title that was typed into the form"

        token = accounts.new_token(database, ann.user, accounts.SCRIPT)
        site = browser_of(server(database, None), {"Authorization": f"Bearer {token}"})
        assert {site.get(f"/jobs/{job.id}").status_code for job in jobs.jobs_of(ann)} <= {200, 303}
        editor = f"/documents/{documents['every-class.peml'].series}/edit"
        draft = site.post(f"{editor}/open", json={"visit": "new"}).json()["draft"]
        assert draft["tree"]["children"][0]["attrs"]["title"] == "A title that was never saved"
        assert draft["tree"]["children"][0]["key"] == draft["base"]["children"][0]["key"]

    with pemltools.Repository(location) as repo:
        for name, row in documents.items():
            repo.get(row.series, folder / name)
            assert hashlib.sha256((folder / name).read_bytes()).hexdigest() == row.sha256
        assert repo.query(protein="SIM001", passing=True)


@pytest.mark.parametrize("revision", ["0001", "0002"])
def test_a_backup(revision, location, tmp_path):
    pemltools.Repository.restore(STORED / f"backup-{revision}.zip", location).close()
    check_whole(location, revision, tmp_path)


@pytest.mark.parametrize("revision", ["0001", "0002"])
def test_a_repository(revision, tmp_path):
    shutil.unpack_archive(STORED / f"repository-{revision}.zip", lab := tmp_path / "lab")
    check_whole(lab, revision, tmp_path)


def check_kept_results(location):
    """Of simulated searches a to e. FDR was kept of a and b, and Parsimony of that; and FDR of each other one. Then c
    got a new version, the job of d was gone, and e was deleted. The passing counts are those that the jobs reported."""
    with closing(open_database(location)) as database:
        check_rows(database, "0002-kept")
    site = Site(location, "carol", None)
    Access(site.access.database).share(1, None, ["ann", "carol"])
    documents = site.documents()
    assert {name: [used["name"] for used in row["made_of"]] for name, row in documents.items() if "made_of" in row} == {
        "a and 1 more.fdr.mzid": ["a.tsv", "b.tsv"],
        "a and 1 more.fdr.parsimony.mzid": ["a and 1 more.fdr.mzid"],
        "c.fdr.mzid": ["c.tsv"],
        "d.fdr.mzid": ["d.tsv"],
    }
    assert (documents["c.fdr.mzid"]["settings"], documents["d.fdr.mzid"]["settings"]) == ({"q": 0.2}, None)
    assert site.out_of_date() == {"c.fdr.mzid": ["c.tsv has a new version."]}
    passing = site.passing()
    assert (passing["a"] + passing["b"], passing["c"], passing["d"], passing["e"]) == (33, 0, 16, 17)
    for name, second in (("a.tsv", "54\t60"), ("a and 1 more.fdr.parsimony.mzid", "52\t62")):
        lines = site.get(f"/documents/{site.number(name)}/borders.tsv").text.splitlines()[1:]
        assert lines == ["EYAHVLPTWSHHQTEFPK\ta\t\t50\t56", f"LSDSWEDPHYEEHGLSEK\ta\t\t{second}"]
    for route in ("/projects/1", *(f"/documents/{row['document']}" for row in documents.values())):
        site.get(route)
    site.run("/projects/1/update")
    assert (site.out_of_date(), site.passing()["c"] > 0) == ({}, True)
    ann = Access(site.access.database, accounts.check_password(site.access.database, "ann", PASSWORD))
    keeping.start_keeping(ann, 13)  # an FDR of b that had not been kept
    run_jobs(ann.database)
    assert site.passing()["b"] == 20
    site.access.database.close()


def test_kept_results_and_borders_in_a_backup(location):
    pemltools.Repository.restore(STORED / "backup-0002-kept.zip", location).close()
    check_kept_results(location)


def test_kept_results_and_borders_in_a_repository(tmp_path):
    shutil.unpack_archive(STORED / "repository-0002-kept.zip", lab := tmp_path / "lab")
    with closing(sqlite3.connect(lab / "repository.sqlite")) as connection, connection:
        connection.execute("UPDATE sqlite_sequence SET seq = 7 WHERE name = 'project'")  # as if six had been deleted
    check_kept_results(lab)
    with closing(open_database(lab)) as database:
        assert Access(database).add_project("next") == 8
        maintenance.delete_project(Access(database), 1)
        assert database.rows(sql.select(tables.membership)) == []


def test_an_old_build_becomes_the_projects(tmp_path):
    """A job with a page stands in for the build."""
    shutil.unpack_archive(STORED / "repository-0002.zip", lab := tmp_path / "lab")
    with closing(sqlite3.connect(lab / "repository.sqlite")) as connection, connection:
        job, sha256 = connection.execute("SELECT job_id, sha256 FROM job_file WHERE name = 'parsimony.html'").fetchone()
        outcome = json.dumps({"project": 1, "projects": []}), json.dumps({"ready": True, "stamp": ""})
        connection.execute("UPDATE job SET kind = 'build', options = ?, result = ? WHERE id = ?", (*outcome, job))
        connection.execute("UPDATE job_file SET name = 'submission.zip' WHERE name = 'parsimony.html'")
    site = Site(lab, "carol", None)
    Access(site.access.database).share(1, None, ["carol"])
    assert hashlib.sha256(site.get("/projects/1/submission/files/submission.zip").content).hexdigest() == sha256
    assert "The files have changed since." in site.get("/projects/1").text
    site.access.database.close()


def test_an_old_job_is_hidden_from_one_who_has_left_its_project(tmp_path):
    shutil.unpack_archive(STORED / "repository-0001.zip", lab := tmp_path / "lab")
    with closing(sqlite3.connect(lab / "repository.sqlite")) as connection, connection:
        connection.execute("UPDATE job SET account_id = (SELECT id FROM account WHERE name = 'bob')")
    with closing(open_database(lab)) as database:
        assert jobs.jobs_of(Access(database, accounts.check_password(database, "bob", PASSWORD))) == []


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("is_saved_by_the_form", [False, True])
def test_a_manifest(version, is_saved_by_the_form, tmp_path):
    folder = shutil.copytree(DEMO, tmp_path / "study")
    manifest = shutil.copy(STORED / f"manifest-{version}.toml", folder / "submission.toml")
    if is_saved_by_the_form:
        opened = open_manifest(manifest)
        manifest.write_text(manifest_of(fields_of(opened), opened), encoding="utf-8")
        assert "version = 2" in manifest.read_text(encoding="utf-8")
        assert fields_of(open_manifest(manifest)) == fields_of(opened)
    before = manifest.read_bytes()
    assert files(built(folder))["run.mzid"] == "result"
    assert manifest.read_bytes() == before


def test_what_a_form_keeps_beside_its_manifest(tmp_path):
    folder = shutil.copytree(DEMO, tmp_path / "study")
    stand_in(folder / "blank.raw")
    shutil.copy(STORED / "form-1.toml", folder / "submission.toml")
    shutil.copy(STORED / "form-1.json", folder / ".submission-form.json")
    with FormInFolder(folder, tmp_path / "out").changing() as fields:
        fields["file|type|blank.raw"] = "raw"
    samples = {row["comment[data file]"][0]: row["source name"][0] for row in sheet(built(folder))}
    assert samples == {"run.mzML": "run", "blank.raw": "A sample that was typed, and then left out"}
