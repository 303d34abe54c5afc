"""A cluster that fails, no room for temporary files, signals within a library, and the progress on a terminal."""

import contextlib
import gzip
import os
import signal
import socket
import subprocess
import sys
import time

import pytest

import simulation
from serving import wait_for
from support import MGF, cli, cli_process

resource = pytest.importorskip("resource")
HEADER = "run\tspectrum id\tproforma\tcharge\tproteins\tSEQUEST:xcorr\n"
ROW = "run\tscan={}\tPEPTIDEK\t2\tP1\t3\n"


def rows(count):
    return HEADER + "".join(map(ROW.format, range(1, count + 1)))


@pytest.mark.parametrize("name", ["psms.tsv.gz", "psms.txt.gz", "psms.mzid.gz"])
@pytest.mark.parametrize("words", [("convert", "-o", "out.mzid"), ("fdr",), ("render", "-o", "out.html")])
def test_a_small_gzipped_result_that_is_cut_short_is_told_so_alone_and_in_a_folder(tmp_path, name, words):
    (folder := tmp_path / "search").mkdir()
    (folder / name).write_bytes(gzip.compress(rows(50).encode())[:-40])
    simulation.search(folder / "whole.tsv", 1)
    for given in (folder / name, folder):
        done = cli(*words, given, cwd=tmp_path)
        assert (done.returncode, f"{name}: The compressed file is cut short." in done.stderr) == (1, True), done.stderr
    assert list(tmp_path.iterdir()) == [folder]


def test_the_limit_on_scores_names_the_file(tmp_path):
    names = [f"feature{number}" for number in range(1001)]
    header = "\t".join(["SpecId", "Label", "ScanNr", *names, "Peptide", "Proteins"])
    row = "\t".join(["run_1_2_1", "1", "1", *["0.5"] * len(names), "K.PEPTIDEK.A", "P1"])
    (tmp_path / "wide.pin").write_text(f"{header}\n{row}\n")
    scores = "".join(f'<search_score name="{name}" value="1"/>' for name in names)
    (tmp_path / "wide.pep.xml").write_text(
        '<msms_pipeline_analysis><msms_run_summary base_name="run"><spectrum_query spectrum="run.1.1.2" '
        'assumed_charge="2" precursor_neutral_mass="927.455"><search_result><search_hit peptide="PEPTIDEK" '
        f'protein="P1">{scores}</search_hit></search_result></spectrum_query></msms_run_summary></msms_pipeline_analysis>'
    )
    for name in ("wide.pin", "wide.pep.xml"):
        done = cli("convert", name, "-o", "out.mzid", cwd=tmp_path)
        assert f"{name}: The matches have more than 1,000 different scores" in done.stderr


@pytest.mark.parametrize("blank", ["\n", "\r\n", "\t\t\n"])
def test_a_fault_below_millions_of_blank_lines_has_its_line(tmp_path, blank):
    (tmp_path / "psms.tsv").write_text(rows(300) + blank * 3_000_000 + "run\tscan=1\tPEP1\t2\tP1\t3\n", newline="")
    assert "psms.tsv, line 3000302:" in cli("convert", "psms.tsv", "-o", "out.mzid", cwd=tmp_path).stderr


def test_a_table_past_the_limit_of_expansion_is_refused_before_its_rows_are_read(tmp_path):
    """Its first row has a fault, which a reader would name."""
    start = gzip.compress((rows(300) + "run\tscan=1\tPEP1\t2\tP1\t3\n").encode())
    (tmp_path / "psms.tsv.gz").write_bytes(start + gzip.compress(b"\t\t\t\t\t\n" * 5_000_000) * 10)
    assert "expands to more than 200 times" in cli("convert", "psms.tsv.gz", "-o", "out.mzid", cwd=tmp_path).stderr


@pytest.mark.thorough
@pytest.mark.parametrize("words", [("convert", "-o", "out.parquet"), ("fdr", "--q", "1")])
def test_temporary_files_that_cannot_be_written_get_a_remedy(tmp_path, words):
    (tmp_path / "psms.tsv").write_text(rows(700_000))
    done = cli_process(
        *(*words, "psms.tsv", "--memory", "100MB"),
        cwd=tmp_path,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)),
    )
    assert (done.returncode, "Temporary files cannot be written" in done.stderr) == (1, True), done.stderr
    assert "TMPDIR" in done.stderr


STUCK = """
import sys
from lxml import etree
from pemltools.cli.main import main
from pemltools.io.output import atomic_output
from pemltools.workflows.render import api

def render(path, output, **options):
    '''In a stylesheet that takes an hour.'''
    with atomic_output(output):
        etree.XSLT(etree.XML('''<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
          <xsl:template match="/"><xsl:value-of select="count(//*[//*[//*[@x]]])"/></xsl:template></xsl:stylesheet>'''
        ))(etree.XML("<a>" + "<b/>" * 9000 + "</a>"))

api.render = render
main()
"""


def stuck(folder, **options):
    return subprocess.Popen([sys.executable, "-c", STUCK, "render", MGF, "-o", folder / "out.html"], **options)


@pytest.mark.thorough
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_job_within_a_call_of_a_library_and_leaves_nothing(tmp_path, stop):
    with stuck(tmp_path, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        try:
            wait_for(lambda: list(tmp_path.glob(".*.part")))
            time.sleep(0.5)
            process.send_signal(stop)
            assert (process.wait(30), list(tmp_path.iterdir())) == (128 + stop, [])
        finally:
            process.kill()


@pytest.mark.thorough
def test_a_terminal_shows_the_step_and_the_time_while_a_library_works_and_gets_its_cursor_back(tmp_path):
    pty = pytest.importorskip("pty")
    reader, terminal = pty.openpty()
    with stuck(tmp_path, stderr=terminal, env=os.environ | {"TERM": "xterm", "COLUMNS": "120"}) as process:
        os.close(terminal)
        shown, deadline = b"", time.monotonic() + 60
        while shown.count(b"pemltools render: writing out.html") < 2 and time.monotonic() < deadline:
            shown += os.read(reader, 4096)
        process.terminate()
        with contextlib.suppress(OSError):
            while piece := os.read(reader, 4096):
                shown += piece
    os.close(reader)
    assert b"0:00:0" in shown
    assert shown.rindex(b"\x1b[?25h") > shown.rindex(b"\x1b[?25l")


IMPATIENT = """
from pemltools.cli.main import main
from pemltools.core import cluster
cluster._SECONDS_WITHOUT_A_WORKER = 2
main()
"""


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("killed", "message"), [("scheduler", "The Dask scheduler no longer answers."), ("worker", "has had no worker")]
)
def test_a_cluster_that_fails_is_named_with_a_remedy(tmp_path, killed, message):
    pytest.importorskip("distributed")
    (tmp_path / "large.mgf").write_bytes(MGF.read_bytes() * 40_000)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = {
        "scheduler": [*dask, "scheduler", "--port", port, *local],
        "worker": [*dask, "worker", address, "--no-nanny", *local],
    }
    processes = {name: subprocess.Popen(words, stderr=subprocess.PIPE, text=True) for name, words in commands.items()}
    try:
        next(line for line in processes["worker"].stderr if "Registered to" in line)
        words = [sys.executable, "-c", IMPATIENT, "convert", "large.mgf", "-o", "out.mzML", "--scheduler", address]
        job = processes["job"] = subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.PIPE, text=True)
        wait_for(lambda: list(tmp_path.glob(".*.part")))
        processes[killed].kill()
        said = job.communicate(timeout=90)[1]
    finally:
        for process in processes.values():
            process.kill()
            process.communicate()
    assert (job.returncode, said.count("\n"), message in said, "again" in said) == (1, 1, True, True), said
