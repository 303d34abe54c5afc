"""What sdrf-pipelines says of a sample sheet, without ontologies."""

import functools
import io
import logging


@functools.cache
def peer_templates():
    """They take two seconds to load."""
    from sdrf_pipelines.sdrf.schemas import SchemaRegistry

    return SchemaRegistry()


def peer_errors(text, names=("ms-proteomics",)):
    from sdrf_pipelines.sdrf.schemas import SchemaValidator
    from sdrf_pipelines.sdrf.sdrf import read_sdrf

    validator, sheet = SchemaValidator(peer_templates()), read_sdrf(io.StringIO(text))
    errors = (error for name in names for error in validator.validate(sheet, name, skip_ontology=True))
    return [error for error in errors if error.error_type == logging.ERROR]
