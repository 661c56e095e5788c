"""Read rules/released.toml, which says how earlier releases worded the built-in findings."""

import tomllib
from dataclasses import dataclass
from functools import cache
from typing import Any

from compliance.language import syntax as s
from compliance.language.diagnostics import RuleError, Source
from compliance.support.bundled import bundled

FILE = "released.toml"


@dataclass(frozen=True)
class ReleasedForm:
    """A rule's finding as a release gave it, in terms of today's rule."""

    values: dict[str, s.Expr]  # by the name that the release used
    message: s.Template | None  # None where it is today's

    @property
    def expressions(self) -> list[s.Expr]:
        return [*self.values.values(), *(self.message.parts if self.message else [])]


def released_text() -> str:
    return (bundled("rules") / FILE).read_text(encoding="utf-8")


@cache
def released_entries() -> dict[str, Any]:
    return tomllib.loads(released_text())


def released_forms(rule: str) -> list[ReleasedForm]:
    """Those of a built-in rule. The checker has yet to give their expressions types."""
    forms = []
    for entry in released_entries()["rule"].get(rule, []):
        meanings = entry.get("values", {}).items()
        values = {name: _parsed(rule, require=meaning).require for name, meaning in meanings}
        message = _parsed(rule, message=entry["message"]).message if "message" in entry else None
        forms.append(ReleasedForm(values, message))
    return forms


def _parsed(rule: str, require: str = "true", message: str = "") -> s.Rule:
    """The parser takes only whole statements, so each text is read as part of a rule."""
    from compliance.language.parser import parse

    text = f'rule {rule} for x in t require {require} else error "{message}"'
    parsed = parse(Source(f"rules/{FILE}", " ".join(text.split()), builtin=True))
    if parsed.diagnostics:
        raise RuleError(parsed.diagnostics)
    (statement,) = parsed.statements
    assert isinstance(statement, s.Rule)
    return statement
