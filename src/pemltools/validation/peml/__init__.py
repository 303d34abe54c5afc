"""The checks of PEML and SDRF."""
