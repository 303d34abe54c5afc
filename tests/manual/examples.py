"""Finds the examples of a page of the manual, and runs them as a reader would."""

import os
import re
import shlex
import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from typing import NamedTuple

import httpx
import tomlkit

from pemltools.cli.demo import filled_in

from manual import inputs
from serving import PASSWORD, started
from support import ROOT, cli, program

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
_SERVERS = ("pemltools serve", "pemltools edit", "pemltools submit open")
_ENVIRONMENT = {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "PYTHONUNBUFFERED": "1",
    "LC_COLLATE": "C",
    "COLUMNS": "100",
}


class Block(NamedTuple):
    language: str
    title: str
    text: str


def blocks(page, language=None):
    found = re.findall(r'(?ms)^```(\w+)(?: title="(.*?)")?\n(.*?)^```$', page.read_text(encoding="utf-8"))
    return [Block(*block) for block in found if language in (None, block[0])]


def command_lines(block):
    """Without the README's two commands, which .ci/run has."""
    return [line for line in block.text.splitlines() if not line.startswith(("#", "python3 -m venv"))]


def transcript(block):
    """Each command of a console block, and the output that is shown for it."""
    return re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", block.text)


def is_shown_right(shown, output):
    pattern = "".join(r"(?:.*\n)+" if line == "..." else re.escape(line) + "\n" for line in shown.splitlines())
    return re.fullmatch(pattern, output) is not None


class Reader:
    """Follows one page from top to bottom."""

    def __init__(self, page, folder):
        self.folder = inputs.start(page, folder)
        self._variables = {}

    def follow(self, block):
        if block.title:
            self._save(self.folder / block.title, block.text)
        elif block.language == "python":
            with chdir(self.folder):
                exec(block.text, self._variables)
        elif block.language == "sh":
            for line in command_lines(block):
                self._run(line)
        elif block.language == "console":
            for line, shown in transcript(block):
                output = self.output_of(line)
                assert is_shown_right(shown, output), f"$ {line}\n{output}"

    def output_of(self, line):
        if line.startswith("cd "):
            self.folder /= line.removeprefix("cd ")
            return ""
        inputs.provide(shlex.split(line), self.folder)
        return self._in_a_shell(line).stdout

    def _save(self, path, text):
        """For a TOML file that exists, the block has the lines to change."""
        if path.exists():
            document = tomlkit.parse(path.read_text(encoding="utf-8"))
            for section, values in tomlkit.parse(text).items():
                document[section].update(values)
            text = tomlkit.dumps(document)
        path.write_text(text, encoding="utf-8")

    def _run(self, line):
        name, *words = shlex.split(line, comments=True)
        inputs.provide(words, self.folder)
        if line.startswith(_SERVERS):
            self._visit(words)
            return
        if name != "pemltools":
            program(name)
        needs_a_shell = name != "pemltools" or re.search(r"[*>]| repo user ", line)
        done = self._in_a_shell(line) if needs_a_shell else cli(*words, cwd=self.folder)
        assert done.returncode == 0, (line, done.stdout, done.stderr)
        if words[:2] == ["submit", "init"]:
            manifest = self.folder / words[2] / "submission.toml"
            manifest.write_text(filled_in(manifest.read_text(encoding="utf-8")), encoding="utf-8")

    def _visit(self, words):
        options = [] if words[0] == "serve" else ["--no-browser"]
        with chdir(self.folder), started(*words, *options) as (_, address):
            assert httpx.get(address, follow_redirects=True, trust_env=False, timeout=60).status_code == 200

    def _in_a_shell(self, line):
        streams = {"input": PASSWORD, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
        return subprocess.run(line, shell=True, cwd=self.folder, env=os.environ | _ENVIRONMENT, check=False, **streams)
