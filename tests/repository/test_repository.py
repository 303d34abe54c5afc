import gzip
import json
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sql
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from lxml import etree

import pemltools
from pemltools.repository import maintenance, tables
from pemltools.repository.peml_tables import peml_tables

from serving import new_location
from support import DEMO, FIXTURES, MZID, MZML, cli, shared

EVERY = FIXTURES / "every-class.peml"
OF_SIM001 = ["AAFNPDLTEYR", "ELVISGAFDR", "GHWLQDSTVIEK", "TCPEMNYAK"]


@pytest.fixture
def repo(location):
    with pemltools.Repository(location, create=True) as opened:
        yield opened


def peptides(repo, **wanted):
    return sorted(hit["sequence"] for hit in repo.query(**wanted))


def count(repo, table):
    return repo._access.database.row(sql.select(sql.func.count()).select_from(table))[0]


@pytest.mark.thorough
def test_the_commands_of_the_contract(location):
    assert cli("repo", "import", MZID, MZML, "--repo", location).returncode == 0
    hits = json.loads(cli("repo", "query", "--repo", location, "--protein", "SIM001", "--json").stdout)
    assert sorted(hit["sequence"] for hit in hits) == OF_SIM001
    assert json.loads(cli("repo", "query", "--repo", location, "--protein", "x' OR 1=1 --", "--json").stdout) == []


def test_a_query_makes_no_repository(tmp_path):
    assert cli("repo", "query", "--repo", tmp_path / "none", "--protein", "P1").returncode == 2
    assert list(tmp_path.iterdir()) == []


def test_the_migrations_give_the_tables(repo):
    with repo._access.database.transaction() as connection:
        options = {"include_name": lambda name, kind, parents: not (name or "").startswith("peml_")}
        assert compare_metadata(MigrationContext.configure(connection, opts=options), tables.metadata) == []


def test_one_faulty_file_keeps_all_out_until_it_is_repaired(repo, tmp_path):
    with pytest.raises(pemltools.Refused) as refusal:
        repo.add(DEMO)
    assert (refusal.value.repairable, [report.path for report in refusal.value.reports]) == (
        True,
        [str(DEMO / "faulty.mzid")],
    )
    assert count(repo, tables.document) == count(repo, tables.blob) == 0
    mended = repo.add(DEMO, repair=True)[0]["document"]
    repo.get(mended, tmp_path / "original.mzid", unrepaired=True)
    repo.get(mended, tmp_path / "mended.mzid")
    assert (tmp_path / "original.mzid").read_bytes() == (DEMO / "faulty.mzid").read_bytes()
    assert pemltools.validate(tmp_path / "mended.mzid").valid


def test_a_failure_while_writing_leaves_no_row(repo, monkeypatch):
    def fail(self, new, beside):
        assert (count(repo, tables.psm), repo.documents(), peptides(repo)) == (8, [], [])
        raise KeyboardInterrupt

    monkeypatch.setattr("pemltools.repository.importing.Import._publish", fail)
    with pytest.raises(KeyboardInterrupt):
        repo.add(MZID)
    assert count(repo, tables.psm) == count(repo, tables.document) == 0


def test_a_file_is_stored_once_and_comes_back_whole(repo, tmp_path):
    (packed := tmp_path / "a.mzid.gz").write_bytes(gzip.compress(MZID.read_bytes()))
    with zipfile.ZipFile(tmp_path / "in.zip", "w") as archive:
        archive.writestr("../../outside.mzid.gz", packed.read_bytes())
        archive.writestr("/root/folder/b.mzid.gz", packed.read_bytes())
    repo.add(MZML)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(repo.add, [packed, packed, tmp_path / "in.zip"]))
    repo.add(packed, project="other")
    assert (len(repo.documents()), count(repo, tables.blob), count(repo, tables.psm)) == (3, 2, 16)
    repo.get(repo.documents()[-1]["document"], tmp_path / "out.gz")
    assert (tmp_path / "out.gz").read_bytes() == packed.read_bytes()


def test_a_new_form_of_an_experiment_is_its_next_version(repo, tmp_path):
    (later := tmp_path / "later.peml").write_bytes(EVERY.read_bytes().replace(b'"SIM045"', b'"SIM046"'))
    first, second = repo.add(EVERY)[0], repo.add(later)[0]
    assert (second["document"], second["version"], len(repo.documents(history=True))) == (first["document"], 2, 2)
    assert (peptides(repo, protein="SIM045"), peptides(repo, protein="SIM046")) == ([], ["ELVMSGAFDR"])
    repo.get(first["document"], tmp_path / "first.peml", version=1)
    assert (tmp_path / "first.peml").read_bytes() == EVERY.read_bytes()


def test_queries(repo, tmp_path):
    (renamed := tmp_path / "renamed.mzid").write_text(
        MZID.read_text().replace('accession="SIM001"', 'accession="sp|P00001|A\\B_HUMAN"')
    )
    repo.add([MZID, renamed, EVERY])
    assert peptides(repo, protein="p00001") == peptides(repo, protein="SIM001") == sorted(OF_SIM001 * 2)
    assert peptides(repo, peptide="elvisgafdr", protein="SIM002") == []
    assert peptides(repo, modification="UNIMOD:4") == ["NICTFEDAPLVK"] * 2 + ["TCPEMNYAK"] * 2 + ["VLPADEFTCINR"] * 2
    for wanted in (
        {"organism": "yeast"},
        {"instrument": "4700"},
        {"gel": "g1", "spot": "045"},
        {"engine": "mascot", "score": 60},
    ):
        assert peptides(repo, **wanted) == ["ELVMSGAFDR"]
    assert peptides(repo, engine="comet", score=3e-5) == ["ELVISGAFDR"] * 2 + ["TCPEMNYAK"] * 2
    assert peptides(repo, engine="mascot", score=62) == peptides(repo, organism="%") == []
    assert [(one["type"], one["id"]) for one in repo.lookup("urn:lsid:example.org:every-class:spot_45")] == [
        ("Spot", "spot_45")
    ]


def test_a_real_search_has_all_its_matches_and_q_values(repo, tmp_path):
    done = pemltools.analyse(
        "fdr", shared("corpus/studies/bsa/BSA1.comet.pep.xml.gz"), out := tmp_path / "bsa.mzid", q=0.05
    )
    repo.add(out)
    assert len(peptides(repo)) == len(etree.parse(out).findall(".//{*}SpectrumIdentificationItem")) > 2000
    assert sum(not hit["decoy"] for hit in repo.query(q=0.05)) == done.summary["target PSMs that pass"]


def test_the_relational_form_has_every_element_and_is_made_anew_for_a_new_schema(repo, location):
    repo.add(EVERY)
    database, spot, gel = repo._access.database, peml_tables()["Spot"], peml_tables()["Gel2D"]
    database.change(spot.delete(), tables.setting.update().values(value="of an earlier release"))
    maintenance.open_database(location).close()
    assert sum(count(repo, table) for table in peml_tables().values()) == len(list(etree.parse(EVERY).iter()))
    assert database.rows(sql.select(gel.c.stain, spot.c.apparentPi).where(spot.c.parent_node == gel.c.node)) == [
        ("CyDye", 6.4)
    ]
    assert "apparent_pi DOUBLE PRECISION" in cli("repo", "schema").stdout


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_a_backup_restores_into_either_database(repo, location, tmp_path, kind):
    repo.add([MZID, EVERY])
    repo.backup(backup := tmp_path / "backup.zip")
    with new_location(kind, tmp_path / "new") as new, pemltools.Repository.restore(backup, new) as restored:
        assert (restored.documents(), list(restored.query())) == (repo.documents(), list(repo.query()))
        assert count(restored, peml_tables()["Spot"]) == 1
        assert restored.add(MZML)[0]["document"] == 3
    with pytest.raises(pemltools.UsageError, match="not empty"):
        pemltools.Repository.restore(backup, location)


def test_the_first_format_still_opens(location):
    with pemltools.Repository.restore(FIXTURES / "stored/backup-0001-documents.zip", location) as repo:
        assert (peptides(repo, protein="SIM001"), peptides(repo, spot="45")) == (OF_SIM001, ["ELVMSGAFDR"])


def test_sweeping_frees_only_what_nothing_needs(repo, tmp_path):
    kept, gone = repo.add([MZID, MZML])
    maintenance.delete(repo._access, gone["document"])
    repo._access.database.change(tables.blob.update().values(touched=0))
    maintenance.sweep(repo._access.database)
    assert count(repo, tables.chunk) == 1
    repo.get(kept["document"], tmp_path / "kept.mzid")
    repo._access.database.change(tables.chunk.update().values(zstd=b"rot"))
    with pytest.raises(pemltools.PemlError, match="damaged"):
        repo.get(kept["document"], tmp_path / "damaged.mzid")
    assert not (tmp_path / "damaged.mzid").exists()
