import io
import re
import zipfile

import pytest
import sqlalchemy as sql

from pemltools.cli.demo import filled_in
from pemltools.io.source import expand
from pemltools.repository import accounts, tables
from pemltools.repository.access import Access
from pemltools.repository.importing import Import
from pemltools.repository.maintenance import open_database
from pemltools.web.app import ROUTERS, file_editor, server

from serving import PASSWORD, browser_of, csrf, run_jobs, user
from support import DEMO, FIXTURES, MGF, MZID, MZML

SECRETS = re.compile(r"Hidden|SIM0|ELVISGAFDR|ELVMSGAFDR|search\.mzid|every-class\.peml|Saccharomyces|Comet")
TREE = {"tag": "PEML", "attrs": {}, "children": []}
FIELDS = {"name": "x", "role": "administrator", "password": PASSWORD, "visibility": "public", "template": "dige"}
FIELDS |= {"project": 1, "documents": [1], "peptide": "X", "run": "run", "seconds": [1, 2], "visit": "v", "tokens": []}
FIELDS |= {"text": "", "changes": []}


@pytest.fixture
def lab(location):
    """A private project with results (1), an experiment (2), their spectra, and a job with a file."""
    access, headers = user(location, "owner")
    Import(access, access.add_project("Hidden study")).run(expand([MZID, FIXTURES / "every-class.peml", MGF, MZML]))
    app = server(access.database, 100_000)
    owner = browser_of(app, headers)
    owner.post("/api/uploads", data={"kind": "validate"}, files={"files": (MZID.name, MZID.read_bytes())})
    run_jobs(access.database)
    yield app, owner, access
    access.database.close()


def every_request():
    for route in (route for router in ROUTERS for route in router.routes):
        for document, what in ((1, "hits"), (2, "proteins")):
            values = {
                "project": 1,
                "job": 1,
                "user": 1,
                "token": "t",
                "document": document,
                "name": "findings.html",
                "what": "sites" if "/lists/" in route.path else what,
                "table": "proteins",
                "kind": "tsv",
            }
            path, (method,) = route.path.format(**values, peptide=0, number=1), route.methods
            if method == "GET":
                lsid = "urn:lsid:example.org:every-class:spot_45"
                for query in (
                    {"passing": "true"},
                    {"peptide": "TCPEMNYAK", "lsid": lsid, "text": lsid, "of": "species"},
                    {"protein": "sim001"},
                ):
                    yield method, path, {"params": query}
            elif path.endswith("/uploads"):
                yield method, path, {"data": {"project": 1}, "files": {"files": ("a.mgf", b"BEGIN IONS")}}
            elif path.startswith("/api") or "/edit" in path or "/design/" in path:
                files = {"kind": "import", "files": [["t", "a.txt", 0]]} if path.endswith("/folders") else {}
                yield method, path, {"json": FIELDS | {"kind": "parsimony", "base": TREE, "tree": TREE} | files}
            else:
                yield method, path, {"data": FIELDS | {"kind": "parsimony"}}


def contents(database):
    names = ("document", "draft", "border", "job", "membership", "project_file", "submission")
    own = [
        database.rows(sql.select(table).where(table.c.project_id == 1) if name == "membership" else sql.select(table))
        for name in names
        for table in [getattr(tables, name)]
    ]
    return (
        own,
        database.rows(sql.select(tables.project).where(tables.project.c.id == 1)),
        database.rows(sql.select(tables.account.c.name, tables.account.c.role)),
    )


def walk(client):
    """The paths that showed something of the project."""
    token, showing = {"X-CSRF-Token": csrf(client)}, set()
    for method, path, options in every_request():
        response = client.request(method, path, headers=token, **options)
        if path == "/account/token" and response.is_success:  # that has ended the old one
            client.headers["Authorization"] = "Bearer " + re.search('id="token">([^<]+)', response.text)[1]
        assert response.status_code != 422 or method == "GET", (path, response.text)
        showing |= {path} if SECRETS.search(response.text + response.headers.get("location", "")) else set()
    return showing


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("location", "role"), [("sqlite", None), ("postgresql", "member"), ("sqlite", "guest")], indirect=["location"]
)
def test_no_route_shows_or_changes_a_private_project(lab, location, role):
    app, _, access = lab
    other = browser_of(app, user(location, "other", role)[1] if role else None)
    before = contents(access.database)
    assert walk(other) == set()
    assert other.get("/account").status_code == (200 if role else 303)  # it was signed in throughout
    assert contents(access.database) == before


@pytest.mark.thorough
def test_the_walk_sees_what_is_shared_and_still_changes_nothing(lab, location):
    app, _, access = lab
    guest = browser_of(app, user(location, "guest", "guest")[1])
    for visibility, reader, outsider in (("shared", guest, browser_of(app)), ("public", browser_of(app), None)):
        access.share(1, visibility, ["guest"])
        before = contents(access.database)
        assert walk(reader) >= {
            "/hits",
            "/api/hits",
            "/api/documents/1/file",
            "/documents/1/spectra/0-1",
            "/export/hits.tsv",
        }
        assert outsider is None or walk(outsider) == set()
        assert contents(access.database) == before


@pytest.mark.thorough
def test_signing_in_needs_the_token_and_is_throttled(lab):
    app, _, _ = lab
    client, right = browser_of(app), {"name": "Owner", "password": PASSWORD}
    assert client.post("/sign-in", data=right).status_code == 403
    response = client.post("/sign-in", data=right | {"csrf": csrf(client)})
    assert "HttpOnly; SameSite=Lax" in response.headers["set-cookie"]
    assert client.post("/documents/1/delete", data={"csrf": csrf(browser_of(app))}).status_code == 403
    assert "Hidden study" in client.get("/").text
    client.post("/sign-out", data={"csrf": csrf(client)})
    tries = [right | {"password": "wrong"}] * 5 + [right]
    assert [client.post("/sign-in", data=one | {"csrf": csrf(client)}).status_code for one in tries] == [401] * 5 + [
        429
    ]


def test_a_password_is_kept_as_a_costly_hash(tmp_path):
    """RFC 9106 asks for 64 MiB and three passes, where memory is short."""
    database = open_database(str(tmp_path / "repo"), create=True)
    accounts.add_user(Access(database), "ada", "member", PASSWORD)
    assert database.row(sql.select(tables.account.c.password_hash))[0].startswith("$argon2id$v=19$m=65536,t=3,")


def test_a_disabled_user_and_a_foreign_host_get_nothing(lab):
    _, owner, access = lab
    assert owner.get("/api/documents", headers={"Host": "elsewhere.example"}).status_code == 400
    accounts.set_role(type(access)(access.database), access.user.id, "disabled")
    assert owner.get("/api/documents").json() == []


def test_uploads_are_limited_and_stay_in_their_folder(lab, tmp_path):
    _, owner, access = lab
    assert owner.post("/api/uploads", files={"files": ("a.mgf", b"x" * 100_000)}).status_code == 413
    streamed = iter([b"--b\r\nContent-Disposition: form-data; name=files; filename=a\r\n\r\n", *[b"x" * 10_000] * 11])
    assert (
        owner.post(
            "/api/uploads", content=streamed, headers={"Content-Type": "multipart/form-data; boundary=b"}
        ).status_code
        == 413
    )
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name in (
            f"{tmp_path}/escaped.mgf",
            f"../../../../../..{tmp_path}/escaped2.mgf",
            "..\\..\\b.mgf",
            "fine.mgf",
        ):
            archive.writestr(zipfile.ZipInfo(name), MGF.read_bytes())
    for kind in ("convert", "repair", "import"):
        files = [("files", ("../../in.zip", packed.getvalue())), ("files", (f"{tmp_path}/<b>.mgf", MGF.read_bytes()))]
        job = owner.post("/api/uploads", data={"kind": kind, "to": "mzml", "project": 1}, files=files).json()["id"]
        run_jobs(access.database)
        assert owner.get(f"/api/jobs/{job}").json()["state"] == "done"
    assert [path.name for path in tmp_path.iterdir() if path.name != "repo"] == []


def test_a_refusal_gives_the_findings_and_offers_repair(lab):
    _, owner, access = lab
    files = [("files", (path.name, path.read_bytes())) for path in (DEMO / "faulty.mzid", MGF)]
    owner.post("/uploads", data={"project": 1}, files=files)
    run_jobs(access.database)
    findings = owner.get("/api/jobs/2/files/findings.html")
    assert ("MZID-010" in findings.text, findings.headers["content-security-policy"][:7]) == (True, "sandbox")
    assert "Repair and import" in owner.get("/jobs/2").text
    assert "pemltools-job" not in owner.get("/jobs/2").text + findings.text
    owner.post("/jobs/2/again")
    run_jobs(access.database)
    assert access.documents()[-1].name == "faulty.mzid"


@pytest.mark.thorough
@pytest.mark.parametrize("kind", ["parsimony", "compare", "cluster", "render", "pride-xml"])
def test_the_jobs_on_documents(lab, kind):
    _, owner, access = lab
    other = Import(access, 1).run(expand([DEMO / "run.pep.xml", DEMO / "proteins.fasta"]))[0].series
    limit = {} if kind in ("render", "pride-xml") else {"q": 0.2}  # the demo is too small for 0.01
    owner.post("/api/jobs", json={"kind": kind, "documents": [1, other], **limit})
    run_jobs(access.database)
    job = owner.get("/api/jobs/2").json()
    assert job["state"] == "done", job
    assert "SIM001" in owner.get(f"/api/jobs/2/files/{job['files'][0]}").text


def test_a_submission_names_the_users_folder(lab):
    _, owner, access = lab
    owner.post("/api/jobs", json={"kind": "submission", "documents": [1, 3, 4]})
    run_jobs(access.database)
    assert "FILL IN" in owner.get("/api/jobs/2").json()["result"]["manifest"]
    manifest = filled_in(owner.get("/api/jobs/2").json()["result"]["manifest"])
    owner.post("/jobs/2/again", data={"manifest": manifest, "folder": "D:\\to pride\\"})
    run_jobs(access.database)
    with zipfile.ZipFile(io.BytesIO(owner.get("/api/jobs/3/files/submission.zip").content)) as archive:
        assert "\tD:\\to pride\\search.mzid" in archive.read("submission.px").decode()
        assert not any(b"pemltools-job" in archive.read(name) for name in archive.namelist())


def test_the_api_describes_itself_and_takes_odd_values(lab):
    _, owner, _ = lab
    assert "/api/hits" in owner.get("/api/openapi.json").json()["paths"]
    for query in ("protein=%00", "score=nan", "q=1e999", "documents=99999999999", "offset=-1", "gel=%ff", "score=0,5"):
        assert owner.get(f"/api/hits?{query}").status_code in (200, 422)


def test_the_editor_of_a_file_needs_its_key(tmp_path):
    (path := tmp_path / "e.peml").write_bytes((FIXTURES / "every-class.peml").read_bytes())
    client = browser_of(file_editor(path, "the-key"))
    assert [
        client.get(route).status_code for route in ("/?key=wrong", "/edit/state", "/?key=the-key", "/edit/state")
    ] == [303, 403, 303, 200]
