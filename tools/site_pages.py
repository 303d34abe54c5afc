"""A hook of MkDocs. It puts the pages at the top of the repository into the site, with the README as its home page."""

from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

_TOP = Path(__file__).resolve().parents[1]
_PAGES = ("README.md", "CHANGELOG.md", "CONTRIBUTING.md")


def on_files(files: Files, config: Any) -> Files:
    for name in _PAGES:
        text = (_TOP / name).read_text(encoding="utf-8")
        files.append(File.generated(config, name, content=text.replace("](docs/", "](")))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    return markdown.replace("](../CONTRIBUTING.md", "](CONTRIBUTING.md")
