"""After any series of steps, a project's numbers are those of the same analyses outside of it, or are out of date.

The test keeps its own account of what was made of what, so a result that is marked without cause fails too.
"""

import shutil
from collections import Counter
from dataclasses import dataclass
from random import Random

import pytest
import small_study

import pemltools

RUNS = "abc"
STEPS = 14


@dataclass
class Kept:
    kind: str
    inputs: list
    """Runs, or the numbers of kept results."""
    q: float | None
    made_with: object


class Project:
    def __init__(self, site, study, folder, seed):
        self.site, self.study, self.folder, self.random = site, study, folder, Random(seed)
        self.searches, self.borders, self.outputs = {}, {}, {}
        self.kept = {}
        """By number, in the order in which they were last kept."""
        site.send(*(study / f"{run}.mzML" for run in RUNS))
        for run in RUNS:
            self.upload(run)

    def upload(self, run=None):
        run, seed = run or self.random.choice(RUNS), self.random.getrandbits(30)
        (folder := self.folder / str(seed)).mkdir()
        small_study.rescore(path := folder / shutil.copy(self.study / f"{run}.tsv", folder), seed)
        (number,) = map(int, self.site.send(path)["result"]["documents"])
        self.searches[run] = number, path

    def current(self, inputs):
        numbers = {number for number, _ in self.searches.values()} | self.kept.keys()
        return [number for number in inputs if number in numbers]

    def runs_of(self, number):
        if number in self.kept:
            return {run for used in self.kept[number].inputs for run in self.runs_of(used)}
        return {run for run, (series, _) in self.searches.items() if series == number}

    def state_of(self, number):
        """All that bears on a document's content. None if it was deleted."""
        if not (kept := self.kept.get(number)):
            return next((path for series, path in self.searches.values() if series == number), None)
        runs = self.runs_of(number) if kept.kind == "quantify" else ()
        borders = tuple(sorted(item for item in self.borders.items() if item[0][1] in runs))
        return kept.kind, kept.q, tuple(map(self.state_of, kept.inputs)), borders

    def is_stale(self, number):
        kept = self.kept.get(number)
        return bool(kept) and (kept.made_with != self.state_of(number) or any(map(self.is_stale, kept.inputs)))

    def outside(self, state):
        """The file that the command line makes, and its table."""
        if not isinstance(state, tuple):
            return state, None
        if state not in self.outputs:
            kind, q, inputs, borders = state
            paths, options = [self.outside(used)[0] for used in inputs], {"q": q}
            output = self.folder / f"{len(self.outputs)}.{'tsv' if kind == 'quantify' else 'mzid'}"
            if kind == "quantify":
                options["spectra"] = [self.study / f"{run}.mzML" for run in RUNS]
            if borders:
                lines = (f"{peptide}\t{run}\t{start}\t{end}\n" for (peptide, run), (start, end) in borders)
                options["borders"] = output.with_suffix(".borders.tsv")
                options["borders"].write_text("peptide\trun\tstart\tend\n" + "".join(lines))
            analysis = pemltools.analyse(kind, paths, output, **options)
            self.outputs[state] = output, analysis.table("peptides" if kind == "quantify" else "psms")
        return self.outputs[state]

    def of_matches(self):
        return [number for number, kept in self.kept.items() if kept.kind != "quantify" and not self.is_stale(number)]

    def keep(self, kind=None):
        kind, q = kind or self.random.choice(["fdr", "parsimony"]), self.random.choice([0.2, 0.3])
        if self.of_matches() and kind != "fdr" and self.random.random() < 0.6:
            inputs, q = [self.random.choice(self.of_matches())], None
        else:
            chosen = self.random.sample(sorted(self.searches), self.random.randint(1, len(self.searches)))
            inputs = [self.searches[run][0] for run in sorted(chosen)]
        number = self.site.number(self.site.keep(kind, *inputs, q=q))
        self.kept.pop(number, None)
        self.kept[number] = Kept(kind, inputs, q, None)
        self.kept[number].made_with = self.state_of(number)

    def quantify(self):
        self.keep("quantify")

    def move_a_border(self):
        run = self.random.choice(sorted(self.searches))
        number = self.random.choice([self.searches[run][0], *(n for n in self.of_matches() if run in self.runs_of(n))])
        with self.searches[run][1].open() as file:
            rows = [line.split("\t") for line in file if "DECOY" not in line][1:]
        _, _, peptide, _, _, seconds, *_ = max(rows, key=lambda row: float(row[-1]))
        times = round(float(seconds)) - self.random.randint(2, 6), round(float(seconds)) + self.random.randint(2, 6)
        self.site.set_border(number, peptide, run, times)
        self.borders[peptide, run] = times

    def delete(self):
        searches = {number: run for run, (number, _) in self.searches.items()} if len(self.searches) > 1 else {}
        if numbers := [*searches, *self.kept]:
            self.site.client.delete(f"/api/documents/{(number := self.random.choice(numbers))}").raise_for_status()
            self.kept.pop(number, None)
            self.searches.pop(run := searches.get(number), None)
            self.borders = {peak: times for peak, times in self.borders.items() if peak[1] != run}

    def update(self):
        assert self.site.run("/projects/1/update")["state"] == "done"
        for number in sorted(self.kept):
            kept = self.kept[number]
            if (inputs := self.current(kept.inputs)) and not any(map(self.is_stale, inputs)):
                kept.inputs = inputs
                kept.made_with = self.state_of(number)

    def check(self):
        marked = {self.site.number(name) for name in self.site.out_of_date()}
        assert marked == set(filter(self.is_stale, self.kept))
        passing = {}
        for number in self.of_matches():
            rows = self.outside(self.state_of(number))[1]
            counts = Counter(row["run"][0] for row in rows if row["passes"] and not row["decoy"])
            passing |= {run: counts[run] for run in self.runs_of(number)}
        assert self.site.passing() == +Counter(passing)
        assert Counter(hit["run"] for hit in self.site.get("/api/hits").json()["hits"]) == dict.fromkeys(
            self.searches, 25
        )
        for number in (n for n, kept in self.kept.items() if kept.kind == "quantify" and n not in marked):
            expected = self.outside(self.state_of(number))[0].read_bytes()
            assert self.site.get(f"/api/documents/{number}/file").content == expected


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for seed, run in enumerate(RUNS):
        small_study.write_run(folder, run, seed)
    return folder


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("location", "seed"),
    [
        ("postgresql", 0),
        ("sqlite", 100),
        *(pytest.param("sqlite", seed, marks=pytest.mark.sweep) for seed in range(101, 106)),
    ],
    indirect=["location"],
)
def test_the_numbers_are_right_or_marked(site, study, tmp_path, seed):
    project = Project(site, study, tmp_path, seed)
    steps = [project.keep, project.quantify, project.upload, project.move_a_border, project.delete, project.update]
    for step in (project.keep, project.quantify, *project.random.sample(steps * 2, STEPS - 2)):
        step()
        project.check()
