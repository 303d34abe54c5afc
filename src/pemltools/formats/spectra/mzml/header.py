"""Reads and writes the part of mzML before the spectra."""

from collections.abc import Sequence

from pemltools.formats.base.locations import as_uri
from pemltools.formats.base.spectra.xml_spectra import as_date_time
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.terms import term
from pemltools.formats.spectra.mzml.layout import NAMESPACE
from pemltools.formats.spectra.mzml.param_writer import ParamWriter
from pemltools.formats.spectra.mzml.params import ParamReader
from pemltools.io.node import PARAM_TAGS, Event, Node
from pemltools.io.xml_text import attribute, tag
from pemltools.model.params import Param
from pemltools.model.spectra.run import Instrument, Processing, Run, Sample, ScanSettings, Software, SourceFile
from pemltools.model.values import to_int
from pemltools.vocab.vocabulary import bundled_vocabulary

_VOCABULARY_NAMES = {"MS": "Proteomics Standards Initiative Mass Spectrometry Ontology", "UO": "Unit Ontology"}


def read_header(event: Event, node: Node, reading: Reading, reader: ParamReader) -> None:
    run, get = reading.run, node.attrs.get
    if event is Event.RECORD:
        if node.tag in PARAM_TAGS:
            holder = Node("", "run", {}, 0, 0, [0])
            holder.children.append(node)
            run.params += reader.read(holder)
        for part in node.walk():
            _read_part(part, run, reader)
    elif event is Event.OPEN and node.tag == "run":
        run.id = get("id", run.id)
        run.start_time = get("startTimeStamp")
        run.sample_ref = get("sampleRef")
        run.instrument_ref = get("defaultInstrumentConfigurationRef")
        run.source_ref = get("defaultSourceFileRef")
        run.source_ref = run.source_ref or (run.sources[0].id if len(run.sources) == 1 else None)
    elif event is Event.OPEN:
        run.accession = get("accession", run.accession)
        run.processing_ref = run.processing_ref or get("defaultDataProcessingRef")


def _read_part(node: Node, run: Run, reader: ParamReader) -> None:
    get, read = node.attrs.get, reader.read
    id = get("id", "")
    match node.tag:
        case "referenceableParamGroup":
            reader.groups.resolve(node)
        case "cv":
            run.vocabularies[id] = get("fullName", id), get("version", ""), get("URI", "")
        case "fileContent":
            run.content += read(node)
        case "contact":
            run.contacts.append(read(node))
        case "sourceFile":
            run.sources.append(SourceFile(id, read(node), get("name", ""), get("location", "")))
        case "sample":
            run.samples.append(Sample(id, read(node), get("name", "")))
        case "software":
            old = [param.attrs for param in node.findall("softwareParam")]
            params = [term(attrs.get("accession", "")) for attrs in old] + read(node)
            run.software.append(Software(id, params, (old[0] if old else node.attrs).get("version", "")))
        case "scanSettings" | "acquisitionSettings":
            sources = [ref.attrs.get("ref", "") for ref in node.findall("sourceFileRefList", "sourceFileRef")]
            run.settings.append(
                ScanSettings(id, read(node), sources, list(map(read, node.findall("targetList", "target"))))
            )
        case "instrumentConfiguration":
            parts = [
                list(map(read, _in_order(node.findall("componentList", kind))))
                for kind in ("source", "analyzer", "detector")
            ]
            software = next((ref.attrs.get("ref") for ref in node.findall("softwareRef")), None)
            run.instruments.append(
                Instrument(id, read(node), parts[0], parts[1], parts[2], software, get("scanSettingsRef"))
            )
        case "dataProcessing":
            methods = _in_order(node.findall("processingMethod"))
            steps = [(method.attrs.get("softwareRef", get("softwareRef")), read(method)) for method in methods]
            run.processing.append(Processing(id, steps=steps))


def _in_order(nodes: list[Node]) -> list[Node]:
    return sorted(nodes, key=lambda node: to_int(node.attrs.get("order")) or 0)


def header_text(run: Run, content: list[Param], params: ParamWriter) -> str:
    """Everything up to where the list of spectra starts."""

    def group(name: str, held: list[Param], attrs: dict[str, object] | None = None, *children: str) -> str:
        return tag(name, attrs or {}, params(name, held), *children)

    sources = [
        group("sourceFile", s.params, {"id": s.id, "name": s.name, "location": as_uri(s.location)}) for s in run.sources
    ]
    settings = [
        group(
            "scanSettings",
            item.params,
            {"id": item.id},
            _list("sourceFileRefList", [tag("sourceFileRef", {"ref": ref}) for ref in item.source_refs]),
            _list("targetList", [group("target", target) for target in item.targets]),
        )
        for item in run.settings
    ]
    instruments = [
        group(
            "instrumentConfiguration",
            item.params,
            {"id": item.id, "scanSettingsRef": item.settings_ref},
            _list(
                "componentList",
                [group(kind, part, {"order": n}) for n, (kind, part) in enumerate(_components(item), 1)],
            ),
            tag("softwareRef", {"ref": item.software_ref}) if item.software_ref else "",
        )
        for item in run.instruments
    ]
    processing = [
        tag(
            "dataProcessing",
            {"id": item.id},
            *(
                group("processingMethod", step_params, {"order": n, "softwareRef": by})
                for n, (by, step_params) in enumerate(item.steps)
            ),
        )
        for item in run.processing
    ]
    contacts = [group("contact", contact) for contact in run.contacts]
    parts = [
        tag("fileDescription", {}, group("fileContent", content), _list("sourceFileList", sources), *contacts),
        _list("sampleList", [group("sample", s.params, {"id": s.id, "name": s.name or None}) for s in run.samples]),
        _list("softwareList", [group("software", s.params, {"id": s.id, "version": s.version}) for s in run.software]),
        _list("scanSettingsList", settings),
        _list("instrumentConfigurationList", instruments),
        _list("dataProcessingList", processing),
    ]
    run_attrs = {
        "id": run.id,
        "defaultInstrumentConfigurationRef": run.instrument_ref,
        "defaultSourceFileRef": run.source_ref,
        "sampleRef": run.sample_ref,
        "startTimeStamp": as_date_time(run.start_time),
    }
    parts += [tag("run", run_attrs).replace("/>\n", ">\n"), params("run", run.params, " ")]
    accession = f' accession="{attribute(run.accession)}"' if run.accession else ""
    start = f'<mzML xmlns="{NAMESPACE}" id="{run.id}"{accession} version="1.1.0">\n'
    return start + _list("cvList", [_cv(prefix, run) for prefix in params.prefixes]) + "".join(parts)


def _components(instrument: Instrument) -> list[tuple[str, list[Param]]]:
    """All three kinds or none, as the schema demands."""
    kinds = {"source": instrument.sources, "analyzer": instrument.analyzers, "detector": instrument.detectors}
    if not any(map(any, kinds.values())):
        return []
    return [(kind, part) for kind, parts in kinds.items() for part in parts or [[]]]


def _cv(prefix: str, run: Run) -> str:
    name, version, address = run.vocabularies.get(prefix, (prefix, "", ""))
    if prefix in _VOCABULARY_NAMES:  # the names written are those of this release
        name = _VOCABULARY_NAMES[prefix]
        version = bundled_vocabulary().release(prefix)
        address = ""
    address = as_uri(address) or f"http://purl.obolibrary.org/obo/{prefix.lower()}.obo"
    return tag("cv", {"id": prefix, "fullName": name, "version": version or None, "URI": address})


def _list(name: str, items: Sequence[str]) -> str:
    return tag(name, {"count": len(items)}, *items) if items else ""
