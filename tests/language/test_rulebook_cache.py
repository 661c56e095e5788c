import hashlib
import os
from decimal import Decimal

import pytest

from compliance.language import cache as caching
from compliance.language import checker, loader, parser
from compliance.language.cache import _entry
from compliance.language.loader import load_rulebook


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("COMPLIANCE_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def limit(file):
    _entry.cache_clear()  # as in a new process
    return load_rulebook([file], builtin=False).value_on("most", None).value


def test_an_edited_file_is_read_again(cache, write):
    assert limit(write("a.rules", "param most 1 MW")) == 1
    assert limit(write("a.rules", "param most 2 MW")) == 2
    assert len(list(cache.iterdir())) == 2


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:100], lambda data: data.replace(b"7.5", b"9.5")],
)
def test_a_damaged_entry_is_rebuilt(cache, write, damage):
    file = write("a.rules", "param most 7.5 MW")
    limit(file)
    (entry,) = cache.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert limit(file) == Decimal("7.5")


def test_a_cache_that_cannot_be_written_is_done_without(cache, write):
    cache.write_text("a file where the folder should be")
    assert limit(write("a.rules", "param most 3 MW")) == 3


class Installed:
    """A package of two small rule files, with the entry that a build would have shipped."""

    def __init__(self, root, cache, monkeypatch):
        self.rules, self.parsed = root / "rules", []
        self.rules.mkdir()
        (self.rules / "a.rules").write_text("param most 7.5 MW")
        (self.rules / "b.rules").write_text("param least 1 MW")
        monkeypatch.setattr(loader, "bundled", lambda folder: root / folder)
        self.most()
        (built,) = cache.glob("*.rulebook")
        cache.rename(root / "checked")
        self.entry = root / "checked" / built.name
        monkeypatch.setattr(caching, "SHIPPED", self.entry.parent)
        parse = parser.parse
        for module in (parser, checker):
            monkeypatch.setattr(module, "parse", lambda s: self.parsed.append(s.name) or parse(s))

    def most(self, *own):
        _entry.cache_clear()
        self.parsed.clear()
        return load_rulebook(own).value_on("most", None).value

    def edit(self, text):
        """Neither the file's size nor its time of modification shows the edit."""
        file = self.rules / "a.rules"
        before = file.stat()
        file.write_text(text)
        os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
        assert file.stat().st_size == before.st_size
        loader._builtin.cache_clear()  # as in a new process


@pytest.fixture
def installed(cache, tmp_path, monkeypatch):
    return Installed(tmp_path.resolve(), cache, monkeypatch)


def test_a_first_run_parses_none_of_the_shipped_rules(installed, cache):
    assert (installed.most(), installed.parsed, cache.exists()) == (Decimal("7.5"), [], False)


def test_a_first_run_with_a_users_rules_parses_only_those(installed, write):
    own = write("own.rules", "override param most 2 MW")
    assert (installed.most(own), installed.parsed) == (2, [own.as_posix()])


def test_an_edit_wins_over_the_shipped_rules_and_a_later_one_parses_one_file(installed):
    installed.edit("param most 8.5 MW")
    assert installed.most() == Decimal("8.5")
    installed.edit("param most 9.5 MW")
    assert (installed.most(), installed.parsed) == (Decimal("9.5"), ["rules/a.rules"])


def test_nothing_kept_outlives_a_change_to_the_languages_code(installed, monkeypatch):
    installed.edit("param most 8.5 MW")
    installed.most()
    installed.edit("param most 7.5 MW")
    monkeypatch.setattr(caching, "_language_digest", lambda: "of other code")
    assert (installed.most(), len(installed.parsed)) == (Decimal("7.5"), 2)


def whole(body):
    return hashlib.sha256(body).digest() + body


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: data.replace(b"7.5", b"9.5"),
        lambda data: whole(b"\x80\x63" + data[34:]),  # a later Python's protocol
        lambda data: whole(data[32:].replace(b"decimal", b"unknown")),  # a module that it lacks
    ],
)
def test_a_shipped_entry_that_is_damaged_or_does_not_fit_is_done_without(installed, spoil):
    installed.entry.write_bytes(spoil(installed.entry.read_bytes()))
    assert (installed.most(), len(installed.parsed)) == (Decimal("7.5"), 2)
