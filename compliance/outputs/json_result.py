"""The JSON result. The same inputs give the same bytes."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any, TextIO

import polars as pl

from compliance.market.sources import link_for
from compliance.model.census import assumed_by_rule
from compliance.model.findings import Findings, subject_of, with_released_values
from compliance.model.result import JSON_VERSION, Result
from compliance.model.waiver import Waivers
from compliance.outputs.columns import mapped
from compliance.outputs.json_text import dumped, encoded, members, write_array
from compliance.outputs.settings import flags_of
from compliance.outputs.unchecked import advice_for
from compliance.outputs.wording import title

_RULE_FIELDS = ("rule", "passed", "failed", "undecided", "waived", "skipped")
_WAIVER_FIELDS = ("rule", "scope", "reason", "owner", "line")


def write(result: Result, stream: TextIO) -> None:
    stream.write(f'{{\n  "version": {JSON_VERSION},\n  "verdict": "{result.verdict}"')
    stream.write(f',\n  "fail_on": {json.dumps(sorted(set(result.options.fail_on)))}')
    stream.write(f',\n  "counts": {json.dumps(result.counts)}')
    write_findings("findings", result.findings, stream)
    write_findings("remarks", result.remarks, stream)
    rules = ({name: getattr(rule, name) for name in _RULE_FIELDS} for rule in result.rules)
    write_array("rules", dumped(rules), stream)
    write_array("inputs", dumped(map(asdict, result.inputs)), stream)
    write_array("waivers", dumped(_waivers(result.waivers) if result.waivers else []), stream)
    write_array("unchecked", dumped(_unchecked(result)), stream)
    assumed = assumed_by_rule(result.census).items()
    others = {
        "assumed": [{"rule": rule, "records": n, "notes": notes} for rule, (n, notes) in assumed],
        "settings": _settings(result),
        "overridden": list(result.overridden),
        "turned_off": dict(result.turned_off),
        "idle_options": result.idle_options,
        "rule_digests": dict(result.rule_digests),
        "titles": {
            each.rule: title(each.title) for each in result.rules if each.judged > each.passed
        },
    }
    stream.writelines(f',\n  "{name}": {json.dumps(value)}' for name, value in others.items())
    stream.write("\n}\n")


def write_findings(name: str, findings: Findings, stream: TextIO) -> None:
    batches = map(with_released_values, findings.batches())
    write_array(name, (encoded(batch, _finding()) for batch in batches), stream)


def _finding() -> pl.Expr:
    link = mapped(pl.col("citation"), link_for)
    return pl.concat_str(
        pl.lit("{"),
        members("rule", "outcome", "severity", "file", "line", "trade_date", "hours"),
        pl.lit(',"subject":'),
        mapped(pl.col("subject"), lambda text: json.dumps(subject_of(text), separators=(",", ":"))),
        pl.lit(","),
        members("message"),
        pl.lit(',"values":'),
        pl.col("values"),
        pl.lit(","),
        members("citation", "fix", "bid", "waiver", "records", "id"),
        pl.when(link.is_not_null()).then("," + members(link=link)).otherwise(pl.lit("")),
        pl.lit("}"),
    )


def _unchecked(result: Result) -> Iterator[dict[str, Any]]:
    for rule in result.rules:
        for gap in rule.gaps:
            yield {
                "rule": rule.rule,
                "records": gap.records,
                "needs": [need.name for need in gap.needs],
                "advice": advice_for(gap.needs),
            }


def _settings(result: Result) -> dict[str, list[str]]:
    """The waivers file is given with its digest, since it changes under one name."""
    flags = flags_of(result.options)
    if result.waivers:
        flags["--waivers"] = [f"{Path(result.waivers.file).name} (SHA-256 {result.waivers.sha256})"]
    return flags


def _waivers(waivers: Waivers) -> Iterator[dict[str, Any]]:
    for use in waivers.entries:
        yield {name: getattr(use.waiver, name) for name in _WAIVER_FIELDS} | {
            "file": waivers.file,
            "expires": use.waiver.expires.isoformat(),
            "status": use.status,
            "findings": use.findings,
        }
