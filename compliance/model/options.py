"""The options that every job takes."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from os import PathLike
from typing import Any
from zoneinfo import ZoneInfo

from compliance.support.cores import usable_cores
from compliance.support.errors import ComplianceError
from compliance.support.text import suggest

AnyPath = str | PathLike[str]
FAIL_ON = ("error", "warning", "undecided", "skipped", "idle")
_CHOICES = {"decimal_mark": (".", ","), "date_order": ("mdy", "dmy")}
_SCOPES = ("qse", "resource")
# What each option must be, as a type and in words.
_TYPES: dict[str, tuple[Any, str]] = {
    **dict.fromkeys(["qse", "scheduler", "time_zone"], (str | None, "text")),
    **dict.fromkeys(["schemas", "waivers"], (str | PathLike | None, "a path")),
    **dict.fromkeys(
        ["as_of", "date_from", "date_to"], (date | None, "a date, such as date(2026, 7, 15)")
    ),
    "jobs": (int | None, "a whole number"),
    "settings": (Mapping, 'a mapping, such as {"offer_cap": 2000}'),
}
_ITEM_TYPES: dict[str, tuple[Any, str]] = {
    **dict.fromkeys(["rules", "reference"], (str | PathLike, "paths")),
    **dict.fromkeys(["select", "ignore", "fail_on"], (str, "texts")),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """Each field is the command-line option of the same name, but for these.

    `settings` is `--set`, `tables` is `--table`, `headings` is `--heading`, and `date_from` and
    `date_to` are `--from` and `--to`. Pairs may also be given as a mapping.
    """

    qse: str | None = None
    as_of: date | None = None
    submitted_at: datetime | None = None
    rules: Sequence[AnyPath] = ()
    builtin_rules: bool = True
    select: Sequence[str] = ()
    ignore: Sequence[str] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    schemas: AnyPath | None = None
    fail_on: Sequence[str] = ("error", "undecided")
    waivers: AnyPath | None = None
    jobs: int | None = None
    scheduler: str | None = None
    only: Sequence[tuple[str, str]] = ()
    date_from: date | None = None
    date_to: date | None = None
    tables: Sequence[tuple[str, str]] = ()
    headings: Sequence[tuple[str, str]] = ()
    decimal_mark: str | None = None
    date_order: str | None = None
    time_zone: str | None = None
    reference: Sequence[AnyPath] = ()

    def __post_init__(self) -> None:
        for name in _ITEM_TYPES:
            if isinstance(getattr(self, name), str | PathLike):
                object.__setattr__(self, name, (getattr(self, name),))
        self._check_types()
        for name in ("only", "tables", "headings"):
            object.__setattr__(self, name, _pairs(name, getattr(self, name)))
        settings = {name: _as_typed(value) for name, value in dict(self.settings).items()}
        object.__setattr__(self, "settings", settings)
        self._check_values()

    def _check_types(self) -> None:
        for name, (kind, words) in _TYPES.items():
            if not isinstance(getattr(self, name), kind):
                raise ComplianceError(f"{name} must be {words}.")
        for name, (kind, words) in _ITEM_TYPES.items():
            items = getattr(self, name)
            if not isinstance(items, Collection) or not all(isinstance(e, kind) for e in items):
                raise ComplianceError(f"{name} must be a list of {words}.")

    def _check_values(self) -> None:
        if self.date_from and self.date_to and self.date_from > self.date_to:
            raise ComplianceError(f"No day is from {self.date_from} to {self.date_to}.")
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise ComplianceError(f'{name} must be "{choices[0]}" or "{choices[1]}".')
        for name, _ in self.only:
            if name not in _SCOPES:
                raise ComplianceError(f"--only takes qse=NAME or resource=NAME, not `{name}`.")
        if self.time_zone:
            try:
                ZoneInfo(self.time_zone)
            except (KeyError, ValueError, OSError):
                known = "Write a name such as UTC or America/Chicago."
                raise ComplianceError(f"There is no time zone {self.time_zone}. {known}") from None
        for name in self.fail_on:
            if name not in FAIL_ON:
                raise ComplianceError(f"Cannot fail on `{name}`. {suggest(name, FAIL_ON)}")
        if self.submitted_at and not getattr(self.submitted_at, "tzinfo", None):
            raise ComplianceError("submitted_at needs a time zone, and must be a datetime.")
        if self.jobs is not None and self.jobs < 1:
            raise ComplianceError("jobs must be at least 1.")

    @property
    def workers(self) -> int:
        """`jobs`, or else the number of cores that this process may use."""
        return self.jobs or usable_cores()


def _pairs(option: str, given: Any) -> tuple[tuple[str, str], ...]:
    """In a mapping, a name may have a list of values."""
    if isinstance(given, Mapping):
        lists = {k: v if isinstance(v, list | tuple | set) else [v] for k, v in given.items()}
        given = [(name, value) for name, values in lists.items() for value in values]
    if isinstance(given, str) or not all(type(p) in (tuple, list) and len(p) == 2 for p in given):
        raise ComplianceError(f"{option} takes a mapping, or pairs of a name and a value.")
    return tuple((str(name), str(value)) for name, value in given)


def _as_typed(value: object) -> str:
    """A parameter's value as `--set` would have it."""
    if isinstance(value, float | Decimal):
        exact = Decimal(str(value))
        return format(exact, "f") if abs(exact.adjusted()) < 100 else str(value)
    return str(value).lower() if isinstance(value, bool) else str(value)
