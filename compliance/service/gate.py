"""Answer one request through the Python API. This runs in a worker process."""

import io
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import compliance
from compliance import outputs
from compliance.api import path_list
from compliance.api.build import NothingToBuild
from compliance.inputs.files import find_files
from compliance.model.options import Options
from compliance.model.result import Result
from compliance.outputs import html_report
from compliance.pipeline.run import prepare, run_in_memory
from compliance.service.refusal import Refusal
from compliance.service.unpacking import require_small_when_unpacked
from compliance.waivers.apply import apply_waivers

BUILD_VERSION = 1
_WARM_UP = b"""<BidSet xmlns="http://www.ercot.com/schema/2007-06/nodal/ews">
<tradingDate>2026-07-15</tradingDate></BidSet>"""


@dataclass(frozen=True)
class Job:
    kind: Literal["check", "build"]
    files: Mapping[str, bytes]
    format: str = "json"
    options: Mapping[str, Any] = field(default_factory=dict)  # these replace the service's own


@dataclass(frozen=True)
class Answer:
    verdict: str
    body: bytes


@dataclass(frozen=True)
class Gate:
    """The reference data is read for each job, so that a new day's files need no restart."""

    reference: tuple[str, ...]
    options: Options

    def warm_up(self) -> None:
        """Load the rules and schemas, and refuse now what would make every request fail."""
        paths = path_list({"(warm-up).xml": _WARM_UP})
        options = replace(self.options, reference=self.reference)
        # Not `check`, which refuses a run in which no chosen rule met a record.
        _written(apply_waivers(run_in_memory(prepare(paths, options))), "html")

    def answer(self, job: Job) -> Answer:
        """Raises `Refusal` or `ComplianceError` when there is no verdict."""
        require_small_when_unpacked(job.files)
        job = replace(job, files=self._apart_from_reference(job.files))
        return self._build(job) if job.kind == "build" else self._check(job)

    def _apart_from_reference(self, uploads: Mapping[str, bytes]) -> dict[str, bytes]:
        """The uploads, with `upload/` before a name that a file of the reference data has too."""
        taken = {file.name for file in find_files(self.reference)} | set(self.reference)
        renamed = {}
        for name, data in uploads.items():
            label = name
            while label in taken or (label != name and label in uploads):
                label = f"upload/{label}"
            taken.add(label)
            renamed[label] = data
        return renamed

    def _check(self, job: Job) -> Answer:
        options = replace(self.options, **job.options)
        result = compliance.check(job.files, options, reference=self.reference)
        return Answer(result.verdict, _encoded(_written(result, job.format)))

    def _build(self, job: Job) -> Answer:
        options = replace(self.options, **job.options)
        try:
            built = compliance.build(job.files, options, reference=self.reference)
        except NothingToBuild as error:
            raise Refusal("nothing-to-build", str(error)) from None
        body = {
            "version": BUILD_VERSION,
            "files": [{"name": name, "xml": xml.decode()} for name, xml in built.files.items()],
            "defaults": list(built.defaults),
            "result": json.loads(_written(built.result, "json")),
        }
        return Answer(built.result.verdict, _encoded(json.dumps(body, indent=2) + "\n"))


def _written(result: Result, format: str) -> str:
    stream = io.StringIO()
    if format == "html":
        html_report.write(result, stream)
    else:
        outputs.write(result, format, stream)
    return stream.getvalue()


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", "backslashreplace")
