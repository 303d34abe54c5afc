"""A page has room for a cell of any length."""

import pemltools


def test_a_peptide_whose_proteins_fill_more_than_the_csv_module_takes(tmp_path):
    names = ";".join(f"P{number}_{'x' * 400}" for number in range(400))
    header = "run\tspectrum id\tproforma\tcharge\tproteins\tSEQUEST:xcorr\n"
    (tmp_path / "psms.tsv").write_text(f"{header}run\tscan=1\tPEPTIDEK\t2\tP0\t3\nrun\tscan=2\tELVISK\t2\t{names}\t3\n")
    pemltools.render(tmp_path / "psms.tsv", tmp_path / "page.html")
    assert "ELVISK" in (tmp_path / "page.html").read_text(encoding="utf-8")
