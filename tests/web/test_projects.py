"""A project as one whole, and lists that say what is true, on the real BSA study and on the demo's files."""

import html
import re
from urllib.parse import parse_qs, urlsplit

import pytest
import sqlalchemy as sql
from lab_site import Site

import pemltools
from pemltools.io.source import expand
from pemltools.repository import jobs, tables, worker
from pemltools.repository.importing import Import
from pemltools.workflows.submission.term_suggestions import suggestions

import lcms
from serving import browser_of, user
from support import DEMO, FIXTURES, MGF, MZID, MZML, shared

PEPXML, FASTA = DEMO / "run.pep.xml", DEMO / "proteins.fasta"


@pytest.fixture(scope="module")
def bsa(tmp_path_factory):
    """The database comes after one result, and before the other."""
    site, folder = Site(tmp_path_factory.mktemp("bsa") / "repo"), shared("corpus/studies/bsa")
    site.send(folder / "BSA3.comet.pep.xml.gz")
    site.bare = site.rows("/proteins", show="unrejected")
    site.send(folder / "search.fasta.gz", folder / "BSA3.mgf.gz")
    site.send(folder / "BSA3.t.xml.gz", folder / "BSA3.mzML.gz")
    yield site
    site.access.database.close()


@pytest.mark.thorough
def test_a_database_serves_the_results_before_and_after_it(bsa):
    assert not any(row["description"] for row in bsa.bare)
    assert all(row["description"] for row in bsa.rows("/proteins", show="unrejected"))
    assert [row.version for row in bsa.access.documents()] == [1] * 5
    again = bsa.send(shared("corpus/studies/bsa/BSA3.mgf.gz"))
    assert again["result"]["summary"] == "Nothing new was stored. The project had 1 document already."


def test_words_and_organisms_find_albumin(bsa):
    found = bsa.get("/find", text="albumin", project="study")
    assert ("Serum albumin - Bos taurus" in found.text, found.url.params["project"]) == (True, "study")
    for query in ({"text": "Serum ALBUMIN"}, {"protein": "albumin"}, {"organism": "Bos taurus"}, {"organism": "cow"}):
        rows = bsa.rows("/proteins", show="unrejected", **query)
        assert "P02769" in rows[0]["accession"]
        assert all(re.search("(?i)albumin|Bos taurus", row["description"]) for row in rows)
    assert "Nothing matches this filter" in bsa.get("/proteins", organism="Unicornis").text


@pytest.mark.thorough
def test_nothing_passes_until_a_kept_fdr_has_tested_it(bsa):
    every = bsa.rows("/hits", show="all", engine="comet")
    assert {row["passes"] for row in every} == {"not filtered"}
    assert bsa.rows("/hits", show="passing") == bsa.rows("/hits", q=0.05) == []
    assert "not filtered" in bsa.get("/hits", show="unrejected").text
    job = bsa.start("fdr", "BSA3.comet.pep.xml.gz", "search.fasta.gz", "BSA3.mgf.gz", q=0.05)
    expected = int(re.search(r"target PSMs that pass: (\d+)", job["result"]["summary"])[1])
    assert bsa.run(f"/jobs/{job['id']}/keep")["result"]["summary"] == "1 document stored."
    assert len(bsa.rows("/hits", show="passing", q=0.05)) == expected > 20
    assert len(bsa.rows("/hits", show="all", engine="comet")) == len(every)
    ordered = [float(row["mz"]) for row in bsa.rows("/hits", show="all", order="-mz")]
    assert ordered == sorted(ordered, reverse=True)
    assert (
        f"{ordered[100]:.4f}"
        == re.search(r"(\d+\.\d{4})</td>\s*<td>BSA", bsa.get("/hits", order="-mz", offset=100).text)[1]
    )
    assert set(ordered) == {hit["mz"] for hit in bsa.get("/api/hits", limit=100_000).json()["hits"]}


@pytest.mark.thorough
def test_a_job_takes_one_file_of_each_run_and_ignores_what_it_does_not_need(bsa):
    job = bsa.start("combine", "BSA3.comet.pep.xml.gz", "BSA3.t.xml.gz", q=0.05)
    assert job["state"] == "done", job


def test_a_report_ignores_a_ticked_database_and_its_progress_follows_the_work(site, monkeypatch):
    site.send(PEPXML, FASTA, MZML, MGF)
    shares, progress = [], worker._Reporter.progress
    monkeypatch.setattr(worker._Reporter, "progress", lambda own, *heard: shares.append(heard) or progress(own, *heard))
    job = site.start("render", "run.pep.xml", "proteins.fasta")
    page = site.get(
        f"/api/jobs/{job['id']}/files/1-run.pep.xml.html".replace("/1-", f"/{site.access.documents()[-1].series}-")
    )
    assert ('class="viewer"' in page.text, "“FDR” filters them" in page.text) == (True, True)
    shares.clear()
    site.start("parsimony", "run.pep.xml", settings={"q": "0.2"})
    assert [step for _, step in shares] == [
        *("Reading run.pep.xml", "Reading proteins.fasta"),
        *(f"Writing parsimony.{kind}" for kind in ("html", "xlsx", "mzid")),
    ]
    assert 0 < shares[0][0] < shares[1][0] < shares[2][0] < shares[4][0] < 1


def test_a_changed_file_is_a_new_version_but_another_runs_table_is_not(site, tmp_path):
    for run, count in (("a", 3), ("a", 4), ("b", 2)):
        site.send(
            lcms.write_results(
                tmp_path / "psms.tsv", [(run, n, "ELVISK", 2, 344.7, n, "P1") for n in range(1, count + 1)]
            )
        )
    assert [(row.version, row.counts["psms"]) for row in site.access.documents()] == [(2, 4), (1, 2)]
    assert [row["PSMs"] for row in site.rows("/proteins", show="all")] == ["6"]


def test_a_remedy_is_a_field_of_the_jobs_page(site, tmp_path):
    (odd := tmp_path / "odd.pep.xml").write_text(PEPXML.read_text().replace("DECOY_", "made_up_"))
    site.send(odd)
    page = site.get(f"/jobs/{(job := site.start('fdr', 'odd.pep.xml'))['id']}").text
    assert (job["state"], '<a href="#option-decoy_pattern">“Decoy pattern”</a>' in page) == ("failed", True)
    assert ('id="option-decoy_pattern"' in page, re.findall(r"--\w+", page)) == (True, [])
    assert site.run(f"/jobs/{job['id']}/settings", data={"decoy_pattern": "^made_up_"})["state"] == "done"
    assert "read again" in site.run("/jobs/1/settings", data={"decoy_pattern": "^made_up_"})["log"]
    assert site.start("fdr", "odd.pep.xml")["state"] == "done"
    refused = site.start("fdr", "odd.pep.xml", settings={"fasta": [str(FASTA)]})
    assert (refused["state"], "It does not exist" in refused["result"]["summary"]) == ("failed", True)


def test_links_and_sequences_stay_in_the_chosen_project(site):
    site.access.add_project("other")
    site.send(MZID, MGF), site.send(PEPXML, FASTA, project=2)
    for route, query in (("/proteins", {"project": "study"}), ("/hits", {"documents": "2", "protein": "SIM001"})):
        links = re.findall(r'href="(/(?:hits|proteins)\?[^"]*)"', site.get(route, **query).text)
        name, value = next(iter(query.items()))
        assert len(links) > 3
        assert all(parse_qs(urlsplit(html.unescape(link)).query)[name] == [value] for link in links)
    assert {row["file"] for row in site.rows("/hits", project="study", protein="SIM001")} == {"search.mzid"}


def test_renaming_and_deleting_a_project(site):
    site.access.add_project("other")
    site.send(MZID, MGF), site.send(PEPXML, project=2)
    assert site.client.post("/projects/1/name", data={"name": "other"}).status_code == 409
    assert "<h1>renamed</h1>" in site.client.post("/projects/1/name", data={"name": "renamed"}).text
    assert site.client.post("/projects/1/delete", data={"name": "study"}).status_code == 400
    site.client.post("/projects/1/delete", data={"name": "renamed"})
    database, (left,) = site.access.database, site.access.documents()
    assert {row.document_id for table in tables.DERIVED for row in database.rows(sql.select(table))} == {left.id}
    assert [row.path for row in database.rows(sql.select(tables.project_file))] == ["run.pep.xml"]
    assert len(jobs.jobs_of(site.access)) == 1


def test_a_guest_sees_a_chromatogram(tmp_path):
    site, pairs = Site(tmp_path / "repo"), lcms.pairs(tmp_path / "a.mzML", 2, count=5, label=lcms.SILAC, seconds=200)
    pemltools.convert(tmp_path / "a.mzML", tmp_path / "a.mzXML")
    Import(site.access, 1).run(expand([pairs, tmp_path / "a.mzXML"]))
    site.access.share(1, "shared", None)
    guest = browser_of(site.client.app, user(tmp_path / "repo", "guest", "guest")[1])
    peptide = site.get("/api/hits").json()["hits"][0]["proforma"]
    assert guest.get("/api/documents/1/chromatograms", params={"peptide": peptide}).json()[0]["traces"]


def test_the_first_formats_searches_are_judged_by_their_files(location):
    with pemltools.Repository.restore(FIXTURES / "stored/backup-0001-documents.zip", location) as repo:
        verdicts = {(hit["file"], hit["passes"]) for hit in repo.query()}
    assert verdicts == {("search.mzid", True), ("search.mzid", False), ("every-class.peml", None)}


def test_the_look_up_of_species():
    # The numbers are those of NCBI's Taxonomy.
    for text, number in (("Bacillus sub", 1423), ("plasmodium fal", 5833), ("rabbit", 9986), ("yeast", 4932)):
        assert f"NEWT:{number}" in [own["accession"] for own in suggestions("species", text)[:2]]


def test_the_form_keeps_what_was_typed_when_files_come_and_go(site):
    def drop(*files):
        for path, content in files:
            site.client.put(f"/api/pieces/{path[-3:]}", content=content)
        sent = [[path[-3:], path, len(content)] for path, content in files]
        assert site.run("/api/folders", json={"kind": "survey", "project": 1, "files": sent})["state"] == "done"
        return site.get("/projects/1/submission/state").json()["fields"]

    fields = drop(("../lab/run.mzML", MZML.read_bytes()), ("lab/run.pep.xml", PEPXML.read_bytes()))
    assert fields["file|uses|lab/run.pep.xml"] == "lab/run.mzML"
    changes = [["project.title", "", "Mine"], ["search.enzyme", "stale", "Lys-C"], ["draft.needed", "", "x"]]
    assert site.client.post("/projects/1/submission/changes", json={"changes": changes}).json()["conflicts"] == [
        "search.enzyme",
        "draft.needed",
    ]
    fields = drop(("lab/proteins.fasta", FASTA.read_bytes()))
    assert (fields["project.title"], fields["file|uses|lab/run.pep.xml"]) == (
        "Mine",
        "lab/run.mzML\nlab/proteins.fasta",
    )
    site.client.post("/projects/1/files/delete")
    site.send(MGF)
    assert site.get("/projects/1/submission/state").json()["work"]["new_files"]
    site.run("/projects/1/submission/start/survey")
    fields = site.get("/projects/1/submission/state").json()["fields"]
    assert (fields["project.title"], [key for key in fields if "|type|" in key]) == ("Mine", ["file|type|run.mgf"])
    assert not site.get("/projects/1/submission/task").json()["new_files"]


def test_a_file_that_has_not_all_arrived_starts_no_job(site):
    assert [site.client.put("/api/pieces/t", params={"offset": at}, content=b"ab").json() for at in (0, 0, 4, 2)] == [
        2,
        2,
        2,
        4,
    ]
    refused = site.client.post("/api/folders", json={"kind": "validate", "files": [["t", "a.mgf", 5]]})
    assert (refused.status_code, "Only 4 of its 5 bytes" in refused.text) == (400, True)
