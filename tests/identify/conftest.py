import csv

import pytest

import pemltools

from support import cli


@pytest.fixture
def run(tmp_path):
    """Runs a command, checks that its mzIdentML is valid, and gives its summary, table and notes."""

    def run(command, *arguments, name="out"):
        mzid, tsv = tmp_path / f"{name}.mzid", tmp_path / f"{name}.tsv"
        done = cli(command, *arguments, "-o", mzid, "-o", tsv, "--force")
        assert done.returncode == 0, done.stderr
        assert [found for found in pemltools.validate(mzid).findings if found.level == "error"] == []
        assert f'name="pemltools:{command}"' in mzid.read_text(encoding="utf-8")
        done.summary = dict(line.split(": ", 1) for line in done.stdout.splitlines())
        done.rows = list(csv.DictReader(tsv.read_text(encoding="utf-8").splitlines(), delimiter="\t"))
        done.passing = [row for row in done.rows if (row.get("passes"), row.get("decoy")) == ("yes", "no")]
        return done

    return run
