"""The command as a process: its arguments, its imports, its threads and its ending."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from pre_commit import xargs

from compliance.cli import arguments
from compliance.support.cores import cpu_quota
from compliance.support.errors import ComplianceError
from compliance.support.extras import require_extra
from tests.conftest import ROOT

COMMAND = Path(sys.executable).with_name("compliance")


def message(**members):
    body = json.dumps({"jsonrpc": "2.0", **members}).encode()
    return b"Content-Length: %d\r\n\r\n%s" % (len(body), body)


@pytest.mark.parametrize(("shuts_down", "exit_code"), [(True, 0), (False, 1)])
def test_the_language_server_ends_quietly_with_the_protocols_code(shuts_down, exit_code):
    session = message(id=1, method="initialize", params={"capabilities": {}, "processId": None})
    session += message(id=2, method="shutdown") if shuts_down else b""
    session += message(method="exit")
    done = subprocess.run([COMMAND, "lsp"], input=session, capture_output=True)
    assert (done.returncode, done.stderr) == (exit_code, b"")
    assert done.stdout.count(b"Content-Length") == 1 + shuts_down


def test_a_missing_extra_is_installed_from_the_checkout():
    with pytest.raises(ComplianceError, match=r'pip install "\.\[serve\]"'):
        require_extra("serve", "The service", "json", "a_module_that_is_not_there")


@pytest.mark.parametrize(
    ("word", "meant"),
    [
        ("bids[1].xml", ["bids[1].xml"]),
        ("bids[2].xml", ["bids[2].xml"]),  # it is missing, and bids2.xml is not it
        ("bids[1]*", ["bids[1].xml"]),
        ("bids?.xml", ["bids1.xml", "bids2.xml"]),
        ("$DAY.xml", ["$DAY.xml"]),
        ("bids$DAY.xml", ["bids2.xml"]),
        ("*.csv", ["*.csv"]),
    ],
)
def test_wildcards_for_windows(word, meant, write, tmp_path, monkeypatch):
    for name in ("bids[1].xml", "bids1.xml", "bids2.xml", "$DAY.xml"):
        write(name, "")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DAY", "2")
    assert arguments.expand_wildcards(["check", word]) == ["check", *meant]


@pytest.mark.parametrize("name_length", [12, 200, 3000])
def test_a_list_that_pre_commit_splits_is_refused(name_length, monkeypatch):
    monkeypatch.setenv("PRE_COMMIT", "1")
    names = [f"{n}.xml".rjust(name_length, "a") for n in range(140_000 // name_length)]
    first, *others = xargs.partition([str(COMMAND), "check"], names, 1)
    assert others
    monkeypatch.setattr(sys, "argv", list(first))
    with pytest.raises(ComplianceError, match="compliance-batch"):
        arguments.read_arguments()
    monkeypatch.setattr(sys, "argv", list(first[: len(first) // 2]))
    assert arguments.read_arguments() == sys.argv[1:]
    monkeypatch.setattr(sys, "argv", list(first))
    monkeypatch.delenv("PRE_COMMIT")
    assert arguments.read_arguments() == sys.argv[1:]


def test_python_files_in_the_working_folder_are_not_run(write, tmp_path):
    shutil.copytree(ROOT / "examples/clean", tmp_path / "batch")
    for name in ("random", "click", "polars"):
        write(f"{name}.py", "raise SystemExit('This file was run.')")
    words = [sys.executable, "-m", "compliance", "check", "batch"]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


TWO_WORKERS = """
import os, pathlib, polars
from compliance import ComplianceError, Options
from compliance.archive.workers import workers_for
{before}
try:
    with workers_for(Options(jobs=2), pathlib.Path()) as workers:
        print(*dict(workers.each(polars.thread_pool_size, [(), ()], heavy=True)).values())
except ComplianceError as error:
    print(error)
print("PYTHONSAFEPATH" in os.environ)
"""


def with_two_workers(folder, before=""):
    """Runs as a user's own script does, which is elsewhere than the working folder."""
    script = folder / "scripts/audit.py"
    script.parent.mkdir()
    script.write_text(TWO_WORKERS.format(before=before), encoding="utf-8")
    env = {name: text for name, text in os.environ.items() if name != "PYTHONSAFEPATH"}
    words = [sys.executable, script]
    return subprocess.run(words, cwd=folder, env=env, capture_output=True, text=True).stdout


def test_audit_workers_use_one_thread_and_no_file_of_the_working_folder(write, tmp_path):
    for name in ("random", "signal", "loky"):
        write(f"{name}.py", "open('was-run', 'w')")
    assert with_two_workers(tmp_path) == "1 1\nFalse\n"
    assert not (tmp_path / "was-run").exists()


def test_workers_that_cannot_start_do_not_blame_memory(write, tmp_path):
    write("broken/loky.py", "raise SystemExit(1)")
    printed = with_two_workers(tmp_path, before="os.environ['PYTHONPATH'] = 'broken'")
    assert printed.startswith("The worker processes could not start.")


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 1.5),
        ("0::/", {"cpu.max": "max 100000"}, None),
        ("0::/a/b", {"a/cpu.max": "200000 100000", "a/b/cpu.max": "400000 100000"}, 2),
        ("0::/a/b", {"a/c/cpu.max": "100000 100000"}, None),
        # Docker on version 1 mounts the container's own group at the top.
        (
            "5:memory:/x\n4:cpu,cpuacct:/docker/3f2a",
            {"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"},
            0.5,
        ),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, None),
        ("", {}, None),
    ],
)
def test_a_containers_cpu_quota(groups, files, cores, write, tmp_path):
    write("proc/self/cgroup", groups)
    for name, text in files.items():
        write(f"sys/fs/cgroup/{name}", text + "\n")
    assert cpu_quota(tmp_path) == cores


CAPPED = """
import os, threading, time, polars
from compliance.support import process, threads
{own}
threads.cap_threads(3)
busy, most = [], []

def work(item):
    busy.append(item)
    time.sleep(0.02)
    most.append(len(busy))
    busy.pop()

list(threads.in_threads(work, threads.in_threads(work, range(12), 3), 3))
print(polars.thread_pool_size(), os.environ.get("OPENBLAS_NUM_THREADS"), max(most))
"""


def run_python(script):
    env = {name: text for name, text in os.environ.items() if "THREADS" not in name}
    env["POLARS_MAX_THREADS"] = "5"
    words = [sys.executable, "-c", script]
    return subprocess.run(words, env=env, capture_output=True, text=True, check=True).stdout.split()


def test_the_cap_holds_for_polars_and_across_our_own_pools():
    polars, numpy, ours = run_python(CAPPED.format(own="process.own_the_process()"))
    assert (polars, numpy) == ("3", "3")
    assert int(ours) <= 3


def test_the_jobs_option_sizes_the_pool_of_polars():
    script = f"""
import atexit, sys, polars
from compliance.cli import main
atexit.register(lambda: print(polars.thread_pool_size()))
sys.argv[1:] = ["check", {str(ROOT / "examples/clean")!r}, "--no-config", "--jobs", "1"]
main()
"""
    assert run_python(script)[-1] == "1"


def test_a_program_that_imports_us_keeps_its_pools():
    assert run_python(CAPPED.format(own=""))[:2] == ["5", "None"]
