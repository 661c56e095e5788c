"""Read a saved JSON result."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from compliance.inputs.tabular.formats.encoding import decoded
from compliance.model.findings import PUBLIC, SCHEMA, Findings
from compliance.model.result import JSON_NAME, JSON_VERSION
from compliance.support import limits
from compliance.support.errors import InputError

_HOW = "Pass an audit's folder, or what `compliance check --format json` wrote."
_NOTHING = type(None)
# The members that a comparison reads, and their types. A result may have more.
_RESULT = {"verdict": str, "fail_on": list, "findings": list, "rules": list, "inputs": list}
_RULE = dict.fromkeys(("passed", "failed", "undecided", "waived"), int) | {"rule": str}
_INPUT = {"file": str, "sha256": str}
_FINDING = (
    dict.fromkeys(("rule", "outcome", "severity", "message", "citation", "fix", "id"), str)
    | dict.fromkeys(("file", "trade_date", "bid", "waiver"), str | _NOTHING)
    | {"line": int | _NOTHING, "records": int, "hours": list, "subject": dict, "values": dict}
)
_COLUMNS = {**PUBLIC, "id": pl.String()}
_as_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


class SavedFindings(Findings):
    """Findings that keep the ids which their result gave them."""

    def __init__(self, frame: pl.DataFrame) -> None:
        super().__init__(frame)
        self._with_ids = frame
        self.frame = self.frame.drop("id", strict=False).with_columns(frame["id"])

    def batches(self, size: int = 50_000) -> Iterator[pl.DataFrame]:
        return self._with_ids.iter_slices(size)


@dataclass(frozen=True)
class SavedResult:
    name: str
    verdict: str
    fail_on: list[str]
    findings: pl.DataFrame  # with their ids
    checks: dict[str, int]  # how many records each rule judged
    titles: dict[str, str]  # of the rules that have findings
    inputs: dict[str, str]  # each file's SHA-256
    # The next two are None in a result of the first release, which did not record them.
    rule_digests: dict[str, str] | None
    settings: dict[str, list[str]] | None  # each option that was given, and its values


class _Row(NamedTuple):
    """A finding's cells. A million of these take far less memory than their dictionaries."""

    cells: tuple[Any, ...]


def read_result(path: Path) -> SavedResult:
    """The result in a JSON file, or in an audit's folder."""
    file = path / JSON_NAME if path.is_dir() else path
    try:
        if file.stat().st_size > limits.FILE_BYTES:
            most = f"{limits.FILE_BYTES // limits.MB:,} MB"
            cause = f"It is larger than {most}. Narrow the run with --only, --from or --to."
            raise InputError(file.as_posix(), None, cause)
        text = decoded(file.read_bytes())
    except OSError as error:
        cause = f"It cannot be read: {error.strerror}. {_HOW}"
        raise InputError(file.as_posix(), None, cause) from None
    return parse_result(file.as_posix(), text)


def parse_result(name: str, text: str) -> SavedResult:
    try:
        return _result(name, json.loads(text, object_hook=_packed))
    except json.JSONDecodeError as error:
        raise InputError(name, error.lineno, f"It is not JSON: {error.msg}. {_HOW}") from None
    except (ValueError, TypeError, RecursionError, pl.exceptions.PolarsError) as error:
        cause = str(error).partition("\n")[0][:200]
        raise InputError(name, None, f"It is not a result: {cause}. {_HOW}") from None


def _packed(found: dict[str, Any]) -> dict[str, Any] | _Row:
    if not isinstance(found.get("subject"), dict) or _fault(found, _FINDING):
        return found
    for name in ("subject", "values"):
        if not all(isinstance(value, str | _NOTHING) for value in found[name].values()):
            raise ValueError(
                f"the `{name}` of finding {found['id']} holds something other than text"
            )
        found[name] = _as_json(found[name])
    return _Row(tuple(found[name] for name in _COLUMNS))


def _result(name: str, saved: Any) -> SavedResult:
    _require("it", saved, {"version": int})
    if saved["version"] > JSON_VERSION:
        cause = (
            f"It is a result of format {saved['version']}, from a later version of this program."
        )
        raise InputError(name, None, cause)
    _require("it", saved, _RESULT)
    for number, finding in enumerate(saved["findings"], 1):
        if not isinstance(finding, _Row):
            _require(f"finding {number}", finding, _FINDING)
    for part, members in (("rules", _RULE), ("inputs", _INPUT)):
        for number, entry in enumerate(saved[part], 1):
            _require(f"entry {number} of `{part}`", entry, members)
    settings = saved.get("settings")
    if settings is not None:
        _require("it", saved, {"settings": dict})
        _require("`settings`", settings, dict.fromkeys(settings, list))
    return SavedResult(
        name,
        saved["verdict"],
        list(map(str, saved["fail_on"])),
        _frame(saved["findings"]),
        {
            rule["rule"]: sum(rule[count] for count in _RULE if count != "rule")
            for rule in saved["rules"]
        },
        {rule: str(title) for rule, title in dict(saved.get("titles", {})).items()},
        {each["file"]: each["sha256"] for each in saved["inputs"]},
        dict(saved["rule_digests"]) if "rule_digests" in saved else None,
        settings and {option: list(map(str, values)) for option, values in settings.items()},
    )


def _frame(findings: list[_Row]) -> pl.DataFrame:
    schema = _COLUMNS | {"trade_date": pl.String(), "hours": pl.String()}
    cells = {name: [row.cells[at] for row in findings] for at, name in enumerate(schema)}
    cells["hours"] = [",".join(hours) for hours in cells["hours"]]  # lists are slow to take in
    frame = pl.DataFrame(cells, schema=schema).with_columns(
        pl.col("trade_date").str.to_date("%Y-%m-%d"),
        pl.col("hours").str.extract_all("[^,]+"),
        *(pl.lit(None, kind).alias(name) for name, kind in SCHEMA.items() if name not in PUBLIC),
    )
    for column, known in (
        ("outcome", ["fail", "undecided", "waived"]),
        ("severity", ["error", "warning"]),
    ):
        for finding, word in frame.filter(~pl.col(column).is_in(known))["id", column].rows():
            raise ValueError(f'finding {finding} has the {column} "{word}"')
    return frame


def _require(what: str, found: Any, members: Mapping[str, Any]) -> None:
    if fault := _fault(found, members):
        raise ValueError(f"{what} {fault}")


def _fault(found: Any, members: Mapping[str, Any]) -> str | None:
    if not isinstance(found, dict):
        return "is not a JSON object"
    for name, kind in members.items():
        if name not in found:
            return f"has no `{name}`"
        if not isinstance(found[name], kind):
            return f"has a value of the wrong type for `{name}`"
    return None
