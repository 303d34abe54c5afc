"""Simulated LC-MS runs and their identifications. Nothing here comes from pemltools: masses are from pyteomics."""

import base64
import math

import numpy as np
from pyteomics import mass as masses

PROTON, NEUTRON = 1.007276467, 1.003354835
HEAVY_ISOTOPES = {
    "C": [0.9893, 0.0107],
    "H": [0.999885, 0.000115],
    "N": [0.99636, 0.00364],
    "O": [0.99757, 0.00038, 0.00205],
}
SILAC = ("", 0.0, "K[Label:13C(6)15N(2)]", 8.014199)
ICPL = ("K[ICPL]", 105.021464, "K[ICPL:13C(6)]", 111.041593)
OXYGEN = ("", 0.0, "K-[Label:18O(2)]", 4.008491)
"""How the light and the heavy lysine are spelled, and what each adds."""


def envelope(sequence):
    shares = np.array([1.0])
    for element, count in masses.Composition(sequence=sequence).items():
        shares = np.convolve(shares, np.polynomial.polynomial.polypow(HEAVY_ISOTOPES[element], count, 10**4))[:7]
    return shares


def peptides(rng, count):
    return ["".join(rng.choice(list("ADEFGHLNPQSTVWY"), rng.integers(7, 19))) + "K" for _ in range(count)]


def _array(values, accession, name, unit):
    text = base64.b64encode(np.asarray(values, "<f8").tobytes()).decode()
    terms = _term("1000523", "64-bit float") + _term("1000576", "no compression") + _term(accession, name, "", unit)
    return f'<binaryDataArray encodedLength="{len(text)}">{terms}<binary>{text}</binary></binaryDataArray>'


def _term(accession, name, value="", unit=""):
    unit = unit and f' unitCvRef="{unit[:2]}" unitAccession="{unit}"'
    return f'<cvParam cvRef="MS" accession="MS:{accession}" name="{name}" value="{value}"{unit}/>'


def write_run(path, scans, is_profile=False):
    """A scan is its time, m/z and intensities and, if it is of fragments, its precursor and any parent's number."""
    with path.open("w") as file:
        file.write('<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0"><run id="simulated"><spectrumList>\n')
        for at, (seconds, mz, intensity, *precursor) in enumerate(scans):
            terms = _term("1000511", "ms level", 1 + len(precursor))
            terms += _term("1000128", "profile spectrum") if is_profile else _term("1000127", "centroid spectrum")
            if seconds is not None:
                terms += (
                    f"<scanList><scan>{_term('1000016', 'scan start time', seconds, 'UO:0000010')}</scan></scanList>"
                )
            if precursor:
                ion = f"<selectedIon>{_term('1000744', 'selected ion m/z', precursor[0], 'MS:1000040')}</selectedIon>"
                parent = f' spectrumRef="scan={precursor[1]}"' if precursor[1:] else ""
                terms += f"<precursorList><precursor{parent}><selectedIonList>{ion}</selectedIonList></precursor></precursorList>"
            arrays = _array(mz, "1000514", "m/z array", "MS:1000040") + _array(
                intensity, "1000515", "intensity array", "MS:1000131"
            )
            file.write(f'<spectrum index="{at}" id="scan={at + 1}" defaultArrayLength="{len(mz)}">{terms}')
            file.write(f"<binaryDataArrayList>{arrays}</binaryDataArrayList></spectrum>\n")
        file.write("</spectrumList></run></mzML>\n")
    return path


def write_results(path, rows):
    """A row is a run, a scan number, a ProForma sequence, a charge, an m/z, a time and the proteins."""
    lines = ["run\tspectrum id\tproforma\tcharge\tm/z\tretention time (s)\tproteins\tSEQUEST:xcorr"]
    lines += ["\t".join(map(str, (run, f"scan={scan}", *rest, 3))) for run, scan, *rest in rows]
    path.write_text("\n".join(lines) + "\n")
    return path


def run(
    path,
    sequences,
    amounts,
    seed,
    label=None,
    is_profile=False,
    ion_trap=False,
    seconds=600,
    delay=0,
    share=1.0,
    noise=300,
    strangers=0.25,
):
    """`amounts` has a row for each peptide, with one value or a light and a heavy one. Five peptides make a protein.

    Peaks tail, each reading has 15% noise, each ion has a steady background, a quarter of the peptides have a stranger
    of nearly their mass beside them, and the heavy partner elutes up to 3 s early. Only one partner, at one charge, is
    identified, and only for `share` of the peptides.
    """
    same, rng = np.random.default_rng(len(sequences)), np.random.default_rng(seed)
    apexes = same.uniform(60, seconds - 60, len(sequences)) + delay + rng.normal(0, 1, len(sequences))
    ions, fragments = [], []
    for at, (sequence, own, apex) in enumerate(zip(sequences, amounts, apexes, strict=True)):
        bare, width, shares = masses.fast_mass(sequence), same.uniform(4, 7), envelope(sequence)
        shifts, early = label[1::2] if label else [0.0], rng.uniform(0, 3)
        species = [
            (bare + shift, amount, apex - early * n) for n, (shift, amount) in enumerate(zip(shifts, own, strict=True))
        ]
        if rng.random() < strangers:
            stranger = bare + rng.choice(shifts) + rng.choice([-1, 0, 1]) * NEUTRON
            species.append((stranger, min(own) * rng.uniform(0.3, 3), apex + rng.choice([-1, 1]) * rng.uniform(8, 45)))
        for mass, amount, time in species:
            for charge, part in ((2, 0.7), (3, 0.3)):
                ions += [
                    ((mass + k * NEUTRON) / charge + PROTON, amount * part * s, time, width)
                    for k, s in enumerate(shares)
                ]
        if rng.random() < share:
            seen = int(rng.random() * sum(own) > own[0])
            text = sequence[:-1] + (label[2 * seen] or "K") if label else sequence
            fragments.append(
                (species[seen][2] + rng.normal(0, width * 0.7), species[seen][0] / 2 + PROTON, text, at // 5)
            )
    mz, amount, apex, width = np.array(ions).T

    def scan(time):
        near = np.flatnonzero(np.abs(apex - time) < 130)
        away = (time - apex[near]) / width[near]
        heights = (
            amount[near]
            * np.exp(-((away / np.where(away > 0, 1.5, 1)) ** 2) / 2)
            / (width[near] * 1.25 * math.sqrt(2 * math.pi))
        )
        heights = np.append(
            heights * rng.lognormal(0, 0.15, len(near)) + rng.exponential(100, len(near)), rng.exponential(200, noise)
        )
        places = np.append(mz[near], rng.uniform(300, 1300, noise))
        places += rng.normal(0, 0.08, len(places)) if ion_trap else places * rng.normal(3e-6, 2e-6, len(places))
        if is_profile:
            grid = np.rint(np.log(places) / 8e-6)[:, None] + np.arange(-4, 5)
            bell = np.exp(-(((grid * 8e-6 - np.log(places)[:, None]) / 1e-5) ** 2) / 2)
            points, which = np.unique(grid.ravel(), return_inverse=True)
            return time, np.exp(points * 8e-6), np.bincount(which, (bell * heights[:, None]).ravel())
        return time, np.sort(places), heights[np.argsort(places)]

    events, rows = sorted([*((time,) for time in np.arange(0, seconds + delay, 1.5)), *fragments]), []

    def scans():
        for number, (time, *fragment) in enumerate(events, 1):
            if fragment:
                measured = fragment[0] + (rng.normal(0, 0.2) if ion_trap else fragment[0] * rng.normal(3e-6, 2e-6))
                rows.append((path.name, number, fragment[1], 2, measured, time, f"P{fragment[2]}"))
                yield time, np.sort(rng.uniform(100, 600, noise // 10)), rng.exponential(200, noise // 10), measured
            else:
                yield scan(time)

    write_run(path, scans(), is_profile)
    return write_results(path.with_suffix(".tsv"), rows)


def pairs(path, ratio, seed=1, count=100, **options):
    rng = np.random.default_rng(seed)
    totals = rng.lognormal(14.5, 1, count)[:, None] * [1, ratio] / (1 + ratio)
    return run(path, peptides(rng, count), totals, seed, **options)
