"""Gate many alternative batches at once."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

from compliance.api import Paths, checked_options, path_list
from compliance.api.check import check
from compliance.inputs.checks import CHECKS, not_understood
from compliance.inputs.memory import is_frame
from compliance.model.findings import Findings, frame_of
from compliance.model.options import Options
from compliance.model.result import Result
from compliance.pipeline.each import Checker
from compliance.pipeline.run import Run, finish, prepare, run_in_memory
from compliance.support.errors import ComplianceError
from compliance.support.toml_file import TomlFile
from compliance.waivers.file import read_waivers


def check_each(
    candidates: Iterable[Paths], options: Options | None = None, *, reference: Paths = ()
) -> list[Result]:
    """What `check` gives for each candidate alone, in order, and much sooner.

    A candidate that `check` would refuse gets a failed result whose `refusal` says why. Raises
    `ComplianceError` when the options, the rules or the reference data are at fault.
    """
    if (
        not isinstance(candidates, Iterable)
        or is_frame(candidates)
        or isinstance(candidates, str | bytes | PathLike | Mapping)
    ):
        raise ComplianceError(
            "candidates must be a list. Each item is what `check` takes as paths."
        )
    given, options = list(candidates), checked_options(options, reference)
    if options.waivers is not None:
        read_waivers(TomlFile(Path(options.waivers)))
    checker = Checker(prepare([], options), run_in_memory)
    checker.reference(checker.shared.wanted)
    runs: dict[int, Run] = {}
    # --table names files as the user wrote them, which a candidate's mark would hide.
    for number, each in enumerate(() if options.tables or options.scheduler else given):
        with suppress(ComplianceError):  # `check` says why, below
            if run := checker.run_of(path_list(each)):
                runs[number] = run
    judged = dict(zip(runs, checker.results(list(runs.values())), strict=True))
    return [
        _unless_refused(
            partial(finish, result) if (result := judged.get(n)) else partial(check, each, options),
            options,
        )
        for n, each in enumerate(given)
    ]


def _unless_refused(job: Callable[[], Result], options: Options) -> Result:
    try:
        return job()
    except ComplianceError as error:
        finding = replace(not_understood("", str(error)), file=None)
        rule = replace(CHECKS[finding.rule], undecided=1)
        return Result(Findings(frame_of([finding])), [rule], [], options, refusal=str(error))
