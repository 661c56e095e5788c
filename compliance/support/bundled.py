"""Where the bundled rules, schemas and templates are, and digests that tell when they change."""

import hashlib
import os
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent


def bundled(folder: str) -> Path:
    """A wheel carries the folder inside the package; a checkout has it at the top level."""
    packed = PACKAGE / "_data" / folder
    return packed if packed.is_dir() else PACKAGE.parent / folder


@cache
def code_digest(part: str = "") -> str:
    """A digest of the package, or of one folder of it, so that no cache outlives a change there."""
    return files_digest(PACKAGE / part, ".py", ".toml", ".lark")


def files_digest(folder: Path, *suffixes: str) -> str:
    """A digest of the names and contents of the files below a folder that end this way."""
    digest = hashlib.sha256()
    below = (f"{at}/{name}" for at, _, names in os.walk(folder) for name in names)
    for path in sorted(each.replace(os.sep, "/") for each in below):  # the same on every system
        if path.lower().endswith(suffixes):
            data = Path(path).read_bytes()
            name = path.removeprefix(folder.as_posix())
            digest.update(f"{name} {len(data)} ".encode(errors="replace") + data)
    return digest.hexdigest()
