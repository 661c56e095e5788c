import json
from dataclasses import fields
from datetime import UTC, date, datetime

import pytest

from compliance.api.settings import load_settings
from compliance.model.options import Options
from tests.outputs.batches import MIXED, desk

PROJECT = 'paths = ["data"]\nrules = "d.rules"\nbuiltin-rules = false\nformat = "json"\n'


@pytest.fixture
def project(write, tmp_path, monkeypatch):
    """Save settings at the top of a project, and work from a folder inside it."""
    desk(write, MIXED, "data/r.csv")
    monkeypatch.chdir(write("deep/er/.keep", "").parent)
    return lambda text: write("compliance.toml", text)


def rules(done):
    return [each["rule"] for each in json.loads(done.stdout)["rules"]]


def test_found_above_with_paths_from_the_file(command, project, tmp_path):
    project(PROJECT + 'html = "out/r.html"\nwrite = { junit = "out/j.xml" }')
    done = command("check")
    assert json.loads(done.stdout)["findings"][0]["file"] == "../../data/r.csv"
    assert done.stderr == "Using the settings in ../../compliance.toml.\n"
    assert sorted(each.name for each in (tmp_path / "out").iterdir()) == ["j.xml", "r.html"]


def test_the_command_line_wins(command, project):
    project(PROJECT + 'fail_on = []\nignore = ["too-high", "within"]')
    assert (command("check").exit_code, rules(command("check"))) == (0, ["too-low"])
    assert command("check", "--fail-on", "warning").exit_code == 1
    assert rules(command("check", "--select", "too-high")) == ["too-high"]
    assert command("check", "--format", "text").stdout.startswith("warning[too-low]")


def test_another_file_or_none(command, project, write):
    project(PROJECT)
    other = write("other.toml", PROJECT + 'select = "too-low"')
    assert rules(command("check", "--config", other)) == ["too-low"]
    assert "Give a PATH" in command("check", "--no-config").stderr
    assert command("check", "--config", "missing.toml").exit_code == 2


def test_compute_takes_the_rules_but_not_the_format(command, project):
    project(PROJECT)
    assert command("compute", "readings", "../../data").stdout.startswith("qse ")


def test_every_option_from_python(write, tmp_path):
    text = """version = 1
        qse = "Q"
        as-of = 2025-01-30
        submitted-at = 2025-01-29T09:30:00
        rules = ["a", "../b"]
        reference = "sent"
        builtin-rules = false
        select = "a, b"
        ignore = ["c"]
        schemas = "xsd"
        fail-on = ["skipped"]
        waivers = "w.toml"
        jobs = 3
        scheduler = "cluster"
        only = { qse = ["Q", "R"], resource = "GEN" }
        from = 2025-01-01
        to = 2025-01-31
        table = { obligations = "o.csv" }
        heading = { Unit = "resource" }
        decimal-mark = ","
        date-order = "dmy"
        time-zone = "UTC"
        [set]
        cap = 0.10000000000000000001
        floor = "5 $/MWh"
    """
    options = load_settings(write("p/c.toml", text), jobs=1, settings={"floor": "6"})
    here = tmp_path.as_posix()
    assert options == Options(
        qse="Q",
        as_of=date(2025, 1, 30),
        submitted_at=datetime(2025, 1, 29, 15, 30, tzinfo=UTC),
        rules=[f"{here}/p/a", f"{here}/b"],
        reference=[f"{here}/p/sent"],
        builtin_rules=False,
        select=["a", "b"],
        ignore=["c"],
        settings={"cap": "0.10000000000000000001", "floor": "6"},
        schemas=f"{here}/p/xsd",
        fail_on=["skipped"],
        waivers=f"{here}/p/w.toml",
        jobs=1,
        scheduler="cluster",
        only=[("qse", "Q"), ("qse", "R"), ("resource", "GEN")],
        date_from=date(2025, 1, 1),
        date_to=date(2025, 1, 31),
        tables=[("obligations", f"{here}/p/o.csv")],
        headings=[("Unit", "resource")],
        decimal_mark=",",
        date_order="dmy",
        time_zone="UTC",
    )
    assert all(getattr(options, f.name) != getattr(Options(), f.name) for f in fields(Options))


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ('fail-onn = "error"', "There is no key `fail-onn`. Did you mean `fail-on`?"),
        ("[check]", "There is no key `check`."),
        ('fail-on = "eror"', "Cannot fail on `eror`. Did you mean `error`?"),
        ('format = "sarf"', "There is no format `sarf`."),
        ('builtin-rules = "no"', "`builtin-rules` must be true or false."),
        ("jobs = 0", "jobs must be at least 1."),
        ("as-of = 20250130", "`as-of` must be a date"),
        ('submitted-at = "noon"', "`submitted-at` is not a time"),
        ("set = 5", "`set` must be a table"),
        ('rules = "C:\\Users\\desk"', "This is not valid TOML"),
        ("jobs =\xa02", "This is not valid TOML: Invalid value. The line has a no-break space"),
        ("version = 2", "This release reads version 1"),
    ],
)
def test_a_mistake_is_refused_with_its_line(command, project, line, said):
    project(f'# jobs = 2\nqse = "Q"\n{line}\n')
    done = command("check", ".")
    assert done.exit_code == 2
    assert f"compliance.toml:3: {said}" in done.stderr
