"""The optional parts of an installation."""

from importlib.util import find_spec

from pemltools.core.errors import UsageError

_MODULES = {
    "server": ("alembic", "argon2", "docx", "fastapi", "jinja2", "python_multipart", "sqlalchemy", "uvicorn"),
    "vendors": ("lzf",),
    "makers": ("alpharaw", "fisher_py", "pythonnet"),
    "anndata": ("anndata",),
    "cluster": ("distributed",),
}


def is_installed(extra: str) -> bool:
    return all(map(find_spec, _MODULES[extra]))


def how_to_install(extra: str) -> str:
    return f'Install it: pip install "pemltools[{extra}]"'


def require(extra: str, needed_by: str) -> None:
    if not is_installed(extra):
        raise UsageError(needed_by, f"This needs the {extra} extra.", how_to_install(extra))
