"""The form and the terms of a score of a modification's place, for reading and for validation."""

import re

from pemltools.vocab import cv

SITE_SCORE = re.compile(r"\s*([0-9]{1,9}):([^:\s]+):([0-9]{1,9}(?:\|[0-9]{1,9})*):(true|false)\s*")
"""index:score:position:passes"""
PROBABILITY_TERMS = (
    *(cv.LOCALISATION_SCORE, cv.MODIFICATION_POSITION_SCORE, cv.MODIFICATION_PROBABILITY, cv.PTMPROPHET_PROBABILITY),
    *(cv.MAXQUANT_PHOSPHO_PROBABILITIES, cv.MAXQUANT_SITE_PROBABILITY, cv.PHOSPHORS_SITE_PROBABILITY),
)
IN_PER_CENT = (cv.PHOSPHORS_SITE_PROBABILITY, cv.PHOSPHORS_SCORE)
"""As their programs write them."""
