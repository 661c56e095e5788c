"""Find the files behind the given paths, zip members included. Nothing is unpacked to disk."""

import hashlib
import io
import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import pairwise
from pathlib import Path, PurePosixPath

from compliance.inputs.memory import InMemory
from compliance.model.options import AnyPath
from compliance.model.rows import INSIDE
from compliance.support import limits
from compliance.support.errors import InputError

_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)


@dataclass(frozen=True, order=True)
class InputFile:
    name: str  # as findings show it
    path: Path
    members: tuple[str, ...] = ()  # the way down through nested zips
    size: int = 0
    named: bool = False  # whether the user named it, not a folder or zip that holds it
    is_folder: bool = False  # a hidden one, which is listed and not entered
    reference: bool = False  # whether it was passed as reference data
    held: InMemory | None = field(default=None, compare=False)  # then `path` leads nowhere
    content: bytes | None = field(default=None, compare=False, repr=False)  # if it was read already

    @classmethod
    def holding(cls, held: InMemory) -> "InputFile":
        return cls(_text(held.name), Path(os.devnull), (), len(held.data), named=True, held=held)

    @property
    def passed_over(self) -> str | None:
        """Why it is not read, if its name says that it is no data."""
        last = PurePosixPath(self.members[-1] if self.members else self.name).name
        if self.is_folder:
            return "It is a hidden folder. Name it to have it checked."
        if last.startswith(("._", "~$")) and not self.named:
            return "It is a note that macOS or Office keeps beside a file."
        return None

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.read()).hexdigest()

    def read(self, most: int = -1) -> bytes:
        """The content, or its first bytes."""
        if self.is_folder:
            return b""
        if self.content is not None:
            return self.content if most < 0 else self.content[:most]
        if self.held and not self.members:
            return self.held.data if most < 0 else self.held.data[:most]
        try:
            if not self.members:
                with self.path.open("rb") as stream:
                    return stream.read(most)
            with _archive(self, self.members[:-1]).open(self.members[-1]) as member:
                return member.read(self.size if most < 0 else most)
        except (OSError, ValueError, *_ZIP_ERRORS) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(self.name, None, f"It cannot be read: {cause}.") from None


def find_files(paths: Iterable[AnyPath]) -> list[InputFile]:
    """Each file once, in the order of their names."""
    found: dict[Path, InputFile] = {}
    paths = list(paths)
    held = [InputFile.holding(each) for each in paths if isinstance(each, InMemory)]
    for path in sorted(Path(each) for each in paths if not isinstance(each, InMemory)):
        if not path.exists():
            raise InputError(path.as_posix(), None, "There is no such file or folder.")
        for file in _walk(path, set()) if path.is_dir() else [path]:
            if file.is_dir():
                real = file.resolve()
                found[real] = InputFile(_text(file.as_posix()), real, is_folder=True)
                continue
            if not file.is_file():
                raise InputError(file.as_posix(), None, "It is not a regular file.")
            real, size = file.resolve(), file.stat().st_size
            name = found[real].name if real in found else _text(file.as_posix())
            found[real] = InputFile(name, real, (), size, file == path)
    files = sorted(member for file in [*found.values(), *held] for member in _opened(file))
    for one, other in pairwise(files):
        if one.name == other.name and (one.held or other.held):
            raise InputError(one.name, None, "Two inputs have this name. Give each its own.")
    return files


def find_inputs(
    paths: Sequence[AnyPath], reference: Sequence[AnyPath], others: Sequence[AnyPath] = ()
) -> list[InputFile]:
    """The files behind all three, each marked if it is reference data.

    One that both `paths` and `reference` lead to goes with the nearer path, and in a tie is judged.
    """
    files = find_files([*paths, *reference, *others])
    if not reference:
        return files
    judged, consulted = _nearness(paths), _nearness(reference)
    return [
        replace(file, reference=consulted.get(_source(file), -1) > judged.get(_source(file), -1))
        for file in files
    ]


def _nearness(paths: Iterable[AnyPath]) -> dict[object, int]:
    """For each file, the depth of the deepest of these paths that leads to it."""
    found: dict[object, int] = {}
    for path in paths:
        if isinstance(path, InMemory):
            found[path.name] = 0
            continue
        depth = len(Path(path).resolve().parts)
        for file in _walk(Path(path), set()) if Path(path).is_dir() else [Path(path)]:
            found[file.resolve()] = max(depth, found.get(file.resolve(), 0))
    return found


def _source(file: InputFile) -> object:
    return file.held.name if file.held else file.path


def _text(name: str) -> str:
    """A file name that is not valid text keeps its odd bytes as escapes."""
    return name.encode("utf-8", "backslashreplace").decode()


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    if folder.resolve() in seen:  # a link that leads back
        return
    seen.add(folder.resolve())
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(folder.as_posix(), None, f"It cannot be read: {error.strerror}.") from None
    for entry in entries:
        if not entry.name.startswith("."):
            yield from _walk(entry, seen) if entry.is_dir() else [entry]
        elif entry.is_dir() or entry.is_file():  # editors leave broken links as locks
            yield entry


def _opened(file: InputFile) -> Iterator[InputFile]:
    if file.size > limits.FILE_BYTES:
        raise InputError(file.name, None, f"It is over {limits.FILE_BYTES // limits.MB:,} MB.")
    if not file.size or file.read(4) not in (b"PK\x03\x04", b"PK\x05\x06"):
        yield file
        return
    if len(file.members) >= limits.ZIP_DEPTH:
        raise InputError(file.name, None, f"Zips are nested more than {limits.ZIP_DEPTH} deep.")
    try:
        members = [each for each in _archive(file, file.members).infolist() if not each.is_dir()]
    except (OSError, ValueError, *_ZIP_ERRORS) as error:
        raise InputError(file.name, None, f"This zip is damaged: {error}.") from None
    names = {member.filename for member in members}
    if "[Content_Types].xml" in names:  # an Office document
        yield file
        return
    expanded = sum(member.file_size for member in members)
    if len(members) > limits.ZIP_MEMBERS:
        raise InputError(file.name, None, f"This zip has over {limits.ZIP_MEMBERS:,} members.")
    if expanded > max(limits.XML_BYTES, limits.ZIP_RATIO * file.size):
        cause = f"This zip expands to more than {limits.ZIP_RATIO} times its size."
        raise InputError(file.name, None, cause)
    if len(names) < len(members):
        raise InputError(file.name, None, "Two members of this zip have the same name.")
    for member in members:
        name, way = file.name + INSIDE + member.filename, (*file.members, member.filename)
        yield from _opened(
            replace(file, name=name, members=way, size=member.file_size, named=False)
        )


def _archive(file: InputFile, members: tuple[str, ...]) -> zipfile.ZipFile:
    if file.held:
        return file.held.archive(members)
    status = file.path.stat()
    return _open_archive(file.path, members, (os.getpid(), status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=limits.ZIP_DEPTH + 1)
def _open_archive(path: Path, members: tuple[str, ...], stamp: object) -> zipfile.ZipFile:
    """Kept open, because opening a zip reads its whole index."""
    if not members:
        return zipfile.ZipFile(path)
    return zipfile.ZipFile(io.BytesIO(_open_archive(path, members[:-1], stamp).read(members[-1])))
