"""Times the repository: a large import and its lists, queries as it grows, 20 clients at once, and a Dask cluster.

    python benchmarks/repository.py FOLDER [POSTGRES_URL]

FOLDER has the files of ../shared/tools/bigfiles.py; at scale 10, big.mzid has a million simulated PSMs. The URL is that
of a user who may create databases.

Targets: an import takes at most 3 times as long as reading, within 1 GB; a query at most twice as long on ten times
the data; the clients meet no error; two workers are 1.5 times as fast as one.
"""

import os
import random
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from measuring import PEMLTOOLS, SHARED, measure

import pemltools

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))
import lcms  # noqa: E402
import serving  # noqa: E402

READ = """import sys, pemltools.core.garbage_collection
pemltools.core.garbage_collection.tune_for_bulk_work()
from pemltools.loading.data_sets import result_files_in
from pemltools.repository.stored_results import read_results
read_results(result_files_in([sys.argv[1]]), {}, None)"""


def importing(mzid: Path, location: str) -> None:
    reading = measure([sys.executable, "-c", READ, mzid], (0,))[0]
    seconds, memory = measure([PEMLTOOLS, "repo", "import", mzid, "--repo", location], (0,))
    print(f"import {seconds:.1f} s and {memory:.0f} MB; reading {reading:.1f} s; ratio {seconds / reading:.2f}")


def listing(location: str) -> None:
    """The first request of each kind, to a new server; then again with a kept FDR. The target is a second."""
    headers = serving.user(location, "reader", "administrator")[1]
    with serving.started("serve", "--repo", location) as (_, address), serving.client(address, headers) as api:
        time_the_lists(api)
        job = serving.finished(api, api.post("/api/jobs", json={"kind": "fdr", "documents": [1], "q": 0.05}), 3600)
        print(serving.finished(api, api.post(f"/api/jobs/{job['id']}/keep"), 3600)["result"]["summary"])
        time_the_lists(api)


def listing_sites(scratch: Path, location: str) -> None:
    """A million matches that are all phosphorylated: 25,000 of 60,000 simulated peptides in each of 40 runs."""
    draw = random.Random(1)
    peptides = []
    for number in range(60_000):
        residues = "".join(draw.choices("ADEFGHLNQV", k=9))
        proforma = f"{residues[:5]}S[Phospho]{residues[5:]}T{'' if number % 4 else '[Phospho]'}K"
        peptides.append(f"{proforma}\t2\tP{number // 8}\t{10 + 20 * (number % 8)}")
    with (path := scratch / "sites.tsv").open("w") as file:
        file.write("run\tspectrum id\tproforma\tcharge\tproteins\tstart\n")
        for run in range(40):
            file.writelines(
                f"run{run}\tscan={n}\t{cells}\n" for n, cells in enumerate(draw.sample(peptides, 25_000), 1)
            )
    with pemltools.Repository(location, create=True) as repo:
        repo.add(path)
    headers = serving.user(location, "reader", "administrator")[1]
    with serving.started("serve", "--repo", location) as (_, address), serving.client(address, headers) as api:
        time_the_lists(api)


def time_the_lists(api) -> None:
    first = api.get("/api/hits?limit=1").json()["hits"][0]
    name = first["proteins"][0]
    for title, route in {
        "project": "/projects/1",
        "proteins": "/proteins?show=unrejected",
        "matches": "/hits?show=all",
        "matches by m/z, far down": "/hits?show=all&order=-mz&offset=5000",
        "matches up to a q-value": "/hits?show=passing&q=0.01",
        "proteins by words": f"/proteins?show=all&text={name[:-1]}",
        "sites": "/lists/sites?show=all",
        "sites by words, sorted": f"/lists/sites?show=unrejected&text={name[:-1]}&order=-PSMs",
        "ratios": "/lists/ratios?show=all",
        "cross-links": "/lists/cross-links?show=all",
        "find an accession": f"/find?text={name}",
        "find a peptide": f"/find?text={first['sequence']}",
    }.items():
        start = time.perf_counter()
        api.get(route, follow_redirects=True).raise_for_status()
        print(f"{title}: {time.perf_counter() - start:.2f} s", flush=True)


def querying(scratch: Path, location: str) -> None:
    """Ten documents of 50,000 PSMs, each with proteins of its own."""
    times = []
    with pemltools.Repository(location, create=True) as repo:
        for number in range(10):
            names = ["".join("ADEFGHLNQS"[int(digit)] for digit in f"{number}{n:05}") + "K" for n in range(25_000)]
            rows = (("run", n + 1, names[n // 2], 2, 500.0, n, f"P{number}_{n // 20}") for n in range(50_000))
            repo.add(lcms.write_results(scratch / f"{number}.tsv", rows))
            if number in (0, 9):
                rounds = []
                for protein in range(200):
                    start = time.perf_counter()
                    assert len(list(repo.query(protein=f"P0_{protein}"))) == 20
                    rounds.append(time.perf_counter() - start)
                times.append(statistics.median(rounds) * 1000)
    print(f"query {times[0]:.1f} ms; on ten times the data {times[1]:.1f} ms; ratio {times[1] / times[0]:.2f}")


def crowding(location: str) -> None:
    """Each client uploads a file of its own, and browses until that is imported."""
    headers = serving.user(location, "crowd", "administrator")[1]
    content = (ROOT / "fixtures/demo/search.mzid").read_bytes()

    def visit(number: int) -> list[int]:
        with serving.client(address, headers) as api:
            own = {"files": (f"{number}.mzid", content + b"\n" * number)}
            route = f"/api/jobs/{api.post('/api/uploads', data={'project': 1}, files=own).json()['id']}"
            statuses = []
            while (state := api.get(route).json()["state"]) in ("queued", "running") or len(statuses) < 60:
                pages = (f"/hits?protein=P1_{number}", "/projects/1", f"/api/proteins?protein=P2_{number}")
                statuses += [api.get(page).status_code for page in pages]
                time.sleep(0.5)
            return [*statuses, 200 if state == "done" else 500]

    with serving.started("serve", "--repo", location) as (_, address), ThreadPoolExecutor(20) as pool:
        statuses = [status for own in pool.map(visit, range(20)) for status in own]
    print(f"20 clients: {len(statuses):,} pages and imports, {sum(status != 200 for status in statuses)} errors")


def clustering(scratch: Path) -> None:
    (batch := scratch / "batch").mkdir()
    for number in range(24):
        (batch / f"{number}.mzML.gz").symlink_to(SHARED / "corpus/studies/bsa/BSA1.mzML.gz")
    seconds, outputs = [], []
    for workers in (1, 2):
        with serving.dask_cluster(workers) as address:
            command = [
                PEMLTOOLS,
                "convert",
                batch,
                "-o",
                f"{scratch}/out/",
                "--to",
                "mgf",
                "--force",
                "--scheduler",
                address,
            ]
            seconds.append(statistics.median(measure(command, (0,))[0] for _ in range(3)))
        outputs.append({path.name: path.read_bytes() for path in (scratch / "out").iterdir()})
    assert outputs[0] == outputs[1]
    print(f"Dask: 1 worker {seconds[0]:.1f} s, 2 workers {seconds[1]:.1f} s; ratio {seconds[0] / seconds[1]:.2f}")


if __name__ == "__main__":
    os.environ["PEMLTOOLS_TEST_POSTGRES"] = "".join(sys.argv[2:])
    with tempfile.TemporaryDirectory() as folder:
        for kind in ("sqlite", "postgresql")[: len(sys.argv) - 1]:
            print(kind, flush=True)
            with serving.new_location(kind, Path(folder, "large")) as made:
                importing(Path(sys.argv[1], "big.mzid"), made)
                listing(made)
            with serving.new_location(kind, Path(folder, "sites")) as made:
                listing_sites(Path(folder), made)
            with serving.new_location(kind, Path(folder, "many")) as made:
                querying(Path(folder), made)
                crowding(made)
        clustering(Path(folder))
