import re
from pathlib import Path

import pytest
from pyteomics import mass

from pemltools.vocab import cv, masses
from pemltools.vocab.obo import parse_obo
from pemltools.vocab.vocabulary import bundled_vocabulary

from support import shared


@pytest.mark.parametrize("residue", masses.RESIDUES)
def test_residue_masses_equal_pyteomics(residue):
    assert masses.MONO_MASSES[residue] == pytest.approx(mass.std_aa_mass[residue], abs=1e-5)
    average = mass.calculate_mass(composition=mass.std_aa_comp[residue], average=True)
    assert masses.AVERAGE_MASSES[residue] == pytest.approx(average, abs=3e-3)


def test_our_mzdata_terms_have_the_official_names():
    official = parse_obo(shared("standards/mzdata/psi-mzdata.obo").read_text(errors="replace")).terms
    assert sorted(official)[1:467] == [f"PSI:{number}" for number in range(1000001, 1000467)]
    for accession in sorted(official)[1:47]:
        assert bundled_vocabulary().get(accession).name == official[accession].name


def test_each_named_term_is_the_one_that_its_name_or_comment_says():
    def letters(text):
        return re.sub("[^a-z0-9]", "", text.lower())

    named = re.findall(r'(?m)^(\w+) = "((?:MS|UO):\d+)"(?:  # (.*))?$', Path(cv.__file__).read_text(encoding="utf-8"))
    assert len(named) > 200
    for name, accession, comment in named:
        assert letters(bundled_vocabulary().get(accession).name) == letters(comment or name), name
