"""The command `demo`, which runs the real commands on small simulated studies."""

from __future__ import annotations

import re
import shutil
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import typer

from pemltools.cli import terminal
from pemltools.cli.commands import command, run_command
from pemltools.core import resources
from pemltools.core.errors import UsageError
from pemltools.core.extras import is_installed
from pemltools.core.options import FORCE, output, switch
from pemltools.core.wording import listing, plural

app = typer.Typer()
_STUDIES = {"lab-folder": "maxquant", "study": "demo", "phospho": "phospho", "gel": "gel"}
_ANSWERS = {
    "title": "A simulated study that shows how a submission is built",
    "description": "Nothing was measured: the spectra were computed from made-up proteins.",
    "sample_protocol": "The made-up proteins were digested with trypsin, by a program.",
    "keywords": "simulated",
    "name": "Your Name",
    "email": "you@example.org",
    "login": "you@example.org",
    "affiliation": "Your institute",
    "species": "human",
    "tissue": "not applicable",
    "instrument": "Orbitrap Fusion",
    "fdr": "none",
}


@command(
    app,
    output("Keep the demo's files in this folder.", "DIR"),
    switch("files_only", "Only write the example studies to the folder of -o, and run nothing."),
    replace(FORCE, help="Replace the files of an earlier demo."),
    example="pemltools demo -o examples",
)
def demo(output: Path | None, files_only: bool, force: bool) -> None:
    """Run the commands on small simulated studies."""
    from pemltools.io.output import alone_in, is_stream
    from pemltools.io.scratch import Scratch

    if files_only and not output:
        raise UsageError("--files-only", "The files need a folder.", "Add -o DIR.")
    with ExitStack() as stack:
        folder = output or stack.enter_context(Scratch())
        if is_stream(folder) or folder.is_file():
            raise UsageError(folder, "The demo needs a folder for its files.", "Name a folder.")
        if output:
            stack.enter_context(alone_in(output, "demo"))
        if not force and any(path.suffix != ".lock" for path in folder.iterdir()):
            raise UsageError(folder, "It exists and is not an empty folder.", "Choose another folder, or add --force.")
        _write_studies(folder)
        if files_only:
            terminal.note(f"The simulated studies are in {output}: {listing(_STUDIES, 'and')}.")
            return
        _run_steps(folder / "study", folder)
    terminal.note(f"\nThe files are in {output}." if output else "\nTo keep the files: pemltools demo -o DIR")
    terminal.note("Now try your own: pemltools validate FOLDER")


def _write_studies(folder: Path) -> None:
    for name, fixture in _STUDIES.items():
        files = resources.data_file(f"fixtures/{fixture}")
        for file in (file for file in files.rglob("*") if file.is_file()):
            (copy := folder / name / file.relative_to(files)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)
    shutil.copyfile(folder / "study/proteins.fasta", folder / "lab-folder/proteins.fasta")
    run = (folder / "study/run.mzML").read_bytes()
    for name in ("control_1", "control_2", "treated_1", "treated_2"):
        # A submission refuses raw files with the same content.
        (folder / f"lab-folder/{name}.mzML").write_bytes(run + f"<!-- Simulated run {name} -->\n".encode())


def _run_steps(study: Path, folder: Path) -> None:
    from pemltools.loading.documents import read, write
    from pemltools.validation.api import validate

    _submit(folder)

    _run("A simulated study: one run, its peak list and its search result", "info", study / "search.mzid")
    _run("Validate the folder; faulty.mzid has four faults, put in on purpose", "validate", study, status=1)

    _run("Convert the peak list to indexed mzML", "convert", study / "run.mgf", "-o", folder / "peaks.mzML", "--force")
    linked = ("--spectra", study / "run.mzML", "--fasta", study / "proteins.fasta", "--force")
    _run(
        "Convert an engine's pepXML to mzIdentML", "convert", study / "run.pep.xml", "-o", folder / "run.mzid", *linked
    )
    _run("Render it, with its annotated spectra", "render", folder / "run.mzid", "-o", folder / "run.html", *linked)

    listed = ("--score-limit", 0.05, "-o", folder / "proteins.html", "-o", folder / "proteins.xlsx", "--force")
    _run("Find the minimal list of proteins", "parsimony", folder / "run.mzid", *listed)
    counted = ("--measure", "counts", "--score-limit", 0.05, "-o", folder / "quantities.mzTab", "--force")
    _run("Quantify the proteins by spectral counts", "quantify", folder / "run.mzid", *counted)

    _run(
        "Repair the faults that have one right answer",
        "repair",
        study / "faulty.mzid",
        "-o",
        folder / "repaired.mzid",
        "--force",
    )
    _phosphoproteome(folder / "phospho")
    _gel(folder / "gel")
    _repository(study, folder)

    _step("From Python: read, change, write, validate", "read(...), .write(...), .validate(...)")
    document = read(study / "run.mzML")
    document.sample_list.samples[0].name = "Simulated digest, renamed"
    write(document, folder / "renamed.mzML", force=True)
    findings = validate(folder / "renamed.mzML").findings
    terminal.echo(
        f"Renamed the sample and wrote renamed.mzML with a new index and checksum: {plural(len(findings), 'finding')}."
    )


def _submit(folder: Path) -> None:
    lab = folder / "lab-folder"
    _run("A simulated MaxQuant folder: four runs, a database and the tables", "info", lab)
    _build(lab, folder / "submission")


def _phosphoproteome(folder: Path) -> None:
    sites = (folder / "enriched", "--level", "site", "--fasta", folder / "proteins.fasta", "--force")
    _run("A simulated phosphoproteome: quantify its sites", "quantify", *sites, "-o", folder / "sites.tsv")
    adjusted = ("--design", folder / "design.tsv", "--adjust-by", folder / "proteome", "-o", folder / "sites.html")
    _run("Which of the simulated sites change more than their proteins?", "diffexp", *sites, *adjusted)


def _gel(folder: Path) -> None:
    document = folder / "gel.peml"
    reports = folder.with_name("gel-reports")
    reports.mkdir(exist_ok=True)
    _run(
        "A simulated 2D gel: start its PEML document", "peml", "new", "--template", "2d-gel", "-o", document, "--force"
    )
    picked = (folder / name for name in ("picker-log.xml", "spots.csv", "peaks"))
    _run("Link its spots to their peak lists", "gel", "import", document, *picked)
    _run("Export one file to search", "gel", "export", document, "-o", folder / "G1.mzML", "--force")
    paths = (folder / name for name in ("G1.mzML", "results", "proteins.fasta"))
    _run("Link the results of two engines to the spots", "gel", "import", document, *paths)
    _run("The gel report", "gel", "report", document, "-o", reports / "proteins.xlsx", "--force")
    combined = ("--combined", "--alpha", 0.1, "-o", reports / "combined.html", "--force")
    _run("The combined report", "gel", "report", document, *combined)
    _run("The gel map", "render", document, "-o", reports / "gel.html", "--force")
    _build(folder, folder.with_name("gel-submission"))


def _build(files: Path, output: Path) -> None:
    _run("Draft the manifest of a PRIDE submission", "submit", "init", files, "--force")
    _step("Fill in the lines that only you know (the demo makes them up)", f"edit {files / 'submission.toml'}")
    text = (files / "submission.toml").read_text(encoding="utf-8")
    (files / "submission.toml").write_text(filled_in(text), encoding="utf-8")
    _run("Build the submission", "submit", "build", files, "-o", output, "--force")


def filled_in(manifest: str) -> str:
    return re.sub(r"(?m)^(\w+) = .*# FILL IN.*", lambda line: f'{line[1]} = "{_ANSWERS[line[1]]}"', manifest)


def _repository(study: Path, folder: Path) -> None:
    if not is_installed("server"):
        _step("With the server extra, the demo also shows a repository", 'pip install "pemltools[server]"')
        return
    location = ("--repo", folder / "repository")
    files = (study / "search.mzid", study / "run.mgf", folder / "gel/gel.peml")
    _run(
        "Store both studies in a repository (pemltools serve shows it in a browser)",
        "repo",
        "import",
        *files,
        *location,
    )
    _run("What was found in spot 2?", "repo", "query", "--spot", 2, "--engine", "Mascot", *location)


def _run(title: str, *arguments: object, status: int = 0) -> None:
    words = list(map(str, arguments))
    _step(title, f"pemltools {' '.join(words)}")
    if run_command(words) != status:
        raise typer.Exit(1)


def _step(title: str, command: str) -> None:
    terminal.echo(f"\n{terminal.style(f'== {title}', 'title')}\n{terminal.style(f'$ {command}', 'quiet')}")
