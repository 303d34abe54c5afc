"""A matrix of quantities with its rows and its assays annotated, as AnnData and as Perseus read it."""

import shutil
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from pemltools.formats.tabular.writer import Cell, Sheet
from pemltools.io.scratch import Scratch
from pemltools.model.arrays import Flags, Floats


class Annotated(NamedTuple):
    values: Floats
    """With a column for each assay."""
    assays: list[str]
    of_assays: dict[str, list[Cell]]
    of_rows: dict[str, Any]
    is_imputed: Flags | None = None


def write_h5ad(matrix: Annotated, method: str, file: IO[bytes]) -> None:
    """AnnData has a row for each assay."""
    import anndata
    import pandas as pd

    def frame(columns: dict[str, Any], names: list[str]) -> pd.DataFrame:
        typed = {name.replace("/", " to "): _typed(list(cells)) for name, cells in columns.items()}
        return pd.DataFrame({name: pd.Series(cells, dtype=kind) for name, (cells, kind) in typed.items()}).set_axis(
            pd.Index(names, dtype=object)
        )

    layers = {} if matrix.is_imputed is None else {"imputed": matrix.is_imputed.T}
    of_assays, of_rows = frame(matrix.of_assays, matrix.assays), frame(matrix.of_rows, _row_names(matrix.of_rows))
    data = anndata.AnnData(np.ascontiguousarray(matrix.values.T), of_assays, of_rows, {"method": method}, layers=layers)
    with Scratch() as folder:
        data.write_h5ad(path := Path(folder, "matrix.h5ad"))
        with path.open("rb") as written:
            shutil.copyfileobj(written, file)


def _typed(cells: list[Any]) -> tuple[list[Any], type]:
    """HDF5 has no missing text or flag."""
    known = [cell for cell in cells if cell is not None]
    if known and all(isinstance(cell, bool | np.bool_) for cell in known):
        return list(map(bool, cells)), bool
    if known and not any(isinstance(cell, str) for cell in known):
        return cells, int if all(isinstance(cell, int | np.integer) for cell in cells) else float
    return [cell or "" for cell in cells], object


def _row_names(columns: dict[str, Any]) -> list[str]:
    """Each is unique."""
    names = list(columns.get("peptide") or columns["accession"])
    if "position" in columns:
        sites = zip(names, columns["residue"], columns["position"], strict=True)
        names = [f"{accession}_{residue}{position}" for accession, residue, position in sites]
    if "multiplicity" in columns:
        names = [
            f"{name}___{count}" if count else name for name, count in zip(names, columns["multiplicity"], strict=True)
        ]
    times: dict[str, int] = {}
    for index, name in enumerate(names):
        times[name] = times.get(name, 0) + 1
        names[index] = name if times[name] == 1 else f"{name} ({times[name]})"
    return names


def perseus_sheet(matrix: Annotated) -> Sheet:
    """Under the header, a row has the type of each column, and one follows for each annotation of the assays."""
    typed = [_typed(list(cells)) for cells in matrix.of_rows.values()]
    kinds = ["E"] * len(matrix.assays) + ["C" if kind is bool else "T" if kind is object else "N" for _, kind in typed]
    above: dict[str, list[Cell]] = {"Type": list(kinds)}
    for name, cells in matrix.of_assays.items():
        marks = ["+" * cell if isinstance(cell, bool) else cell for cell in cells]
        above[f"C:{name.capitalize()}"] = [*marks, *[""] * len(typed)]

    def spelled(cell: Any) -> Cell:
        return "NaN" if cell is None or cell != cell else "+" * cell if isinstance(cell, bool) else cell

    comments = ([f"#!{{{name}}}{first or ''}", *others] for name, (first, *others) in above.items())
    rows = (
        list(map(spelled, row)) for row in zip(*matrix.values.T.tolist(), *(cells for cells, _ in typed), strict=True)
    )
    return Sheet("Matrix", [*matrix.assays, *matrix.of_rows], (row for part in (comments, rows) for row in part))
