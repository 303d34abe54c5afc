"""The site's lists of sites, ratios and cross-links, and its downloads for other programs."""

import shutil

import pytest

import pemltools

from support import FIXTURES, shared


def drop_folder(site, folder):
    files = {path.relative_to(folder.parent).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    assert (job := site.drop(files))["state"] == "done", job["result"]


def test_the_sites_are_those_of_the_matches_that_pass(sqlite_site):
    site, folder = sqlite_site, FIXTURES / "phospho"
    site.send(folder / "enriched/evidence.txt", folder / "proteins.fasta")
    tables = {
        name: table.to_pylist()
        for name, table in pemltools.tables(folder / "enriched", fasta=folder / "proteins.fasta").items()
    }
    expected = {}
    for place in (place for place in tables["localisations"] if place["is_placed"]):
        match = tables["psms"][place["psm"]]
        for evidence in (row for row in tables["evidence"] if row["sequence"] == match["sequence"] and match["passes"]):
            key = evidence["accession"], str(evidence["start"] + place["position"] - 1), place["residue"]
            expected[key] = max(place["probability"], expected.get(key, 0))

    def listed(**query):
        rows = site.rows("/lists/sites", show="unrejected", **query)
        return {(row["accession"], row["position"], row["residue"]): float(row["best probability"]) for row in rows}

    assert listed(text="phospho") == pytest.approx(expected)
    confident = listed(text="phospho", column="best probability", least="0,75")
    assert confident.keys() == {key for key, probability in expected.items() if probability >= 0.75} != expected.keys()
    shutil.rmtree(site.access.database.folder / "cache")
    assert list(listed(text="phospho", order="-best probability").values()) == pytest.approx(
        sorted(expected.values())[::-1]
    )
    assert "These results have no cross-links." in site.get("/lists/cross-links").text


@pytest.mark.thorough
def test_a_tools_ratios(sqlite_site):
    drop_folder(sqlite_site, folder := shared("experiments/labels/maxquant-silac"))
    ratios = [row for row in pemltools.tables(folder)["ratios"].to_pylist() if row["passes"] and row["value"] >= 2]
    listed = sqlite_site.rows("/lists/ratios", show="passing", column="ratio", least=2, order="ratio")
    assert [float(row["ratio"]) for row in listed] == pytest.approx(sorted(row["value"] for row in ratios)) != []


@pytest.mark.thorough
def test_cross_links(sqlite_site):
    sqlite_site.send(path := shared("experiments/crosslinks/plink.csv"))
    links = pemltools.tables(path)["crosslinks"].to_pylist()
    listed = sqlite_site.rows("/lists/cross-links", show="all")
    assert (
        sorted((row["residue 1"], row["residue 2"]) for row in listed)
        == sorted((link["positions_1"], link["positions_2"] or "") for link in links)
        != []
    )


@pytest.mark.parametrize(("target", "name"), [("msstats", "msstats.csv"), ("perseus", "perseus.txt")])
def test_a_hand_off_is_that_of_the_command(sqlite_site, tmp_path, target, name):
    site, folder = sqlite_site, FIXTURES / "phospho"
    lines = (folder / "design.tsv").read_text().splitlines(keepends=True)
    (design := tmp_path / "design.tsv").write_text("".join(line for line in lines if not line.startswith("proteome")))
    site.send(folder / "enriched/evidence.txt", folder / "proteins.fasta", design)
    job = site.start(target, "evidence.txt", "design.tsv")
    assert job["state"] == "done", job["result"]
    pemltools.convert(folder / "enriched", tmp_path / name, to=target, design=design, fasta=folder / "proteins.fasta")
    assert site.get(f"/api/jobs/{job['id']}/files/{name}").content == (tmp_path / name).read_bytes()
