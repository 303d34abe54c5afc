"""PRIDE's rules for a submission, from its px-submission-core of 2020 and px-submission-tool of 2026."""
