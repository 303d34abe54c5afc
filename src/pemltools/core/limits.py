"""What we refuse to read. docs/details/validation.md states the same figures for users."""

MIB = 1 << 20

NESTING_DEPTH = 100
ENTITY_COUNT = 100
ENTITY_LENGTH = 256
TAG_BYTES = 16 * MIB
TEXT_BYTES = 1024 * MIB
RECORD_ELEMENTS = 1_000_000
ARRAY_BYTES = 1024 * MIB
WORKBOOK_BYTES = 2048 * MIB
"""Unpacked."""
SCORES = 1000
MOST_BYTES_OF_A_PAGE = 15_000_000
"""So that it can be mailed."""
MOST_ROWS = 3000
"""That have their details on a page, unless the user asks for more."""

# A compressed file may grow to this size whatever its ratio, and past it only up to the ratio.
FREE_EXPANSION_BYTES = 256 * MIB
EXPANSION_RATIO = 200
