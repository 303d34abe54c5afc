"""`convert --to msstats` and `--to perseus`, which are a quantification without its normalisation."""

from pathlib import Path
from typing import Any

from pemltools.core.mentions import mention
from pemltools.core.options import as_list, refuse_idle, validate_options
from pemltools.io.source import Paths, StrPath
from pemltools.loading.options import READING
from pemltools.workflows.convert.options import HAND_OFFS, OF_A_HAND_OFF, OPTIONS
from pemltools.workflows.convert.task import Conversion


def hand_off_if_asked(inputs: Paths, output: StrPath, given: dict[str, Any]) -> Conversion | None:
    options = validate_options("convert", OPTIONS, given)
    if (target := (options["to"] or "").lower()) not in HAND_OFFS:
        refuse_idle(OF_A_HAND_OFF, options, options, f"It applies only to {mention('--to')} msstats or perseus.")
        return None
    used = {"to", "force", *(option.name for option in (*OF_A_HAND_OFF, *READING))} - {"spectra"}
    refuse_idle(OPTIONS, options, options.keys() - used, "This output has a tool's own quantities.")
    from pemltools.workflows.quantify.hand_off import hand_off  # it needs the table libraries

    paths = list(map(Path, as_list(inputs)))
    proteins, assays, notes = hand_off(target, paths, Path(output), options)
    return Conversion(inputs=tuple(map(str, paths)), output=str(output), proteins=proteins, samples=assays, notes=notes)
