"""A run's options, written as on the command line."""

from datetime import date
from pathlib import Path

from compliance.model.options import AnyPath, Options
from compliance.outputs.wording import period
from compliance.support.text import listed


def flags_of(options: Options) -> dict[str, list[str]]:
    """Each given option that bears on the result, with its values. A switch has none."""
    fail_on = options.fail_on
    values: dict[str, list[str | None]] = {
        "--qse": [options.qse],
        "--as-of": [_iso(options.as_of)],
        "--submitted-at": [_iso(options.submitted_at)],
        "--rules": list(map(_posix, options.rules)),
        "--reference": list(map(_posix, options.reference)),
        "--select": list(options.select),
        "--ignore": list(options.ignore),
        "--set": [f"{name}={value}" for name, value in sorted(options.settings.items())],
        "--only": [f"{key}={name}" for key, name in options.only],
        "--from": [_iso(options.date_from)],
        "--to": [_iso(options.date_to)],
        "--table": [f"{name}={_posix(path)}" for name, path in options.tables],
        "--heading": [f"{theirs}={column}" for theirs, column in options.headings],
        "--decimal-mark": [options.decimal_mark],
        "--date-order": [options.date_order],
        "--time-zone": [options.time_zone],
        "--schemas": [_posix(options.schemas)],
        "--waivers": [_posix(options.waivers)],
        "--fail-on": [None if set(fail_on) == set(Options.fail_on) else ",".join(fail_on)],
    }
    given = {flag: [each for each in own if each is not None] for flag, own in values.items()}
    flags = {flag: own for flag, own in given.items() if own}
    return flags if options.builtin_rules else flags | {"--no-builtin-rules": []}


def whom(options: Options) -> str:
    """Those whom `--only` names, such as "QSE QLUMN and resource UNIT_1"."""
    names = dict.fromkeys(options.only)
    return listed(f"{'QSE' if key == 'qse' else key} {name}" for key, name in names)


def scope_of(options: Options) -> str:
    """Such as "QSE QLUMN, from January 30, 2025". It is empty when the run has no scope."""
    return ", ".join(filter(None, [whom(options), period(options.date_from, options.date_to)]))


def _iso(moment: date | None) -> str | None:
    return moment.isoformat() if moment else None


def _posix(path: AnyPath | None) -> str | None:
    return None if path is None else Path(path).as_posix()
