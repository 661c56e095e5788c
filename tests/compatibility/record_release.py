"""Have a release write the baselines that later versions must honour.

    python tests/compatibility/record_release.py CHECKOUT NAME

CHECKOUT is a copy of the release, and NAME is its folder under releases/. Only the release's own
code runs. It writes these files, which are never edited:

- rules.jsonl: for each rule, its wording and the tables of examples on which it gives a finding
- rules.toml: the baseline of those findings
- BATCH.toml and BATCH.json: what `baseline` and `check` make of each folder of releases/files/
"""

import json
import re
import shutil
import sys
import tempfile
from contextlib import chdir
from datetime import date, datetime, timedelta
from decimal import Decimal
from importlib import import_module
from pathlib import Path

import polars as pl
from click.testing import CliRunner

RELEASES = Path(__file__).resolve().with_name("releases")
# By release and rule, a failing example that is used in place of the release's own. Its title says
# why: the verdict on the release's example has since been corrected.
OWN_EXAMPLES = {
    ("93e7261", "system-ecrs-share"): """"with a plan, since the share is of the plan" fails
    system_mix: service "ECRS", mw 2100, limited_mw 1200, unsplit_mw 0, source "awards"
    as_plan: service "ECRS", plan_mw 2000""",
    ("93e7261", "system-rrs-share"): """"with a plan, since the share is of the plan" fails
    system_mix: service "RRS", mw 3100, limited_mw 2000, unsplit_mw 0, source "awards"
    as_plan: service "RRS", plan_mw 3000""",
    ("93e7261", "system-pfr-minimum"): """"before the minimum rose in 2026" fails on 2025-06-02
    system_mix: service "RRS", mw 2300, limited_mw 1200, unsplit_mw 0, source "awards\"""",
    ("93e7261", "system-subtype-unknown"): """"before the minimum rose in 2026" fails on 2025-06-02
    system_mix: service "RRS", mw 3000, limited_mw 1800, unsplit_mw 10, source "awards\"""",
}
# Each folder of releases/files/, and the options with which it is checked.
BATCHES = {
    "bill": ["--select", "billed-"],
    "bids": ["--qse", "QDEMO", "--select", "saa-ecrs-,saa-r,as-offer-price-"],
    "unreadable": ["--qse", "QDEMO", "--select", "as-offer-price-,billed-"],
}
TERMS = {"reason": "Known.", "owner": "Desk", "expires": date(2199, 1, 1)}


def part(name, *modules):
    """A function or class of the release, from whichever of these modules it has."""
    for module in modules:
        try:
            return getattr(import_module(f"compliance.{module}"), name)
        except ModuleNotFoundError:
            continue
    raise LookupError(name)


def judged(case, frames):
    return part("Engine", "engine.engine")(case.book, frames).judge(case.statement).findings


def rows_of(frame):
    """A table's rows without their blank cells, and without the example's place."""
    frame = frame.drop("_file", "_line").with_columns(
        pl.col(pl.Decimal).cast(pl.String).str.replace(r"\.?0*$", "")
    )
    return [{n: cell for n, cell in row.items() if cell is not None} for row in frame.to_dicts()]


def other_amounts(frames):
    """Each way to move one number, or failing that one time, a little."""
    numbers = [Decimal(each) for each in ("1", "-1", "0.001", "-0.001")]
    times = [timedelta(hours=1), timedelta(hours=-1), timedelta(seconds=1), timedelta(seconds=-1)]
    for kind, steps in ((Decimal, numbers), (datetime, times)):
        for table, frame in frames.items():
            for column in frame.columns:
                for row, cell in enumerate(frame[column]):
                    if isinstance(cell, kind) and column != "hour":
                        yield from ((table, row, column, cell + step) for step in steps)


def changed_amount(case, found):
    """A cell and its new value, on which the release gives the same findings with other amounts."""
    who = ["outcome", "subject", "trade_date", "hours"]
    said = set(found.select("message", "values").rows())
    for table, row, column, cell in other_amounts(case.frames):
        frame = case.frames[table]
        moved = pl.when(pl.int_range(pl.len()) == row).then(pl.lit(cell, frame.schema[column]))
        frame = frame.with_columns(moved.otherwise(column).alias(column))
        again = judged(case, case.frames | {table: frame})
        if again[who].equals(found[who]) and said.isdisjoint(again["message", "values"].rows()):
            return [table, row, column, rows_of(frame)[row][column]]
    return None


def chosen_cases(book, rule):
    """The rule's first failing example and its undecided ones. One on input tables is preferred,
    because derived tables may be rebuilt."""
    cases = [part("Case", "workbench.examples")(book, rule, each) for each in rule.examples]
    failing = [each for each in cases if each.example.expects == "fails"]
    if not any(failing[0].example.title in text for text in OWN_EXAMPLES.values()):
        failing.sort(key=lambda each: not all(book.tables[n].is_input for n in each.frames))
    return [failing[0], *(each for each in cases if each.example.expects == "undecided")]


def rulebook_of(release):
    """The release's rules, with each of `OWN_EXAMPLES` as the first of its rule."""
    sources = part("read_sources", "language.loader")()
    for (name, rule), example in OWN_EXAMPLES.items():
        before_examples = re.compile(rf"^rule {rule}\n.*?\n  example ", re.M | re.S)
        for n, source in enumerate(sources if name == release else ()):
            text = before_examples.sub(rf"\g<0>{example}\n\n  example ", source.text)
            sources[n] = source._replace(text=text)
    return part("checked", "language.loader")(sources)


def record_rules(folder):
    book = rulebook_of(folder.name)
    literal, found, lines = part("Literal", "language.syntax"), [], []
    for name, rule in sorted(book.rules.items()):
        cases = []
        for case in chosen_cases(book, rule):
            found.append(judged(case, case.frames))
            stored = {
                "example": case.example.title,
                "set": {param: str(value) for param, value in case.book.settings.items()},
                "tables": {table: rows_of(frame) for table, frame in case.frames.items()},
                "findings": found[-1].height,
                "change": changed_amount(case, found[-1]),
            }
            cases.append({key: value for key, value in stored.items() if value})
        wording = "".join(
            each.value if isinstance(each, literal) else f"{{{each.span.text}}}"
            for each in rule.message.parts
        )
        line = {"rule": name, "wording": wording, "cases": cases}
        lines.append(json.dumps(line, default=str, separators=(",", ":")) + "\n")
    (folder / "rules.jsonl").write_text("".join(lines), encoding="utf-8")

    findings = pl.concat(found).with_columns(file=pl.lit(str(folder / "example")))
    result = part("Result", "model.result")(part("Findings", "model.findings")(findings), [], [])
    baseline = ("waivers.baseline", "pipeline.waivers_baseline")
    terms = part("Waiver", "model.waiver")(rule="", **TERMS)
    waivers = part("waivers_for", *baseline)(result, terms, folder)
    (folder / "rules.toml").unlink(missing_ok=True)
    part("append_waivers", *baseline)(folder / "rules.toml", waivers)


def lay_out(batch, folder):
    """Copy a batch, and add the one file that is too large to keep."""
    shutil.copytree(RELEASES / "files" / batch, folder / batch)
    if batch == "unreadable":
        with (folder / batch / "too-large.xml").open("wb") as stream:
            stream.write(b"<BidSet>" + b" " * 10_000)
            stream.truncate(65 * 2**20)


def record_files(folder):
    cli, terms = part("cli", "cli"), [f"--{name}={value}" for name, value in TERMS.items()]
    for batch, options in BATCHES.items():
        with tempfile.TemporaryDirectory() as work, chdir(work):
            lay_out(batch, Path(work))
            checked = CliRunner().invoke(cli, ["check", batch, *options, "--format=json"])
            (folder / f"{batch}.json").write_text(checked.stdout, encoding="utf-8")
            waivers = f"{batch}.toml"
            done = CliRunner().invoke(
                cli, ["baseline", batch, *options, "--waivers", waivers, *terms]
            )
            assert done.exit_code == 0, done.output
            shutil.copy(waivers, folder)


def use_release(checkout):
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(checkout))
    assert Path(import_module("compliance").__file__).is_relative_to(checkout)


if __name__ == "__main__":
    use_release(Path(sys.argv[1]).resolve())
    (target := RELEASES / sys.argv[2]).mkdir(exist_ok=True)
    record_rules(target)
    record_files(target)
