"""The service gives the command's own results, and its description is true."""

import json
import re
import shlex
import shutil
import subprocess

import pytest
from lxml import etree
from openapi_schema_validator import OAS30Validator
from openapi_spec_validator import validate

from benchmarks.service import make_batch, send_batches
from compliance import Options
from compliance.outputs import FORMATS
from compliance.service import limits
from compliance.service.gate import Gate, Job
from compliance.service.refusal import CODES, Refusal
from tests.conftest import ROOT
from tests.service.support import (
    FAILING,
    PASSING,
    REFERENCE,
    SHEET,
    form,
    refusal,
    rules_broken,
    zipped,
)

GUIDE = (ROOT / "docs/guides/serve.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("format", [*FORMATS, "html"])
def test_each_format_is_what_check_writes(format, http, command, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"día 1/offers.xml": FAILING, "more.zip": zipped({"in/a.xml": make_batch(3).data})}
    for name, data in files.items():
        write(name, data)
    words = ["--html", "report.html"] if format == "html" else ["--format", format]
    done = command("check", *files, *(f"--reference={path}" for path in REFERENCE), *words)
    expected = (tmp_path / "report.html").read_bytes() if format == "html" else done.stdout_bytes
    response = http.post("/check", params={"format": format}, files=form(files))
    assert (response.status_code, response.headers["Compliance-Verdict"]) == (200, "fail")
    assert response.content.decode() == expected.decode()


def test_a_pass_is_json_by_default_and_leaves_nothing_for_the_next_request(http):
    assert rules_broken(http.post("/check", files=form({"a.xml": FAILING})))
    response = http.post("/check", files=form({"a.xml": PASSING}))
    assert response.headers["Content-Type"] == "application/json"
    assert response.headers["Compliance-Verdict"] == response.json()["verdict"] == "pass"


def test_a_request_can_say_who_sends_the_batch_and_when(http, check, write):
    query = {"qse": "QOTHER", "submitted-at": "2026-07-15T16:30"}
    found = http.post("/check", params=query, files=form({"a.xml": PASSING})).json()["findings"]
    words = [f"--{name}={value}" for name, value in query.items()]
    expected = check(*REFERENCE, write("a.xml", PASSING), *words)["findings"]
    assert [each["id"] for each in found] == [each["id"] for each in expected] != []


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("submited-at=2026-07-14T09:00", "Did you mean `submitted-at`?"),
        ("submitted_at=2026-07-14", "has no time of day"),
        ("as-of=tomorrow", "is not a date"),
        ("format=jsno", "Did you mean `json`?"),
        ("qse=A&qse=B", "one value"),
        ("qse=", "one value"),
        ("rules=other.rules", "There is no parameter `rules`"),
        ("fail-on=skipped", "There is no parameter `fail-on`"),
    ],
)
def test_a_wrong_parameter_is_refused(http, query, cause):
    response = http.post(f"/check?{query}", files=form({"a.xml": PASSING}))
    assert refusal(response) == (400, "bad-request")
    assert cause in response.json()["message"]


@pytest.mark.parametrize("members", [{"notes.txt": "Call the desk."}, {}])
def test_the_reference_data_cannot_pass_an_upload_that_was_not_checked(http, members):
    response = http.post("/check", files=form({"a.zip": zipped(members)}))
    assert refusal(response) == (422, "cannot-run")


def test_an_upload_may_have_the_name_of_a_reference_file(http):
    (reference,) = REFERENCE
    files = {str(reference): FAILING, f"upload/{reference}": reference.read_bytes()}
    result = http.post("/check", files=form(files)).json()
    assert len(result["inputs"]) == 3
    assert [each["file"] for each in result["findings"]] == [f"upload/upload/{reference}"]


def test_a_sheet_that_passes_is_built(http):
    built = http.post("/build", files=form({"self_arranged.csv": SHEET})).json()
    (file,) = built["files"]
    bids = etree.fromstring(file["xml"].encode())
    assert (bids.findtext("{*}tradingDate"), bids.findtext(".//{*}value1")) == ("2026-07-15", "20")
    assert rules_broken(http.post("/check", files=form({"a.xml": file["xml"].encode()}))) == []


def test_a_sheet_that_fails_is_not_built(http):
    response = http.post(
        "/build", files=form({"self_arranged.csv": SHEET.replace(b",20\n", b",900\n")})
    )
    assert (response.headers["Compliance-Verdict"], response.json()["files"]) == ("fail", [])
    assert refusal(http.post("/build", files=form({"a.xml": PASSING}))) == (422, "nothing-to-build")


def test_a_sheet_in_the_reference_data_is_not_built(write):
    gate = Gate((str(write("self_arranged.csv", SHEET)),), Options(jobs=1))
    with pytest.raises(Refusal, match="nothing-to-build"):
        gate.answer(Job("build", {"a.xml": PASSING}))


def test_eight_clients_each_get_their_own_results(service):
    assert len({bool(make_batch(number).errors) for number in range(16)}) == 2
    wrong, seconds = send_batches(service.url, range(16), clients=8)
    assert (wrong, len(seconds)) == ([], 16)


def test_the_description_is_valid_and_names_every_field_of_the_answers(http):
    description = http.get("/openapi.json").json()
    validate(description)
    schemas = description["components"]["schemas"]
    for schema in schemas.values():
        schema["additionalProperties"] = False
    answers = [
        ("Result", http.post("/check", files=form({"a.xml": FAILING, "b.xml": b"<"})).json()),
        ("Result", json.loads((ROOT / "tests/compatibility/version-1/result.json").read_bytes())),
        ("Built", http.post("/build", files=form({"self_arranged.csv": SHEET})).json()),
        ("Refusal", http.post("/check").json()),
        ("Health", http.get("/health").json()),
    ]
    for name, answer in answers:
        whole = {"$ref": f"#/components/schemas/{name}", "components": description["components"]}
        OAS30Validator(whole).validate(answer)


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_the_guides_curl_example(service):
    example = re.search(r"^\$ (curl .*?[^\\])\n(.*?)```", GUIDE, re.S | re.M)
    line = example[1].replace("\\\n", "").replace("http://127.0.0.1:8000/", service.url)
    words = [*shlex.split(line), "--noproxy", "*"]
    done = subprocess.run(words, cwd=ROOT, capture_output=True, text=True, check=True)
    assert all(part in done.stdout for part in example[2].strip().split("..."))


def test_the_guide_gives_every_code_and_limit():
    assert [
        code for code, (status, _) in CODES.items() if f"{status} | `{code}`" not in GUIDE
    ] == []
    for size in (limits.REQUEST_BYTES, limits.UNPACKED_BYTES):
        assert f"| {size // 2**20} MB" in GUIDE
    for seconds in (limits.UPLOAD_SECONDS, limits.CHECK_SECONDS):
        assert f"| {seconds} seconds" in GUIDE
