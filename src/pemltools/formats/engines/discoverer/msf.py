"""Proteome Discoverer's results. Its layout changed with 2.2, and each has a module."""

from contextlib import suppress
from xml.etree import ElementTree

from pemltools.core.errors import ReadError
from pemltools.formats.base.engine_tables.protocol import describe
from pemltools.formats.base.engine_tables.search_settings import SearchSettings
from pemltools.formats.base.results.reading import ResultReading
from pemltools.formats.engines.discoverer import consensus, processing
from pemltools.formats.engines.discoverer.database import Database, opened
from pemltools.formats.engines.discoverer.settings import of_parameters, of_workflow


def read(reading: ResultReading) -> None:
    with opened(reading.source) as database:
        if "TargetPsms" not in database and "Peptides" not in database:
            cause = "This SQLite database holds no Proteome Discoverer matches."
            raise ReadError(reading.source, cause, "Name its .msf or .pdResult file.", kind="unrecognised")
        search = reading.search("Proteome Discoverer")
        stated = _stated(database)
        stated.version = "".join([str(row["SoftwareVersion"]) for row in database.all_of("SchemaInfo")][-1:])
        describe(search, stated, reading, [])
        (consensus if "TargetPsms" in database else processing).read(reading, database, search)
        reading.notes.warn(
            "Spectra and quantities are not read from a Proteome Discoverer database. To get the quantities, "
            "export its tables."
        )


def _stated(database: Database) -> SearchSettings:
    if "ProcessingNodeParameters" in database:
        rows = database.all_of("ProcessingNodeParameters")
        return of_parameters((row["ParameterName"], row["ValueDisplayString"] or "") for row in rows)
    parameters = []
    for row in database.all_of("Workflows"):
        with suppress(ElementTree.ParseError, IndexError):
            parameters += [
                element.attrib
                for element in ElementTree.fromstring(row["WorkflowXML"] or "").iter("ProcessingNodeParameter")
            ]
    return of_workflow(parameters)
