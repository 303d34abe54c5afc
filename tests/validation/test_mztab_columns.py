"""mzTab: what the checks of whole columns clear has no finding when each row is looked at."""

import random

import numpy as np
import pytest

import pemltools
from pemltools.io import source
from pemltools.validation.mztab import peptides, sections, spectra, values

from support import FIXTURES

CELLS = {
    "sequence": ["ELVISK", "CMCK", "XBZK", "elvisk", "PEM[Oxidation]K", "M", "KC", "null", "ELVIS K", "ÉLVIS"],
    "modifications": [
        *("null", "0", "0-UNIMOD:737", "1-UNIMOD:737", "1-UNIMOD:4", "2-UNIMOD:35", "1|2-UNIMOD:35", "40-UNIMOD:35"),
        *("null-UNIMOD:4", "2-CHEMMOD:+15.9949", "1-UNIMOD:4,3-UNIMOD:4,0-UNIMOD:737", "5-UNIMOD:2", "3-UNIMOD:35"),
        *("0-UNIMOD:737,1-UNIMOD:4,3-UNIMOD:4,5-UNIMOD:2", "oxidation", "0-UNIMOD:1,2-UNIMOD:4"),
    ],
    "charge": ["2", "+2", "0", "-2", "null", "2.0", "3+"],
    "calc_mass_to_charge": ["344.7156", "+344.7156", "344,7", "-1", "INF", "NaN", "null", "1e400", "344.", " 3"],
    "exp_mass_to_charge": ["344.7156", "900", "null", "-INF", ""],
    "spectra_ref": [
        *("ms_run[1]:index=1", "ms_run[1]:scan=1", "ms_run[2]:index=1", "ms_run[1]:index=1|ms_run[1]:x", "null"),
        *("ms_run[1]:index=1 ", "ms_run[1]:index=1\x0b", "ms_run[01]:index=2"),
    ],
    "PSM_ID": ["1", "+2", "-3", "null", "x"],
    "start": ["1", "0", "1,5", "null"],
    "end": ["6", "18", "4", "null"],
    "accession": ["SIM045", "other", "other,SIM045", "null", "\u00a0"],
}
FIXED = [
    "",
    "MTD\tfixed_mod[2]\t[UNIMOD, UNIMOD:737, TMT6plex, ]\nMTD\tfixed_mod[2]-site\tN-term\n",
    "MTD\tfixed_mod[2]\t[UNIMOD, UNIMOD:2, Amidated, ]\nMTD\tfixed_mod[2]-site\tK\n"
    "MTD\tfixed_mod[2]-position\tAny C-term\n",
]


@pytest.mark.parametrize("seed", range(len(FIXED)))
def test_columns_and_rows_give_the_same_findings(tmp_path, monkeypatch, seed):
    chance = random.Random(seed)
    lines = (FIXTURES / "tables/search.mzTab").read_text().splitlines()
    names = next(line for line in lines if line.startswith("PSH")).split("\t")
    matches = [line.split("\t") for line in lines if line.startswith("PSM")]
    text = "".join(f"{line}\n" for line in lines).replace(
        "MTD\tvariable_mod[1]\t", f"{FIXED[seed]}MTD\tvariable_mod[1]\t"
    )
    for _ in range(1500):
        cells = list(chance.choice(matches))
        for name in chance.sample(list(CELLS), chance.randrange(5)):
            cells[names.index(name)] = chance.choice(CELLS[name])
        text += "\t".join(cells) + "\n"
    (path := tmp_path / "mutated.mzTab").write_text(text, encoding="utf-8")

    def findings():
        return sorted((f.line or 0, f.code, f.message) for f in pemltools.validate(path, fold=False).findings)

    monkeypatch.setattr(source, "CHUNK_BYTES", 20_000)
    by_columns = findings()
    monkeypatch.setattr(sections, "as_block", lambda stretch, width: None)
    monkeypatch.setattr(values, "_is_plain_ascii", lambda cells: False)
    monkeypatch.setattr(peptides.Peptides, "_doubtful", lambda self, block: ~block.says("sequence", "null"))
    monkeypatch.setattr(spectra.Spectra, "_are_clear", lambda self, cells: np.zeros(len(cells), bool))
    assert by_columns == findings()
    assert len({code for _, code, _ in by_columns}) >= 12
