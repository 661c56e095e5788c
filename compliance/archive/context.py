"""What every piece of an audit's work is given, and the digests that say when it is out of date."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import polars as pl

from compliance.archive.store import Store, digest
from compliance.language import syntax as s
from compliance.language.cache import cached
from compliance.language.diagnostics import Source
from compliance.language.loader import for_running, with_settings
from compliance.language.rulebook import Rulebook
from compliance.model.options import Options
from compliance.model.supply import Supply
from compliance.pipeline.dependencies import waits_for_replay
from compliance.reconcile.matching import matching_of
from compliance.support.bundled import bundled, code_digest, files_digest
from compliance.support.errors import ComplianceError


@dataclass(frozen=True)
class AuditContext:
    """It holds the rules as text, so a worker needs none of the rule files."""

    store: Store
    options: Options
    sources: tuple[Source, ...]
    wanted: frozenset[str]
    program: str
    waivers: str | None  # a digest of the file, because a waived error rejects no bid
    describes_inputs: bool  # whether each file's digest, and who and when it covers, are wanted
    supply: Supply  # it is known only once the files are staged
    here: "Rules | None"  # saves loading them again in the process that has them

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"here": None}

    @property
    def rules(self) -> "Rules":
        if self.here:
            return self.here
        if self.program != program_digest():
            raise ComplianceError("A worker has another version of ercot-compliance or of Polars.")
        return _rules(self.sources, tuple(self.options.settings.items()))


@dataclass(frozen=True)
class Basis:
    """All that a rule or a table depends on."""

    text: str  # a digest of its own text, and of the tables behind it
    inputs: frozenset[str]
    params: frozenset[str]
    waits: bool  # for the replay


class Rules:
    """A rulebook, with what is worked out from it once in each process."""

    def __init__(self, book: Rulebook) -> None:
        self.book = book
        self._bases: dict[s.Statement, Basis] = {}

    @cached_property
    def declarations(self) -> str:
        """A digest of what the readers use: the input tables and the choices."""
        tables = [info.statement for info in self.book.tables.values() if info.is_input]
        return digest(_texts(tables), self._choices, sorted(self.book.asked_columns))

    @cached_property
    def snapshots(self) -> list[Basis]:
        """Those of the tables that decide which version of a bid a plain row repeats."""
        names = {matching_of(info).snapshot for info in self.book.tables.values()}
        return [self.basis(each.statement) for n, each in self.book.tables.items() if n in names]

    @cached_property
    def _choices(self) -> str:
        return digest(_texts(each for each in self.book.statements if isinstance(each, s.Choice)))

    def basis(self, statement: s.Statement) -> Basis:
        if statement not in self._bases:
            book = self.book
            tables = [book.tables[name] for name in book.tables_behind(statement)]
            formulas = {
                book.formulas[name] for each in book.reach(statement) for name in each.formulas
            }
            texts = _texts([statement, *(info.statement for info in tables), *formulas])
            self._bases[statement] = Basis(
                digest(texts, getattr(statement, "severity", None), self._choices),
                frozenset(info.name for info in tables if info.is_input),
                frozenset(name for each in book.reach(statement) for name in each.params),
                waits_for_replay(book, statement),
            )
        return self._bases[statement]


def _texts(statements: Iterable[s.Statement]) -> list[str]:
    """The text of each, without its examples."""
    texts = []
    for each in statements:
        end = next((case.span.start for case in getattr(each, "examples", ())), each.span.end)
        texts.append(each.name.text + each.span.source.text[each.span.start : end].strip())
    return sorted(texts)


@lru_cache(maxsize=2)
def _rules(sources: tuple[Source, ...], settings: tuple[tuple[str, str], ...]) -> Rules:
    return Rules(with_settings(cached(list(sources), for_running), dict(settings)))


@cache
def program_digest() -> str:
    """Results of other code are never reused, whatever its version number says."""
    data = files_digest(bundled("schemas"), ".xsd"), files_digest(bundled("rules"), ".toml")
    return digest(pl.__version__, code_digest(), data)
