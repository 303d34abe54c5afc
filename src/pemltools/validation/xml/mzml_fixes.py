"""mzML: the fixes of faults that other checks report, but only the spectra can settle."""

from contextlib import suppress
from functools import cached_property
from operator import methodcaller

from pemltools.core.errors import ReadError, ignore_fault
from pemltools.formats.base.xml_input import xml_events
from pemltools.formats.spectra.mzml.arrays import encoding_of
from pemltools.formats.spectra.mzml.layout import LAYOUT
from pemltools.io import arrays
from pemltools.io.node import Node, ParamGroups
from pemltools.io.source import Source
from pemltools.io.xml_text import tag
from pemltools.model.values import to_int
from pemltools.validation.engine.check import Check, Context, Plan
from pemltools.validation.engine.fixes import Fix
from pemltools.validation.engine.known_tool_faults import PROTEOWIZARD, is_named
from pemltools.vocab import cv


class MzmlFixes(Check, formats=("mzml",)):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._source_file = ""
        context.fixers[cv.BINARY_DATA_COMPRESSION_TYPE] = self._compression
        context.fixers[cv.DATA_FILE_CONTENT] = lambda node: self._adding(node, self._contents)
        context.fixers["spectrumRef"] = self._external_reference

    def start(self, node: Node, path: str, plan: Plan) -> None:
        if node.tag == "run":
            self._source_file = node.attrs.get("defaultSourceFileRef", "")

    def _adding(self, node: Node, accessions: list[str]) -> Fix | None:
        terms = list(filter(None, map(self.context.vocabulary.get, accessions)))
        label = self.context.answer("cvRef", node)
        if not terms or not label:
            return None
        params = (
            tag("cvParam", {"cvRef": label, "accession": t.accession, "name": t.name, "value": ""}) for t in terms
        )
        markup = "".join(map(str.strip, params))
        after = ("referenceableParamGroupRef", "cvParam")
        return Fix(f"<{node.tag}> gets {', '.join(map(str, terms))}.", methodcaller("insert_after", after, markup))

    def _compression(self, array: Node) -> Fix | None:
        """The only one with which the bytes are the stated number of values. Without bytes, there is none."""
        record = self.context.record
        binary = array.find("binary")
        if record is None or binary is None:
            return None
        length = to_int(array.attrs.get("arrayLength") or record.attrs.get("defaultArrayLength"))
        fitting = []
        for accession in (cv.NO_COMPRESSION, cv.ZLIB_COMPRESSION) if binary.text.strip() else (cv.NO_COMPRESSION,):
            with suppress(arrays.ArrayError):
                encoding = encoding_of([*array.terms, accession])
                stored = arrays.from_base64(binary.text)
                if encoding and len(arrays.decode(stored, encoding, length or 0)) == length:
                    fitting.append(accession)
        return self._adding(array, fitting) if len(fitting) == 1 else None

    @cached_property
    def _contents(self) -> list[str]:
        """The kinds of spectra and chromatograms that the file has. They come later, so it is read once more."""
        source = self.context.source
        groups = ParamGroups()
        used: dict[str, Node] = {}
        with suppress(ReadError):
            for _, record in xml_events(Source(source.path, source.member), LAYOUT, ignore_fault):
                for node in record.walk() if record.tag.startswith("referenceableParamGroup") else (record,):
                    groups.resolve(node)
                if record.tag in ("spectrum", "chromatogram"):
                    used |= record.terms
        return [accession for accession in used if self.context.vocabulary.is_a(accession, cv.DATA_FILE_CONTENT)]

    def _external_reference(self, node: Node) -> Fix | None:
        """msconvert cites the spectra of the raw file as if they were in this one."""
        if not is_named(PROTEOWIZARD, self.context.collector.software) or "externalSpectrumID" in node.attrs:
            return None
        if not (source := node.attrs.get("sourceFileRef") or self._source_file):
            return Fix("The spectrumRef, which matches no spectrum, is deleted.", methodcaller("rename", "spectrumRef"))
        return Fix(
            "The spectrumRef becomes an externalSpectrumID, in the raw file.",
            methodcaller("rename", "spectrumRef", "externalSpectrumID", {"sourceFileRef": source}),
        )
