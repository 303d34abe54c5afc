"""A member of a lab, who uses its site without a browser. Jobs run at once, in this process."""

import csv
import io
import re
import secrets
from collections import Counter

import pytest

from pemltools.web.app import server

from serving import browser_of, run_jobs, user


class Site:
    def __init__(self, location, name="ada", project="study"):
        self.access, headers = user(location, name)
        if project:
            self.access.add_project(project)
        self.client = browser_of(server(self.access.database, 10**8), headers)
        self.client.follow_redirects = True

    def get(self, route, **query):
        response = self.client.get(route, params=query or None)
        assert response.status_code == 200, response.text
        return response

    def run(self, route, **request):
        response = self.client.post(route, **request)
        assert response.is_success, response.text
        run_jobs(self.access.database)
        return self.get("/api/jobs").json()[0]

    def send(self, *paths, project=1):
        files = [("files", (path.name, path.read_bytes())) for path in paths]
        return self.run("/api/uploads", data={"project": project}, files=files)

    def start(self, kind, *names, **more):
        return self.run("/api/jobs", json={"kind": kind, "documents": list(map(self.number, names)), **more})

    def keep(self, kind, *names, **more):
        """Returns the name of the kept result."""
        job = self.start(kind, *names, **more)
        assert job["state"] == "done", job["result"]
        kept = self.run(f"/api/jobs/{job['id']}/keep")["result"]
        (name,) = kept["documents"].values()
        return name

    def drop(self, files, kind="import", **more):
        """`files` are by their paths in the dropped folder."""
        sent = [[secrets.token_hex(), path, file.stat().st_size] for path, file in files.items()]
        for (token, *_), file in zip(sent, files.values(), strict=True):
            self.client.put(f"/api/pieces/{token}", content=file.read_bytes())
        return self.run("/api/folders", json={"kind": kind, "project": 1, "files": sent, **more})

    def documents(self):
        return {document["name"]: document for document in self.get("/api/documents").json()}

    def number(self, name):
        return name if isinstance(name, int) else self.documents()[name]["document"]

    def out_of_date(self):
        return {
            name: document["out_of_date"] for name, document in self.documents().items() if document.get("out_of_date")
        }

    def passing(self):
        """How many matches pass, by run."""
        return Counter(row["run"] for row in self.rows("/hits", show="passing", project="id:1"))

    def set_border(self, name, peptide, run, seconds):
        border = {"peptide": peptide, "run": run, "seconds": seconds}
        assert self.client.put(f"/api/documents/{self.number(name)}/borders", json=border).status_code == 204

    def table(self, name, table, **query):
        return self.rows(f"/documents/{self.number(name)}/tables/{table}", **query)

    def rows(self, route, **query):
        """How many a list says it has, and those of its export."""
        said = re.search(r"([\d,]+) rows?</output>", self.get(route, **query).text)[1]
        export = f"/export{route}.tsv" if route in ("/hits", "/proteins") else f"{route}.tsv"
        exported = list(csv.DictReader(io.StringIO(self.get(export, **query).text), delimiter="\t"))
        assert int(said.replace(",", "")) == len(exported)
        return exported


@pytest.fixture
def site(location):
    yield (made := Site(location))
    made.access.database.close()


@pytest.fixture
def sqlite_site(tmp_path):
    yield (made := Site(tmp_path / "repo"))
    made.access.database.close()
