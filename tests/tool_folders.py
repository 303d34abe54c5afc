"""Simulated output of search tools. Nothing here comes from pemltools: masses are from pyteomics."""

import csv
import re

from pyteomics.mass import fast_mass

import pemltools

import lcms

PROTON, CARBAMIDOMETHYL, OXIDATION, TMT, LYS8 = 1.007276467, 57.021464, 15.994915, 229.162932, 8.014199


def write(path, rows, separator="\t"):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list({name: None for row in rows for name in row}), delimiter=separator)
        writer.writeheader()
        writer.writerows(rows)
    return path


def mz_of(sequence, added=0.0, charge=2):
    return round((fast_mass(sequence) + added) / charge + PROTON, 6)


def column(path, name, table="psms", **options):
    return pemltools.tables(path, **options)[table][name].to_pylist()


def amounts(path, level, **options):
    """By subject and assay."""
    rows = pemltools.tables(path, **options)["quantities"].to_pylist()
    return {
        (row["peptidoform"] or row["accession"], row["assay"]): row["value"] for row in rows if row["level"] == level
    }


def maxquant_row(sequence, scan, modified=None, added=0.0, run="a", protein="P1", more=()):
    """With the columns of both msms.txt and evidence.txt."""
    return {
        "Raw file": run,
        "Sequence": sequence,
        "Length": len(sequence),
        "Modified sequence": f"_{modified or sequence}_",
        "Proteins": protein,
        "Charge": 2,
        "m/z": mz_of(sequence, added),
        "Mass": round(fast_mass(sequence) + added, 5),
        "Mass error [ppm]": 0.5,
        "Retention time": scan / 10,
        "PEP": 0.001,
        "Score": 200 - scan,
        "Delta score": 50,
        "Reverse": "+" * protein.startswith("REV__"),
        "Scan number": scan,
        **dict(more),
    }


def evidence_row(row, **more):
    row = dict(row)
    return row | {"MS/MS scan number": row.pop("Scan number"), "Leading proteins": row["Proteins"], **more}


def write_evidence(path, rows):
    return write(path, [{name: cell for name, cell in row.items() if name != "Scan number"} for row in rows])


def mqpar(path, group="", fixed=("Carbamidomethyl (C)",), runs=("a", "b")):
    def strings(tag, values):
        return f"<{tag}>{''.join(f'<string>{value}</string>' for value in values)}</{tag}>"

    path.write_text(
        f"<MaxQuantParams><maxQuantVersion>2.6.2.0</maxQuantVersion>{strings('fastaFiles', ['D:/db/made-up.fasta'])}"
        f"{strings('filePaths', [f'D:/runs/{run}.raw' for run in runs])}{strings('experiments', map(str.upper, runs))}"
        "<peptideFdr>0.01</peptideFdr><parameterGroups><parameterGroup><enzymeMode>0</enzymeMode>"
        f"{strings('enzymes', ['Trypsin/P'])}<maxMissedCleavages>2</maxMissedCleavages>"
        "<mainSearchTol>4.5</mainSearchTol>"
        f"{strings('fixedModifications', fixed)}{strings('variableModifications', ['Oxidation (M)'])}{group}"
        "</parameterGroup></parameterGroups></MaxQuantParams>"
    )
    return path


def maxquant(folder):
    """Two runs. One peptide of b is only transferred. P1 and P2 are one group, although P2 has a peptide less."""
    rows = [
        maxquant_row("ACDEFGHK", 10, added=CARBAMIDOMETHYL, protein="P1;P2"),
        maxquant_row("LMNPQSTR", 20, "LM(Oxidation (M))NPQSTR", OXIDATION),
        maxquant_row("VVTSGAEK", 30, protein="CON__P3"),
        maxquant_row("YWEDSTAK", 40, protein="REV__P4"),
        maxquant_row("LMNPQSTR", 21, "LM(Oxidation (M))NPQSTR", OXIDATION, run="b"),
    ]
    tables = folder / "combined/txt"
    write(tables / "msms.txt", rows)
    peaks = [evidence_row(row, Type="MULTI-MSMS", Intensity=row["Scan number"] * 100) for row in rows]
    transfer = peaks[0] | {"Raw file": "b", "MS/MS scan number": "", "Type": "MULTI-MATCH", "Intensity": 777}
    write_evidence(tables / "evidence.txt", [*peaks, transfer])
    groups = [
        {
            "Protein IDs": ids,
            "Majority protein IDs": ids,
            "Q-value": q,
            "Intensity": 3 * value,
            "Intensity A": value,
            "Intensity B": 2 * value,
            "LFQ intensity A": 10 * value,
            "LFQ intensity B": 0,
            "Reverse": "+" * ids.startswith("REV__"),
            "Potential contaminant": "+" * ids.startswith("CON__"),
        }
        for ids, q, value in (("P1;P2", 0.001, 500), ("CON__P3", 0.002, 70), ("REV__P4", 0.009, 9))
    ]
    write(tables / "proteinGroups.txt", groups)
    mqpar(folder / "mqpar.xml")
    return folder


def diann_row(sequence, minutes, **more):
    return {
        "Run": "a",
        "Protein.Group": "P1",
        "Modified.Sequence": sequence,
        "Precursor.Id": f"{sequence}2",
        "Precursor.Charge": 2,
        "Q.Value": 0.001,
        "RT": minutes,
        "Precursor.Normalised": 1000,
        **more,
    }


def dia_run(path):
    """A cycle begins every 3 s, with a survey scan; a window of m/z 350 to 450 and one of 550 to 650 follow."""
    scans = [(at, [400], [1], *[(), (400,), (600,)][at % 3]) for at in range(60)]
    lcms.write_run(path, scans)

    def with_window(found):
        terms = (("827", "target m/z", found[2]), ("828", "lower offset", 50), ("829", "upper offset", 50))
        window = "".join(
            f'<cvParam cvRef="MS" accession="MS:1000{n}" name="isolation window {name}" value="{value}"/>'
            for n, name, value in terms
        )
        return f"<precursor><isolationWindow>{window}</isolationWindow>{found[1]}"

    path.write_text(re.sub(r'<precursor>(.*?value="(\d+)")', with_window, path.read_text()))
    return path


def sage_with_reporters(folder):
    """The reporters of scan n are 100 n plus the number of the channel. Scan 3 fails, and scan 4 has no match."""
    matches = [(1, "VVTSGAEK", 1, 0.001), (1, "LMNPQSTR", 2, 0.001), (2, "VVTSGAEK", 1, 0.001), (3, "LMNPQSTR", 1, 0.5)]
    rows = [
        {"peptide": f"[+{TMT}]-{sequence}", "proteins": "P1", "filename": "a.mzML", "scannr": f"scan={scan}"}
        | {"rank": rank, "label": 1, "charge": 2, "sage_discriminant_score": 1 - q, "spectrum_q": q}
        | dict.fromkeys(("expmass", "calcmass"), round(fast_mass(sequence) + TMT, 4))
        for scan, sequence, rank, q in matches
    ]
    write(folder / "results.sage.tsv", rows)
    spectra = [
        {"filename": "a.mzML", "scannr": f"scan={scan}", "ion_injection_time": 50}
        | {f"tmt_{channel}": 100 * scan + channel for channel in range(1, 11)}
        for scan in (4, 3, 2, 1)
    ]
    write(folder / "tmt.tsv", spectra)
    return folder
