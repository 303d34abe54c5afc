"""What an output folder remembers of its build, so that the next one, or one that was killed, redoes only the rest."""

import json
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from pemltools.core.notes import warnings_among, with_warnings
from pemltools.core.version import __version__
from pemltools.io.output import atomic_output
from pemltools.validation.engine.file_faults import NOT_READ
from pemltools.validation.engine.findings import Level
from pemltools.validation.submission.facts import RunFacts, SearchFacts
from pemltools.workflows.submission.examination import Examined
from pemltools.workflows.submission.jobs import Job, JobOutcome
from pemltools.workflows.submission.last_build import CHECKS, STATE, digest_of, stamps
from pemltools.workflows.submission.outcome import stored_report


def recipe_of(job: Job) -> str:
    return digest_of(__version__, CHECKS, job, list(map(stamps, job.inputs)))


class State:
    def __init__(self, out: Path) -> None:
        self._out, self._saved = out, 0.0
        self._jobs: dict[str, dict[str, Any]] = {}
        """By name: its recipe and notes, and the type and stamp of each of its files."""
        self._examined: dict[str, dict[str, Any]] = {}
        with suppress(OSError, ValueError, TypeError, AttributeError):
            stored = json.loads((out / STATE).read_bytes())
            if stored.get("checks") == CHECKS:
                self._jobs = dict(stored["jobs"])
                self._examined = dict(stored["examined"])
            else:  # only the names of its files are of use
                self._jobs = {name: {"files": {name: {}}} for name in stored.get("jobs", stored)}

    def save(self) -> None:
        with atomic_output(self._out / STATE, force=True) as file:
            file.write(json.dumps({"checks": CHECKS, "jobs": self._jobs, "examined": self._examined}).encode())
        self._saved = time.monotonic()

    def _save_now_and_then(self) -> None:
        """Thousands of small files would otherwise each write it all."""
        if time.monotonic() - self._saved > len(self._jobs) / 1000:
            self.save()

    def is_current(self, job: Job) -> bool:
        entry = self._jobs.get(job.name, {})
        files = entry.get("files", {}).items()
        return entry.get("recipe") == recipe_of(job) and all(
            record["stamp"] == stamps(self._out / name) for name, record in files
        )

    def _remove(self, job_name: str, *others: str) -> None:
        for name in (job_name, *others, *self._jobs.pop(job_name, {}).get("files", ())):
            (self._out / Path(name).name).unlink(missing_ok=True)
            self._examined.pop(name, None)

    def drop(self, job: Job) -> None:
        self._remove(job.name, *job.further_names)

    def keep_only(self, jobs: Iterable[Job]) -> None:
        for name in self._jobs.keys() - {job.name for job in jobs}:
            self._remove(name)
        self.save()

    def record(self, job: Job, recipe: str, made: JobOutcome) -> None:
        """`recipe` is from before the job, so that an input that changed meanwhile is read again."""
        files = {name: {"type": type, "stamp": stamps(self._out / name)} for name, type in made.files.items()}
        self._jobs[job.name] = {"recipe": recipe, "notes": made.notes, "files": files}
        self._jobs[job.name]["warnings"] = warnings_among(made.notes)
        self._jobs[job.name]["search"] = made.search and asdict(made.search)
        self._save_now_and_then()

    def types(self, jobs: Iterable[Job]) -> dict[str, str]:
        return {
            name: record["type"]
            for job in jobs
            for name, record in self._jobs.get(job.name, {}).get("files", {}).items()
        }

    def notes(self, job: Job) -> list[str]:
        entry = self._jobs.get(job.name, {})
        return list(with_warnings(entry.get("notes", ()), entry.get("warnings", ())))

    def search(self, job: Job) -> SearchFacts | None:
        stored = self._jobs.get(job.name, {}).get("search")
        return SearchFacts(**stored) if stored else None

    def is_examined(self, name: str) -> bool:
        """What could not be read may be readable now, with an extra that was installed since."""
        report = self._examined.get(name, {}).get("report") or {"findings": ()}
        return name in self._examined and all(
            (finding["code"], finding["level"]) != (NOT_READ.code, Level.ERROR) for finding in report["findings"]
        )

    def record_examined(self, name: str, examined: Examined) -> None:
        digest, report, run = examined
        self._examined[name] = {"sha1": digest, "report": report and asdict(report), "run": run and asdict(run)}
        self._save_now_and_then()

    def examined(self, name: str) -> Examined:
        stored = self._examined[name]
        report = stored["report"] and replace(stored_report(stored["report"]), path=str(self._out / name))
        return Examined(stored["sha1"], report, stored["run"] and RunFacts(**stored["run"]))
