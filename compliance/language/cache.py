"""Keep checked rulebooks between runs, because parsing one takes longer than checking a bid.

An entry is named by a digest of the rule text and of the code that checks it, so it cannot be
stale. A wheel carries the entries of the built-in rules, and all others are in the user's cache.
An entry is only ever a shortcut: one that cannot be loaded or saved is done without.
"""

import hashlib
import os
import pickle
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from compliance.language.diagnostics import Source
from compliance.language.released import released_text
from compliance.language.rulebook import Rulebook
from compliance.support.bundled import PACKAGE, code_digest
from compliance.support.errors import ComplianceError
from compliance.support.process import making_lasting_objects
from compliance.support.saving import replacing

if TYPE_CHECKING:
    from compliance.language.parser import Parsed

Build = Callable[[Sequence[Source]], Rulebook]
SHIPPED = PACKAGE / "_data" / "checked"  # filled by hatch_build.py; a checkout has no such folder
_KEPT = {".rulebook": 32, ".parses": 4}
_PROTOCOL = 5  # every supported Python reads it, whichever of them built the wheel
_DIGEST = hashlib.sha256().digest_size


def cached(sources: Sequence[Source], build: Build) -> Rulebook:
    return _entry(os.environ.get("COMPLIANCE_CACHE_DIR"), tuple(sources), build)


@lru_cache(maxsize=6)
def _entry(folder: str | None, sources: tuple[Source, ...], build: Build) -> Rulebook:
    name = f"{_key(sources)}{build.__name__}.rulebook"
    book: Rulebook | None = _load(SHIPPED / name) or _load(_users_cache(folder) / name)
    if book is None:
        book = build(sources)
        _save(book, _users_cache(folder) / name)
    return book


def parsed_files(sources: Sequence[Source]) -> dict[Source, "Parsed"]:
    """Each file's syntax tree. Of the built-in files, only those that have changed are parsed."""
    from compliance.language.parser import parse

    if not any(source.builtin for source in sources):
        return {source: parse(source) for source in sources}
    entry = _users_cache(os.environ.get("COMPLIANCE_CACHE_DIR")) / f"{_key([])}.parses"
    kept = {source.name: (source, tree) for source, tree in _load(entry) or []}
    known = {source: (source, tree) for source, tree in kept.values()}
    files = dict(known.get(source) or (source, parse(source)) for source in sources)
    if new := {each.name: (each, files[each]) for each in files.keys() - known if each.builtin}:
        _save(list((kept | new).values()), entry)  # now, since the checker changes the trees
    return files


def _users_cache(chosen: str | None) -> Path:
    if chosen:
        return Path(chosen)
    from platformdirs import user_cache_path

    return user_cache_path("ercot-compliance")


def _key(sources: Sequence[Source]) -> str:
    digest = hashlib.sha256((_language_digest() + released_text()).encode())
    for source in sources:
        digest.update(
            ascii(source._replace(text=str(len(source.text)))).encode() + source.text.encode()
        )
    return digest.hexdigest()


@cache
def _language_digest() -> str:
    """A digest of this package and of the layers below it, which are all that it can import."""
    return "".join(map(code_digest, ["language", "model", "support", "market"]))


def _save(value: object, entry: Path) -> None:
    with suppress(ComplianceError, OSError, RecursionError):
        body = pickle.dumps(value, _PROTOCOL)
        with replacing(entry) as draft:
            draft.touch(mode=0o600)
            draft.write_bytes(hashlib.sha256(body).digest() + body)
        alike = sorted(entry.parent.glob(f"*{entry.suffix}"), key=os.path.getmtime)
        for old in alike[: -_KEPT[entry.suffix]]:
            old.unlink()


def _load(entry: Path) -> Any:
    """What was saved, or None."""
    try:
        with entry.open("rb") as stream:
            owner, digest = os.fstat(stream.fileno()).st_uid, stream.read(_DIGEST)
            body = stream.read()
    except OSError:
        return None
    # Unpickling runs code, so trust only what was installed with ours, or what this user wrote.
    if entry.parent != SHIPPED and hasattr(os, "getuid") and owner != os.getuid():
        return None
    if hashlib.sha256(body).digest() != digest:
        return None
    try:
        with making_lasting_objects():
            return pickle.loads(body)
    except Exception:  # another Python wrote it, and this one lacks something that it names
        return None
