"""Install versions of the package alike: each from a wheel, on this Python and its libraries."""

import io
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def installed(version: str, target: Path) -> Path:
    """The folder to import it from. `version` is a commit, a source tree or an installed copy."""
    given = Path(version).resolve()
    if (given / "pyproject.toml").is_file():
        return _install(given, target)
    for site in (given, *given.glob("lib/python*/site-packages"), given / "Lib/site-packages"):
        if (site / "compliance" / "_data").is_dir():
            return site
    packed = subprocess.run(
        ["git", "archive", "--format=zip", version], cwd=ROOT, capture_output=True
    )
    if packed.returncode:
        sys.exit(f"{version} is no commit, no source tree, and no folder with an installed wheel.")
    with tempfile.TemporaryDirectory() as source:
        zipfile.ZipFile(io.BytesIO(packed.stdout)).extractall(source)
        return _install(Path(source), target)


def _install(source: Path, target: Path) -> Path:
    shutil.rmtree(target, ignore_errors=True)
    flags = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--target", target]
    done = subprocess.run(
        [sys.executable, "-m", "pip", "install", *flags, source], capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"{source} could not be installed:\n{done.stderr}")
    return target
