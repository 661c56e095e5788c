"""The installed package works with the checkout out of sight."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.conftest import ROOT

PARTS = ["compliance", "rules", "schemas", "reports"]


def run(*words, **options):
    return subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    for part in PARTS:
        shutil.copytree(ROOT / part, folder / part, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "hatch_build.py"):
        shutil.copy(ROOT / name, folder)
    return folder


def wheel(source, folder):
    """It is built from the sdist."""
    run(sys.executable, "-m", "build", "--no-isolation", "-o", folder, source, check=True)
    (built,) = folder.glob("*.whl")
    files = [file for part in PARTS[1:] for file in (source / part).rglob("*.*")]
    carried = {f"compliance/_data/{file.relative_to(source).as_posix()}" for file in files}
    carried |= {file.relative_to(source).as_posix() for file in (source / PARTS[0]).rglob("*.*")}
    assert carried <= set(zipfile.ZipFile(built).namelist())
    return built


def git_url(source, folder):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in (["init"], ["add", "."], [*author, "commit", "-m", "All of it"]):
        run("git", *words, cwd=source, check=True)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("origin", [wheel, git_url])
def test_check_works_once_installed_without_parsing_our_rules(origin, source, tmp_path):
    target = tmp_path / "site"
    flags = ["--no-deps", "--no-build-isolation", "--no-compile", "--no-index", "--target", target]
    run(sys.executable, "-m", "pip", "install", *flags, origin(source, tmp_path), check=True)
    shutil.copytree(ROOT / "examples/batch", tmp_path / "batch")
    cache = tmp_path / "cache"
    env = os.environ | {"PYTHONPATH": str(target), "COMPLIANCE_CACHE_DIR": str(cache)}
    there = {"cwd": tmp_path, "env": env}

    where = run(sys.executable, "-c", "import compliance; print(compliance.__file__)", **there)
    script = next(target.glob("*/compliance*" if os.name == "nt" else "bin/compliance"))
    done = run(script, "check", "batch", "--html", "report.html", **there)
    assert where.stdout.startswith(str(target))
    assert (done.returncode, "saa-ecrs-manual-share" in done.stdout) == (1, True), done.stderr
    assert "saa-ecrs-manual-share" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert not cache.exists()
    shipped = target.glob("compliance/_data/checked/*")
    assert sorted(each.stem[64:] for each in shipped) == ["checked", "for_running"]
