"""Finds the files of each search's runs: by their names, by the names inside them, or by their spectra."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from pemltools.core.errors import ReadError
from pemltools.core.notes import Notes
from pemltools.core.wording import listing, quote
from pemltools.formats.base.contracts import Format
from pemltools.io.nearest import nearest_namesakes
from pemltools.io.source import Source
from pemltools.loading.metadata_probe import RunHeader
from pemltools.loading.spectrum_linker import SpectrumLinker
from pemltools.model.results.identifications import base_name, names_no_file, run_name
from pemltools.validation.sdrf.folder import stem_of
from pemltools.workflows.submission.manifest import Item
from pemltools.workflows.submission.searches import SearchPreview

_MOST_TRIED, _MOST_TRIED_WITHOUT_A_NAME = 4, 50
"""To compare spectra, a run must be read. That is done only where few are left over."""


class RunMatcher:
    def __init__(self, folder: Path, formats: Mapping[Item, Format | None], headers: Mapping[Item, RunHeader]) -> None:
        """`headers` has those of all raw files and peak lists."""
        self._folder, self._formats = folder, formats
        self._by_name = defaultdict[str, list[Item]](list)
        self._by_earlier_name = defaultdict[str, set[str]](set)
        for item, header in headers.items():
            self._by_name[item.stem].append(item)
            for name in header.earlier_names:
                self._by_earlier_name[stem_of(name)].add(item.stem)
        self._by_sample = {stem_of(run): self._by_name[item.stem] for item in headers for run in headers[item].runs}
        self.problems: list[str] = []

    def tie(self, searches: Mapping[Item, SearchPreview]) -> None:
        named = {stem_of(run) for seen in searches.values() for run in seen.runs}
        for item, seen in searches.items():
            missing = []
            for run in seen.runs:
                files = self._by_name.get(stem_of(run), []) + self._by_sample.get(stem_of(run), [])
                if files := files or self._renamed(item, run, seen, named):
                    item.uses += self._chosen(nearest_namesakes(files, lambda file: file.path, item.path), run)
                else:
                    missing.append(run)
            if missing:
                names = listing(map(quote, missing), "and")
                self.problems.append(f"{item.path}: The folder lacks {len(missing):,} of its runs: {names}.")
        claimed = {other.stem for item in searches for other in item.uses}
        for item, seen in searches.items():
            if not seen.names_all_runs and item.uses:  # the runs of its further rows are among the rest
                rest = (files for stem, files in self._by_name.items() if stem not in claimed)
                item.uses += [file for files in rest for file in self._chosen(files, "")]
            item.uses = list(dict.fromkeys(item.uses))

    def _renamed(self, item: Item, run: str, seen: SearchPreview, named: set[str]) -> list[Item]:
        free = {
            stem: files
            for stem, files in self._by_name.items()
            if stem not in named and all(file.run in ("", run_name(run)) for file in files)
        }
        stems = [stem for stem in self._by_earlier_name.get(stem_of(run), ()) if stem in free]
        if len(stems) != 1 and run == seen.runs[0]:
            if item.stem in free:
                stems = [item.stem]
            elif len(free) <= (_MOST_TRIED_WITHOUT_A_NAME if names_no_file(run) else _MOST_TRIED):
                stems = [stem for stem, files in free.items() if self._has_its_spectra(files, seen)]
        for file in free[stems[0]] if len(stems) == 1 else ():
            file.run = run_name(run)
        return free[stems[0]] if len(stems) == 1 else []

    def _has_its_spectra(self, files: list[Item], seen: SearchPreview) -> bool:
        if seen.lists_peaks or not seen.references:
            return False
        try:
            SpectrumLinker(Source(self._folder / self._chosen(files, "")[0].path), None).link(seen.references, Notes())
        except ReadError:
            return False
        return True

    def _chosen(self, files: list[Item], run: str) -> list[Item]:
        """The best peak list of a run, and its raw files."""

        def worth(item: Item) -> tuple[bool, bool]:
            format = self._formats[item]
            is_the_one_searched = base_name(item.path).lower().removesuffix(".gz") == run.lower()
            return is_the_one_searched, bool(format and format.name == "mzml")

        open_files = [item for item in files if (format := self._formats[item]) and not format.vendor]
        return [*sorted(open_files, key=worth, reverse=True)[:1], *(item for item in files if item.type == "raw")]
