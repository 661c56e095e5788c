"""Random rules over random tables give the same outcomes in the engine and the interpreter."""

from collections import Counter
from decimal import Decimal
from fractions import Fraction

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from compliance.engine import aggregates, windows
from compliance.engine.engine import Engine
from compliance.language.diagnostics import Source
from compliance.language.loader import checked
from compliance.model import rows
from compliance.support import columns, keys
from compliance.support.numbers import NUMBER
from tests.engine.interpreter import ABSENT, UNUSABLE, Interpreter

TABLES = """
table things  key n: number  g: number  x: number  y: number
table limits  key g: number, n: number  z: number  w: number default 2
formula gap(p: number, q: number) = abs(p - q)
formula share(p: number, q: number) = if gap(p, q) > 1 then p / gap(q, 1) else q otherwise 3
"""
KEYS = {"things": ["n"], "limits": ["g", "n"]}
NUMBERS = ["0", "1", "2", "3", "0.1", "0.15", "0.35", "14.29", "185.76", "999999999"]
CELLS = [ABSENT, UNUSABLE, Fraction(-1), Fraction("-0.35"), *map(Fraction, NUMBERS)]


class Author:
    """Writes a random rule that is sure to pass the checker."""

    def __init__(self, random):
        self.random, self.count = random, 0
        self.ordered, self.members = None, None

    def fresh(self):
        self.count += 1
        return f"v{self.count}"

    def one(self, *ways):
        return self.random.choice(ways)()

    def word(self, words):
        return self.random.choice(words.split())

    def number(self, names, depth):
        if depth <= 0:
            return self.random.choice(names if self.random.random() < 0.7 else NUMBERS)

        def n():
            return self.number(names, depth - self.random.choice([1, 1, 2]))

        def key():
            nearest = self.random.choice(["", "at or before ", "at or after "])
            return f"limits[{self.number(names, 0)}, {nearest}{n()}].z"

        def by_row():
            return self.one(lambda: "limits[a].w", lambda: f"limits[a, n = {n()}].w")

        def case(subject):
            return f"(case {subject} when 1, -1 then {n()} when 2 then {n()} else {n()})"

        return self.one(
            lambda: f"({n()} {self.word('+ - * /')} {n()})",
            lambda: f"({n()} {self.word('+ - * /')} {n()})",
            lambda: f"({n()} otherwise {n()})",
            lambda: f"(if {self.test(names, depth - 1)} then {n()} else {n()})",
            lambda: f"{self.word('min max round round_down round_up')}({n()}, {n()})",
            lambda: f"{self.word('abs -')}({n()})",
            key,
            lambda: f"{self.word('gap share')}({n()}, {n()})",
            lambda: self.window(names, depth),
            lambda: self.window(names, depth),
            lambda: by_row() if "a.n" in names else n(),
            lambda: case(self.random.choice(names)),
            lambda: self.gather("mean", self.number, names, depth),
            lambda: self.gather("sum min max count count_distinct", self.number, names, depth),
            lambda: self.neighbour(depth) if self.ordered else n(),
        )

    def bounds(self, v, names):
        column, centre = f"{v}.{self.word('n n x')}", self.random.choice(names)
        lower = f"{column} {self.word('> >=')} {centre} - {self.word('0 1 3')}"
        tests = [lower, f"{centre} {self.word('> >=')} {column}", self.test([f"{v}.y"], 0)]
        return " and ".join(self.random.sample(tests, self.random.choice([1, 2, 2, 3])))

    def window(self, names, depth):
        v, function = self.fresh(), self.word("sum min max count weighted_mean")
        term = self.number([f"{v}.y", *names[: self.random.choice([0, 0, 1])]], 0)
        term += f", {v}.g" * (function == "weighted_mean")
        matching = self.random.choice(["", f"matching {self.matches(names)}"])
        return f"{function}({term} for {v} in things {matching} where {self.bounds(v, names)})"

    def neighbour(self, depth):
        return f"{self.word('previous next')}({self.number(self.ordered, depth - 1)})"

    def test(self, names, depth):
        def n():
            return self.number(names, depth - 1)

        def compare():
            return f"({n()} {self.word('== != < <= > >=')} {n()})"

        def t():
            return self.test(names, depth - 1)

        if depth <= 0:
            return compare()
        return self.one(
            compare,
            compare,
            lambda: f"({t()} {self.word('and or')} {t()})",
            lambda: f"(not {t()})",
            lambda: f"({n()} is {self.word('absent present')})",
            lambda: f"({n()} {self.random.choice(['in', 'not in'])} [{n()}, {n()}])",
            lambda: f"known({n()})",
            lambda: f"multiple_of({n()}, {n()})",
            lambda: self.gather("any all", self.test, names, depth),
        )

    def source(self, names):
        v = self.fresh()
        return self.one(
            lambda: (f"for {v} in limits matching g = {self.number(names, 0)}", [f"{v}.z"]),
            lambda: (f"for {v} in limits" + " matching a" * ("a.n" in names), [f"{v}.w"]),
            lambda: (f"for {v} in things", [f"{v}.x", f"{v}.n"]),
            lambda: (f"for {v} in things matching {self.matches(names)}", [f"{v}.y", f"{v}.n"]),
            lambda: (f"for {v} in [{self.number(names, 0)}, 2]", [v]),
        )

    def matches(self, names):
        columns = self.random.sample("gxy", self.random.choice([1, 2]))
        return ", ".join(f"{column} = {self.number(names, 0)}" for column in columns)

    def gather(self, functions, term, names, depth):
        members, self.members = self.members, None
        source, inner = ("", members) if members else self.source(names)
        if not members and self.random.random() < 0.5:
            inner = inner + names
        where = f"where {self.test(inner, depth - 1)}" if self.random.random() < 0.5 else ""
        text = f"{self.word(functions)}({term(inner, depth - 1)} {source} {where})"
        self.members = members
        return text

    def rule(self):
        names, clauses = ["a.x", "a.y", "a.g", "a.n"], ["for a in things"]
        for kind in self.random.sample(["where", "let", "for", "order", "window", "where"], 2):
            if kind == "where":
                clauses.append(f"where {self.test(names, 1)}")
            elif kind == "let":
                clauses.append(f"let named = {self.number(names, 2)}")
                names = [*names, "named"]
            elif kind == "window":
                clauses.append(f"for b in things where {self.bounds('b', names)}")
                names = [*names, "b.y"]
            elif kind == "for":
                source, more = self.source(names)
                clauses.append(source)
                names = names + more
            else:
                clauses.append("order by -a.n within a.g")
                self.ordered = names
        if not self.ordered and self.random.random() < 0.3:
            by = self.random.sample(["a.g", "a.x"], self.random.choice([1, 2]))
            clauses.append(f"group by {', '.join(by)}")
            names, self.members = by, names
        if self.random.random() < 0.2:
            needed = self.random.choice([self.test, self.number])(names, 1)
            clauses.append(f'needs {needed} else "it is not so"')
            clauses += [f"where {self.test(names, 1)}"] * self.random.randrange(2)
        return f'rule r {" ".join(clauses)} require {self.test(names, 3)} else error "no"'


def frame(records, names):
    def exact(value):
        return Decimal(value.numerator) / value.denominator if isinstance(value, Fraction) else None

    cells = {name: pl.Series([exact(r[name]) for r in records], dtype=NUMBER) for name in names}
    for name in names:
        reasons = ["spoilt" if r[name] is UNUSABLE else None for r in records]
        cells[rows.bad(name)] = pl.Series(reasons, dtype=pl.String)
    return pl.DataFrame(
        cells | {rows.LINE: pl.Series([r["line"] for r in records], dtype=pl.Int64)}
    )


@settings(max_examples=800)
@given(st.randoms(use_true_random=True))
def test_the_engine_agrees_with_the_interpreter(random):
    cells = CELLS if random.random() < 0.6 else CELLS[2:]
    things = [
        {"line": n, "n": Fraction(n), "g": Fraction(random.randrange(3))}
        | {"x": random.choice(cells), "y": random.choice(cells)}
        for n in range(random.randrange(1, 7))
    ]
    limits = [
        {"line": 0, "g": Fraction(g), "n": Fraction(n), "z": random.choice(cells)}
        | {"w": random.choice(cells)}
        for g in range(3)
        for n in range(4)
        if random.random() < 0.5
    ]
    text = Author(random).rule()
    book = checked([Source("random.rules", TABLES + text)])
    frames = {"things": frame(things, "ngxy"), "limits": frame(limits, "gnzw")}
    with pytest.MonkeyPatch.context() as patch:  # so that few rows are searched, in many batches
        patch.setattr(windows, "_FEW_PAIRS", 0)
        patch.setattr(windows, "_FEW_ROWS", 0)
        patch.setattr(aggregates, "_PAIRS_AT_ONCE", 8)
        if random.random() < 0.5:  # the ways that are taken for long columns
            patch.setattr(columns, "LONG", 1)
            patch.setattr(keys, "_FEWER", 1)
        elif random.random() < 0.4:  # and for those between a few values and a long column
            patch.setattr(columns, "FEW", 0)
        judged = Engine(book, frames).judge(book.rules["r"])

    interpreter = Interpreter({"things": things, "limits": limits}, KEYS, book.formulas)
    expected = interpreter.outcomes(book.rules["r"])
    summary = judged.summary
    counts = Counter(
        {"pass": summary.passed, "fail": summary.failed, "undecided": summary.undecided}
    )
    assert counts == Counter(outcome for _, outcome in expected), text
    found = set(judged.findings.select("line", "outcome").rows())
    assert found == {each for each in expected if each[1] != "pass"}, text
    assert "a value is missing" not in "".join(judged.findings["message"]), text
