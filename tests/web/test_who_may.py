"""The one table of who may do what. Every route is tried as every role, and after a right was taken away."""

import re
import shutil

import pytest

from pemltools.io.source import expand
from pemltools.repository import accounts, jobs, tables
from pemltools.repository.access import Access
from pemltools.repository.importing import Import
from pemltools.repository.maintenance import open_database
from pemltools.web.app import ROUTERS, server

from serving import PASSWORD, browser_of, csrf, run_jobs, user
from support import FIXTURES, MGF, MZID, MZML

# Each can do all that those before it can, in the private project 1.
ANYONE, USERS, WORKERS, READERS, WRITERS, OWNERS, ADMINISTRATORS, NOBODY = range(8)
OWN_JOB, OWN_JOB_AGAIN = "whose job it is, while they see its project", "likewise, if they may run jobs"
WHO_MAY = {
    ANYONE: """GET /, GET /sign-in, POST /sign-in, POST /sign-out, GET /api/jobs, GET /api/projects,
        GET /api/documents, GET /api/hits, GET /api/proteins, GET /api/lsid, GET /proteins, GET /hits, GET /find,
        GET /export/{what}.{kind}, GET /organisms, GET /lists/{what}, GET /lists/{what}.{kind}""",
    USERS: "GET /jobs, GET /account, POST /account/token, POST /account/password",
    WORKERS: "POST /projects, POST /api/projects, POST /api/pieces, PUT /api/pieces/{token}",
    READERS: """GET /projects/{project}, GET /documents/{document}, GET /api/documents/{document},
        GET /api/documents/{document}/file, GET /api/documents/{document}/chromatograms,
        GET /documents/{document}/chromatogram, GET /documents/{document}/borders.tsv,
        GET /documents/{document}/spectra/{peptide}-{number}, GET /api/documents/{document}/files/{name},
        GET /documents/{document}/tables/{table}, GET /documents/{document}/tables/{table}.{kind}""",
    WRITERS: """POST /jobs, POST /api/jobs, POST /uploads, POST /api/uploads, POST /api/folders,
        POST /projects/{project}/experiments, PUT /api/documents/{document}/borders,
        GET /documents/{document}/edit, GET /documents/{document}/edit/state, GET /documents/{document}/edit/terms,
        POST /documents/{document}/edit/open, POST /documents/{document}/edit/close,
        POST /documents/{document}/edit/draft, POST /documents/{document}/edit/save,
        GET /projects/{project}/submission, GET /projects/{project}/submission/questions,
        GET /projects/{project}/submission/state, GET /projects/{project}/submission/task,
        GET /projects/{project}/submission/terms, POST /projects/{project}/submission/changes,
        POST /projects/{project}/submission/cells, GET /projects/{project}/submission/files/{name},
        GET /projects/{project}/design, GET /projects/{project}/design/state, POST /projects/{project}/design/cells,
        POST /projects/{project}/design/changes, POST /projects/{project}/update,
        POST /documents/{document}/update, POST /api/documents/{document}/update,
        POST /projects/{project}/submission/start/{kind}, POST /projects/{project}/submission/cancel,
        POST /projects/{project}/files/delete, POST /documents/{document}/delete, DELETE /api/documents/{document}""",
    OWNERS: """POST /projects/{project}/sharing, PATCH /api/projects/{project}, POST /projects/{project}/name,
        POST /projects/{project}/delete, DELETE /api/projects/{project}""",
    ADMINISTRATORS: "POST /users, POST /users/{user}/role, POST /users/{user}/password",
    NOBODY: "GET /set-up, POST /set-up",
    OWN_JOB: """GET /jobs/{job}, GET /api/jobs/{job}, GET /api/jobs/{job}/files/{name}, POST /jobs/{job}/cancel,
        POST /api/jobs/{job}/cancel""",
    OWN_JOB_AGAIN: """POST /jobs/{job}/again, POST /jobs/{job}/settings, POST /jobs/{job}/keep,
        POST /api/jobs/{job}/keep""",
}
RULES = {route: who for who, routes in WHO_MAY.items() for route in re.split(r",\s+", routes)}
# What each may do in the project, and with the job that the member ran. The last three were that member.
PEOPLE = {
    "stranger": (ANYONE,),
    "guest outside": (USERS,),
    "member outside": (WORKERS,),
    "guest inside": (READERS,),
    "member": (WRITERS, OWN_JOB, OWN_JOB_AGAIN),
    "owner": (OWNERS,),
    "administrator": (ADMINISTRATORS, OWN_JOB, OWN_JOB_AGAIN),
    "removed": (WORKERS,),
    "demoted": (READERS, OWN_JOB),
    "disabled": (ANYONE,),
}
TREE = {"tag": "PEML", "attrs": {}, "children": []}
FIELDS = {"name": "x", "role": "guest", "password": PASSWORD, "old": PASSWORD, "visibility": "private", "run": "run"}
FIELDS |= {"template": "dige", "project": 1, "documents": [1], "peptide": "X", "seconds": [1, 2], "visit": "v"}
FIELDS |= {"kind": "parsimony", "members": ["member", "guest inside"]}
_OF_A_KEPT_RESULT = re.compile(r"\{document\}/(tables|files|update)")
OF_JSON = {"base": TREE, "tree": TREE, "tokens": [], "text": "", "changes": [], "files": [["t", "a.txt", 0]]}


def routes():
    return [(method, route.path) for router in ROUTERS for route in router.routes for method in route.methods]


def test_the_table_has_every_route():
    assert sorted(RULES) == sorted(" ".join(route) for route in routes())


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder, headers = tmp_path_factory.mktemp("lab") / "repo", {}
    for name in ("owner", "member", "guest inside", "guest outside", "member outside", "administrator", "spare"):
        access, headers[name] = user(folder, name, next((r for r in ("guest", "administrator") if r in name), "member"))
        if name == "owner":
            Import(owner := access, access.add_project("study")).run(
                expand([MZID, FIXTURES / "every-class.peml", MGF, MZML])
            )
        access.database.close()
    owner.share(1, None, ["member", "guest inside"])
    browser_of(server(owner.database, 10**6), headers["member"]).post("/api/jobs", json=FIELDS)
    client = browser_of(server(owner.database, 10**6), headers["owner"])
    client.post("/api/jobs", json={"kind": "quantify", "documents": [1], "settings": {"measure": "counts"}})
    run_jobs(owner.database)
    client.post("/api/jobs/2/keep")
    run_jobs(owner.database)
    page = jobs.files_of(owner.database, 1, True)["parsimony.html"]  # it stands in for a built submission
    built = {"built": {"stamp": "", "ready": True, "created": 0}, "archive_sha256": page, "summary_sha256": page}
    owner.database.change(tables.submission.insert().values(project_id=1, fields={}, drafted={}, **built))
    owner.database.close()
    return folder, headers


def _turn(route):
    """What ends a sign-in, a document or the project comes last."""
    method, path = route
    return method == "DELETE" or path.endswith("/delete"), "/account/" in path, "project" in path, method == "DELETE"


def request(client, method, route):
    values = {"project": 1, "job": 1, "user": 7, "name": "parsimony.html", "what": "hits", "peptide": 0, "number": 1}
    values |= {
        "document": 2 if "/edit" in route else 1,
        "kind": "tsv" if ".{kind}" in route else "survey",
        "token": "t",
    }
    values |= {"document": 5, "table": "proteins", "name": "quantify.html"} if _OF_A_KEPT_RESULT.search(route) else {}
    values |= (
        {"what": "sites"} if "/lists/" in route else {"name": "summary.html"} if "submission/files" in route else {}
    )
    values |= {"document": 3} if method == "DELETE" else {"document": 4} if route.endswith("/delete") else {}
    fields = FIELDS | {"/sign-in": {"name": "owner"}, "/api/folders": {"kind": "import"}}.get(route, {})
    fields |= {"name": "not its name"} if route.endswith("/delete") else {}
    if method == "GET":
        options = {"params": {"peptide": "X", "lsid": "x", "of": "tissue"}}
    elif route.endswith("/uploads"):
        options = {"data": {"project": 1}, "files": {"files": ("a.mgf", b"BEGIN IONS")}}
    elif route.startswith("/api") or re.search("/edit|/submission|/design", route):
        options = {"json": fields | OF_JSON}
    else:
        options = {"data": fields | {"members": "member, guest inside"}}
    return client.request(method, route.format(**values), **options)


@pytest.mark.thorough
@pytest.mark.parametrize("name", PEOPLE)
def test_every_route_lets_in_just_those_of_the_table(lab, tmp_path, name):
    database = open_database(shutil.copytree(lab[0], tmp_path / "repo"))
    operator, headers = Access(database), lab[1].get(name, None if name == "stranger" else lab[1]["member"])
    if name == "removed":
        operator.share(1, None, ["guest inside"])
    elif name in ("demoted", "disabled"):
        accounts.set_role(operator, 2, "guest" if name == "demoted" else name)
    client, (level, *more), wrong = browser_of(server(database, 10**6), headers), PEOPLE[name], []
    client.headers["X-CSRF-Token"] = csrf(client)
    own = accounts.check_password(database, name if name in lab[1] else "member", PASSWORD) if headers else None
    for method, route in sorted(routes(), key=_turn):
        who = RULES[f"{method} {route}"]
        is_guest_at_work = who == WORKERS and name in ("guest inside", "demoted")
        may = who in more if isinstance(who, str) else who <= level and not is_guest_at_work
        response = request(client, method, route)
        is_sent_away = route in ("/account", "/jobs") and "/sign-in" in response.headers.get("location", "")
        if (response.status_code in (401, 403, 404) or is_sent_away) == may:
            wrong.append((method, route, response.status_code, response.text[:100]))
        if "/account/" in route and own:
            client.headers["Authorization"] = f"Bearer {accounts.new_token(database, own, accounts.SCRIPT)}"
        if "/sign-" in route:
            client.cookies.clear()
            client.headers["X-CSRF-Token"] = csrf(client)
    database.close()
    assert wrong == []
