"""Names that differ only in letter case."""

import pytest

import compliance
from compliance import Options
from tests.sheets.sheets import OFFERS, POINTS, RESOURCES, sheet

OBLIGATIONS = sheet("service,obligation_mw", "1,Reg-Up,5")
OFFER = sheet(OFFERS, "1,ESR1,1,Reg-Up,,2,5")


def clashes(result):
    found = (each for each in result.findings if each.rule == "input-name-case")
    return [(e.severity, e.file, e.line, e.message.partition(". ")[0]) for e in found]


def test_a_resource_in_two_cases_is_not_built():
    offers = sheet(OFFERS, "1,r1,1,Reg-Up,,2,5", "2,R1,1,Reg-Up,,2,5", "3,r1,1,Reg-Up,,2,5")
    built = compliance.build({"a.csv": offers})
    assert not built.files
    assert clashes(built.result) == [
        ("error", "a.csv", 2, 'resource is "r1" here, and "R1" at a.csv:3')
    ]


def test_a_qse_in_two_cases_is_reported_once():
    built = compliance.build({"a.csv": OFFER + b"Qbatt,2026-12-22,2,ESR1,1,Reg-Up,,2,5\n"})
    assert [(each.rule, each.line) for each in built.result.findings] == [("input-name-case", 3)]


@pytest.mark.parametrize(
    ("files", "qse", "said"),
    [
        (
            {"a.csv": OFFER, "b.csv": RESOURCES.replace(b"ESR1", b"esr1")},
            None,
            'resource is "ESR1" here, and "esr1" at b.csv:2',
        ),
        (
            {"a.csv": sheet(POINTS, "1,Esr1,storage-curve,1,2,5"), "b.csv": OFFER},
            None,
            'name is "Esr1" here, and "ESR1" at b.csv:2',
        ),
        (
            {
                "a.csv": sheet("source,sink,mw,price", "1,hb_west,HB_NORTH,2,5"),
                "b.csv": sheet(POINTS, "1,HB_WEST,energy-bid,1,2,5"),
            },
            None,
            'source is "hb_west" here, and "HB_WEST" at b.csv:2',
        ),
        ({"a.csv": OBLIGATIONS}, "qbatt", 'qse is "QBATT" here, and "qbatt" in --qse'),
    ],
)
def test_names_are_compared_across_files_and_with_the_option(files, qse, said):
    assert clashes(compliance.check(files, Options(qse=qse))) == [("error", "a.csv", 2, said)]


def test_a_bidset_is_compared_too():
    xml = compliance.build({"a.csv": OFFER.replace(b"ESR1", b"esr1")}).files
    found = clashes(compliance.check([xml, {"b.csv": RESOURCES}], Options(qse="QBATT")))
    assert [each[-1] for each in found] == ['resource is "esr1" here, and "ESR1" at b.csv:2']


def test_labels_are_compared_only_within_their_owner():
    rows = ["1,R1,A,Reg-Up,,2,5", "2,R1,a,Reg-Up,,2,5", "1,R2,a,Reg-Up,,2,5", "1,R3,A,Reg-Up,,2,5"]
    assert clashes(compliance.check({"a.csv": sheet(OFFERS, *rows)})) == [
        ("warning", "a.csv", 3, 'block is "a" here, and "A" at a.csv:2')
    ]


def test_a_users_free_text_is_no_name(write):
    rules = write(
        "own.rules",
        "table deals\n  key deal: text\n  source: text\n  name: text\n  mw: MW\n\n"
        'rule positive\n  "A deal is positive."\n  cite "Policy 1"\n  for d in deals\n'
        '  require d.mw > 0 MW\n  else error "Not positive."\n',
    )
    deals = b"deal,source,name,mw\nD1,Email,Spot,1\nD2,email,spot,1\n"
    options = Options(rules=[rules], builtin_rules=False)
    assert not list(compliance.check({"deals.csv": deals}, options).findings)
    again = compliance.check({"deals.csv": deals + b"d1,fax,x,2\n"}, options)
    assert [each[:3] for each in clashes(again)] == [("warning", "deals.csv", 4)]


def test_an_audit_finds_what_a_check_finds(write, tmp_path, plain_report):
    """The days are in different months, which an audit judges apart."""
    for day, names in {"2026-10-05": "G g", "2026-11-05": "g", "2026-12-05": "G esr1"}.items():
        rows = (f"1,{name},1,Reg-Up,,2,5" for name in names.split())
        write(f"in/{day}.csv", sheet(OFFERS, *rows, day=day))
    write("in/resources.csv", RESOURCES + b"X,QBATT,storage,ON,1,-1\nx,QBATT,storage,ON,1,-1\n")
    checked = clashes(compliance.check(tmp_path / "in"))
    assert [each[-1].split('"')[1] for each in checked] == ["x", "g", "esr1"]
    assert clashes(compliance.audit(tmp_path / "in", output=tmp_path / "out")) == checked
