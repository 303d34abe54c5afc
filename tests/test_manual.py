"""The Python examples of the manual run."""

import re
import shutil

from support import DEMO, ROOT


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(DEMO, tmp_path / "study"))
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    exec("\n".join(examples), {})
    assert (tmp_path / "study/annotated.mzid.gz").exists()
