"""The runs and assays of one data set. Its tables and its settings each name them in their own way."""

import re
from collections import defaultdict

from pemltools.formats.base.engine_tables.protocol import SearchProtocol
from pemltools.formats.base.results.reading import ResultReading
from pemltools.io.source import Source
from pemltools.model.arrays import Catalogue
from pemltools.model.results.assays import Assay, Channel
from pemltools.model.results.identifications import SpectraFile, base_name, run_key, run_name

ALL_RUNS = "all runs"
STATES = {"l": "light", "m": "medium", "h": "heavy"}


class AssayRegister:
    def __init__(self, reading: ResultReading, protocol: SearchProtocol) -> None:
        self._protocol = protocol
        self._first_number = len(reading.intake.results.amounts.assays)
        self.stated_limits = list(protocol.search.threshold)
        self._reading = reading
        self._assays = Catalogue[tuple[str, str]]()
        self._stated = {run_key(run.location): run for run in protocol.runs}
        self._runs: dict[str, SpectraFile] = {}
        self._folders: dict[tuple[Source, str], list[str]] = {}
        self._namesakes: dict[str, SpectraFile] = {}
        self._runs_of: defaultdict[str, dict[SpectraFile, None]] = defaultdict(dict)
        self._conditions = {
            (run.sample or run_name(base_name(run.location)), run.channel): run.condition for run in protocol.runs
        }

    def run(self, name: str, reading: ResultReading) -> SpectraFile:
        """A bare name stands for the file of that name which the settings or another table give."""
        if not name and len(self._protocol.runs) == 1:
            name = self._protocol.runs[0].location
        key = run_key(name)
        if name and name.casefold() == key:
            known = self._runs.get(key) or self._stated.get(key)
            name = known.location if known else name
        run = self._apart_from_namesakes(name, reading) or reading.spectra_file(name)
        self._runs.setdefault(key, run)
        return run

    def _apart_from_namesakes(self, path: str, reading: ResultReading) -> SpectraFile | None:
        """day2/QC.raw is another run than day1/QC.raw, if one table has both."""
        *folders, name = re.split(r"[\\/]+", path.rstrip("\\/"))
        if not folders:
            return None
        first = self._folders.setdefault((reading.source, run_key(name)), folders)
        if first != folders and path not in self._namesakes:
            label = next(
                (folder for folder, other in zip(folders[::-1], first[::-1], strict=False) if folder != other),
                folders[0],
            )
            self._namesakes[path] = SpectraFile(f"{label.strip(':')}_{name}", alias=name)
            reading.notes.warn_of("Different runs had the same name, and were renamed to", [self._namesakes[path].name])
        return self._namesakes.get(path)

    def run_of_column(self, name: str, reading: ResultReading) -> SpectraFile:
        return (
            self._apart_from_namesakes(name, reading) or self._runs.get(run_key(name)) or self.run(name, self._reading)
        )

    def sample(self, name: str, run: SpectraFile | None) -> str:
        """Without a name, that which the settings give the run, or else the run's own."""
        if run:
            stated = self._stated.get(run.stem.casefold())
            name = name or (stated.sample if stated else "") or run.stem
            self._runs_of[name][run] = None
        return name or ALL_RUNS

    def assay(self, sample: str, channel: str = "", condition: str = "") -> int:
        if condition and condition.lower() not in ("not defined", "n/a", "n a"):
            self._conditions[sample, channel] = condition
        return self._first_number + self._assays[sample, channel]

    def name_of(self, assay: int) -> str:
        return " ".join(list(self._assays)[assay - self._first_number]).strip()

    def assays(self) -> list[Assay]:
        """Once all tables are read."""
        for stated in self._protocol.runs:
            if any(sample in (stated.sample, ALL_RUNS) for sample, _ in self._assays):
                self.sample(stated.sample, self.run_of_column(stated.location, self._reading))
        self._runs_of[ALL_RUNS] = dict.fromkeys(self._runs.values())
        first_number = min((int(channel) for _, channel in self._assays if channel.isdecimal()), default=0)
        assays = []
        is_label_free = {channel.lower() for _, channel in self._assays} == {"light"}  # as Skyline calls it
        for sample, channel in self._assays:
            runs = self._runs_of[sample] or [run for run in [self._runs.get(run_key(sample))] if run]
            first, *further = runs or [SpectraFile("")]
            condition = self._conditions.get((sample, channel)) or self._conditions.get((sample, ""), "")
            labelled = Channel() if is_label_free else self._channel(channel, first_number)
            assays.append(Assay(first, labelled, sample, tuple(further), condition))
        return assays

    def _channel(self, name: str, first_number: int) -> Channel:
        """MaxQuant numbers its reporters, from 0 or from 1, and names the states of labels by a letter."""
        reporters, labels = self._protocol.reporters, self._protocol.labels
        if name in self._protocol.channels:
            return Channel(STATES.get(name.lower(), name), tuple(self._protocol.channels[name]))
        if name.isdecimal() and first_number <= 1 and int(name) - first_number < len(reporters):
            return Channel(reporters[int(name) - first_number])
        if (name := STATES.get(name.lower(), name)).lower() in STATES.values():
            state = {"light": 0, "medium": 1, "heavy": -1}[name.lower()]
            return Channel(name.lower(), tuple(labels[state]) if len(labels) > 1 else ())
        return Channel(name)
