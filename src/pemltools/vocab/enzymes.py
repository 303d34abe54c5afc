"""Where the usual enzymes cut."""

from pemltools.vocab import cv

SITES = {
    cv.TRYPSIN: "(?<=[KR])(?!P)",
    cv.TRYPSIN_P: "(?<=[KR])",
    cv.LYS_C: "(?<=[K])(?!P)",
    cv.LYS_C_P: "(?<=[K])",
    cv.ARG_C: "(?<=[R])(?!P)",
    cv.CHYMOTRYPSIN: "(?<=[FLWY])(?!P)",
    cv.CNBR: "(?<=[M])",
    cv.ASP_N: "(?=[BD])",
    cv.LYS_N: "(?=[K])",
}
