"""Every command and Python example of the manual runs, and the output that it shows is the real one."""

import os

import pytest

from make_reference import commands
from manual.examples import PAGES, Reader, blocks, is_shown_right
from support import ROOT, cli, cli_process

WITH_EXAMPLES = [
    pytest.param(
        page, id=f"{page.parent.name}/{page.stem}", marks=[] if page.stem == "tutorial" else pytest.mark.thorough
    )
    for page in PAGES
    if page.stem != "architecture" and {block.language for block in blocks(page)} & {"sh", "console", "python"}
]


@pytest.mark.skipif(os.name == "nt", reason="needs sh")
@pytest.mark.parametrize("page", WITH_EXAMPLES)
def test_a_page_can_be_followed_from_top_to_bottom(page, tmp_path):
    reader = Reader(page, tmp_path)
    for block in blocks(page):
        reader.follow(block)


def test_shown_output_must_be_the_real_one_but_for_the_lines_left_out():
    assert is_shown_right("a\n...\nd\n", "a\nb\nc\nd\n")
    assert not any(is_shown_right(shown, "a\nb\n") for shown in ("a\n", "a\nc\n", "", "a\nb\n...\n"))


def test_each_guide_starts_with_a_command():
    for page in (ROOT / "docs/guides").iterdir():
        assert page.read_text(encoding="utf-8").split("\n")[2] in ("```sh", "```python"), page.name


def test_the_help_of_each_command_has_an_example_and_explains_each_option():
    for path, command in commands():
        assert f"Example:\n  {path}" in cli(*path.split()[1:], "--help").stdout
        options = (parameter for parameter in command.params if parameter.param_type_name == "option")
        assert [option.name for option in options if not (option.help or "").endswith(".")] == [], path


def test_the_shell_completes_commands_and_options():
    for words, expected in (("pemltools val", "validate"), ("pemltools gel report --comb", "--combined")):
        asked = {"_PEMLTOOLS_COMPLETE": "complete_bash", "COMP_WORDS": words, "COMP_CWORD": str(words.count(" "))}
        assert cli_process(env=os.environ | asked).stdout.strip() == expected
