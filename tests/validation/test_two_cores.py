"""On two cores, a file gets the findings that it gets on one."""

import json
import re
import shutil

import pytest

from pemltools.core.workers import BYTES_WORTH_A_PROCESS

from support import DEMO, MGF, MZID, MZML, cli_process, corpus

COMMENT = f"<!-- {' ' * BYTES_WORTH_A_PROCESS} -->"


def both(path):
    runs = [cli_process("validate", path, "--format", "json", *more) for more in ((), ("-j", 1))]
    assert (runs[0].returncode, runs[0].stdout) == (runs[1].returncode, runs[1].stdout)
    return {finding["code"] for finding in json.loads(runs[0].stdout)["files"][0]["findings"]}


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("source", "old", "new", "codes"),
    [
        (DEMO / "faulty.mzid", "", "", {"XML-004", "CV-003", "MZID-010", "LINK-003"}),
        (MZID, '<cvParam[^>]*"count of identified proteins"[^>]*>', "", {"MAP-001"}),
        (MZID, "</DataCollection>.*", "", {"XML-002"}),
        (MZML, 'defaultArrayLength="', 'defaultArrayLength="1', {"PEAK-002", "MZML-012"}),
    ],
)
def test_faults_of_form_and_content(tmp_path, source, old, new, codes):
    text = re.sub(old, new, source.read_text(encoding="utf-8"), count=1, flags=re.DOTALL)
    (path := tmp_path / source.name).write_text(text.replace("<cvList", f"{COMMENT}<cvList", 1), encoding="utf-8")
    shutil.copy(MGF, tmp_path)
    assert codes <= both(path)


@pytest.mark.parametrize("path", corpus(r"BSA1\.mzML|small\.mzML|combined_1\.2\.mzid"))
def test_real_files(path):
    both(path)
