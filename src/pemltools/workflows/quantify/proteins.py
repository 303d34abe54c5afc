"""From the values of peptides to those of proteins: normalising, rolling up, and joining plexes."""

from typing import NamedTuple

import numpy as np

from pemltools.algorithms import rollup
from pemltools.algorithms.maxlfq import maxlfq
from pemltools.algorithms.normalise import join_plexes, normalised
from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.wording import listing, naturally, plural
from pemltools.model.arrays import Flags, Floats, Ints
from pemltools.model.results.quantities import Quantities
from pemltools.workflows.analysis.measurements import Measurement, plexes
from pemltools.workflows.quantify.options import USUAL_NORMALISATION
from pemltools.workflows.quantify.oxidation import following_oxidation

LEAST_PROTEINS = 30
_IN_WORDS = {
    "mode": "by the most usual ratio of",
    "median": "by the median ratio of",
    "total": "by the summed intensity of",
    "quantile": "to one distribution of",
}
_ROLLUPS = {"polish": rollup.median_polish, "maxlfq": maxlfq}


class Rolling(NamedTuple):
    values: Floats
    owners: Ints
    """For each row of values, the one of `size` results that it counts for, or -1."""
    size: int
    proteins: Ints
    """Likewise its protein, of which `is_contaminant` has a flag for each."""
    is_contaminant: Flags


def normalise_assays(
    values: Floats, owners: Ints, is_contaminant: Flags, method: str | None, notes: Notes
) -> tuple[Floats, str]:
    """Also says in words what was done. Contaminants decide the scaling only if there is little else."""
    is_shared = (np.sum(values > 0, 1) > 1) & (owners >= 0)
    is_clean = ~np.append(is_contaminant, False)[owners]
    leaves_them_out = len(np.unique(owners[is_shared & is_clean])) >= LEAST_PROTEINS
    proteins = len(np.unique(owners[is_shared & is_clean if leaves_them_out else is_shared]))
    method = method_for(proteins, method, values.shape[1], notes)
    words = "none" if method == "none" else f"{_IN_WORDS[method]} {plural(proteins, 'protein')}"
    return normalised(values, method, is_clean if leaves_them_out else None), words


def method_for(proteins: int, asked: str | None, assays: int, notes: Notes) -> str:
    """Every method takes it that most proteins are unchanged, which nobody can know of a few."""
    if assays < 2 or asked == "none":
        return "none"
    if proteins >= LEAST_PROTEINS:
        return asked or USUAL_NORMALISATION
    if asked:
        notes.warn_of("Normalising by so few proteins may flatten real differences. Proteins used", [f"{proteins:,}"])
        return asked
    heading = (
        f"Assays that share fewer than {LEAST_PROTEINS} proteins were not normalised; "
        f"{mention('--normalise')} does it anyway"
    )
    notes.warn_of(f"{heading}. Proteins that they share", [f"{proteins:,}"])
    return "none"


def roll_up(
    quantities: Quantities, measurements: list[Measurement], method: str | None, rolling: str, notes: Notes
) -> dict[str, str]:
    """Sets the proteins' values, plex by plex. Gives what was done, in words."""
    size = len(quantities.groups)
    is_contaminant = np.array([proteins[0].is_contaminant for proteins in quantities.groups], bool)
    if rolling == "reported":
        values = quantities.of_groups
        owners = np.arange(size)
    else:
        values = quantities.of_forms
        owners = np.array([form.group for form in quantities.forms], int)
        owners[following_oxidation(quantities, notes)] = -1
    parts = Rolling(values, owners, size, owners, is_contaminant)
    quantities.of_groups, steps = rolled_up(parts, "protein", measurements, method, rolling, notes)
    return steps


def rolled_up(
    parts: Rolling, level: str, measurements: list[Measurement], method: str | None, rolling: str, notes: Notes
) -> tuple[Floats, dict[str, str]]:
    values, owners, size, proteins, is_contaminant = parts
    blocks = plexes(measurements) or [list(range(len(measurements)))]
    rolled = np.full((size, len(measurements)), np.nan)
    words = []
    for columns in blocks:
        scaled_block, how = normalise_assays(
            values[:, columns] if len(blocks) > 1 else values, proteins, is_contaminant, method, notes
        )
        rolled[:, columns] = scaled_block if rolling == "reported" else _ROLLUPS[rolling](scaled_block, owners, size)
        words.append(how)
    scaled = [how for how in words if how != "none"]
    steps = {"normalisation": min(scaled, key=lambda how: naturally(how.replace(",", "")), default="none")}
    if references := references_of(measurements):
        steps["plexes"] = f"{len(blocks)}, joined by {_names(measurements, references)}"
        joined = join_plexes(rolled, blocks, references)
        lost = np.isnan(joined) & ~np.isnan(rolled)
        lacking = sum(int(lost[:, columns].any(1).sum()) for columns in blocks)
        notes.warn(f"A {level} has no value in the reference channel of a plex, so it has none in that plex.", lacking)
    else:
        joined = rolled
        if len(blocks) > 1 and not has_isotope_labels(measurements):
            steps["plexes"] = f"{len(blocks)}, not joined"
            notes.warn(
                "No reference channel joins the plexes, so values can be compared only within a plex. Name the "
                f"reference with {mention('--reference')}."
            )
    return joined, steps


def has_isotope_labels(measurements: list[Measurement]) -> bool:
    """Such as SILAC. Normalising its channels would hide an error in mixing them."""
    channels = (measurement.assay.channel._replace(name=measurement.label) for measurement in measurements)
    return all(measurement.label for measurement in measurements) and any(channel.is_isotopic for channel in channels)


def references_of(measurements: list[Measurement]) -> list[list[int]]:
    """Of each plex, if there are several. Where all channels are pools, none is the reference."""
    blocks = plexes(measurements)
    references = [[index for index in block if measurements[index].is_reference] for block in blocks]
    if len(blocks) < 2 or not any(references) or references == blocks:
        return []
    if lacking := [measurements[plex[0]].assay.name for plex, has in zip(blocks, references, strict=True) if not has]:
        cause = f"Some plexes have a reference channel, but the plex of {listing(lacking, 'and')} has none."
        raise Unanswerable(
            cause, f"Mark one in each plex, in the design's column named reference or with {mention('--reference')}."
        )
    return references


def _names(measurements: list[Measurement], references: list[list[int]]) -> str:
    return listing(
        dict.fromkeys(measurements[index].assay.channel.name for reference in references for index in reference), "and"
    )
