"""Which table a header fills, and what becomes of rows that are there twice."""

import json
from datetime import date
from decimal import Decimal

import pytest

from compliance.inputs.tabular.reader import NearMiss, NotATable
from compliance.language.loader import load_rulebook
from compliance.support.errors import InputError
from tests.inputs.tabular.reading import OBLIGATIONS, Read, builtin, workbook

DAY = "trade_date,hour_ending"
PLAIN = {
    "obligations": f"qse,{DAY},service,obligation_mw",
    "as_plan": f"{DAY},service,plan_mw",
    "load_shares": f"qse,{DAY},load_ratio_share",
    "self_arranged": f"qse,{DAY},service,self_arranged_mw",
    "as_offers": f"qse,resource,{DAY},block,service,mw,price[,offer_type,offer,block_type",
    "awards": f"qse,resource,{DAY},service,award_mw",
    "prices": f"{DAY},service,mcpc",
    "billed": f"qse,{DAY},service,payment,charge",
    "resources": "resource,qse,type,status,hsl_mw"
    f"[,lsl_mw,qualified,scheduled_mw,rrs_limit_mw,ruc_committed,{DAY}",
    "proxy_floors": f"service,floor_price[,offer_type,{DAY}",
    "soc_telemetry": "resource,time,soc_mwh,min_soc_mwh,max_soc_mwh,reg_up_mw,reg_down_mw,rrs_mw,"
    "ffr_mw,ecrs_mw,non_spin_mw[,qse",
    "sced_runs": "sced_time",
}
CELLS = {
    **dict.fromkeys(["time", "sced_time"], "2024-07-10 12:00"),
    **dict.fromkeys(["service", "qualified"], "RRS"),
    **{"trade_date": "2024-07-10", "type": "load", "offer_type": "online", "block_type": "V"},
}
OURS = """
table approved key resource: text
table banned key resource: text
table fuel key resource: text, date: date  share: %  cost: $/MMBtu optional
table notes resource: text  note: text
"""


@pytest.fixture(scope="module")
def ours(tmp_path_factory):
    path = tmp_path_factory.mktemp("rules") / "ours.rules"
    path.write_text(OURS, encoding="utf-8")
    return load_rulebook([path])


@pytest.mark.parametrize("table", PLAIN)
def test_each_plain_table_is_known_by_its_header(table):
    for header in {PLAIN[table].partition("[")[0], PLAIN[table].replace("[", "")}:
        row = ",".join(CELLS.get(name, "1") for name in header.split(","))
        read = Read(f"{header}\n{row}\n")
        assert (list(read.tables), read.records, read.places) == ([table], 1, [])


def test_no_two_built_in_tables_have_one_header():
    headers = [frozenset(info.header) for info in builtin().tables.values() if info.is_input]
    assert len(set(headers)) == len(headers)


def test_one_file_can_fill_two_tables():
    read = Read(f"qse,{DAY},service,obligation_mw,self_arranged_mw\nQ,2024-07-10,1,RRS,5,4\n")
    assert read.rows("obligations", "obligation_mw") == [5]
    assert read.rows("self_arranged", "self_arranged_mw") == [4]


def test_a_table_of_the_users_own(ours):
    read = Read("Resource,Date,Share (%),Cost ($/MMBtu)\nG,7/10/2024,50%,$2.50\n", book=ours)
    assert list(read.tables) == ["fuel"]
    assert read.rows("fuel") == [("G", date(2024, 7, 10), Decimal("0.5"), Decimal("2.5"))]


def test_a_percentage_that_excel_holds_as_a_fraction_is_read_as_shown(ours):
    def shares(*cells):
        rows = [[f"G{n}", "2024-07-10", cell] for n, cell in enumerate(cells)]
        return Read(workbook(S=[["resource", "date", "share"], *rows]), book=ours)

    assert shares((0.5, "0%")).rows("fuel", "share") == [Decimal("0.5")]
    assert shares(0.5, 50).rows("fuel", "share") == [Decimal("0.005"), Decimal("0.5")]


def test_the_files_name_decides_between_equal_headers(ours):
    assert list(Read(book=ours, **{"Banned units.csv": "resource\nG\n"}).tables) == ["banned"]
    with pytest.raises(InputError, match="fits approved and banned alike"):
        Read("resource\nG\n", book=ours)


@pytest.mark.parametrize(
    ("name", "header", "said"),
    [
        ("a.csv", f"qse,{DAY},obligation_mw", "looks like obligations but lacks column service"),
        ("a.csv", f"qse,{DAY},service,obligaton_mw", 'is "obligaton_mw" meant to be it'),
        ("obligations.csv", f"qse,{DAY},service,mw", "like obligations but lacks column obligat"),
        ("rt_prices.csv", f"{DAY},service,mcpc", "like rt_prices but lacks column interval"),
        ("a.csv", "qse,trade_date,hour,service,obligation_mw", 'hour_ending .is "hour"'),
        ("a.csv", f"qse,resource,{DAY},block,service,mw", "as_offers but lacks column price"),
        ("60d_DAM_Gen_Resource_Data-31-MAR-25.csv", "", "named as ERCOT's .* empty"),
    ],
)
def test_a_near_miss_names_what_it_lacks(name, header, said):
    with pytest.raises(NearMiss, match=said):
        Read(**{name: header + "\n"})


def test_a_table_that_shares_only_common_columns_is_no_near_miss():
    with pytest.raises(NotATable) as raised:
        Read(f"qse,{DAY},temperature\n")
    assert not isinstance(raised.value, NearMiss)


@pytest.mark.parametrize(
    "heading", ["qualifed", "qualifications", "lls_mw", "rrs_limit", "ruc_commited", "hour"]
)
def test_a_misspelt_optional_column_is_reported(heading):
    read = Read(f"Title\nresource,qse,type,status,hsl_mw,comment,{heading}\nG,Q,load,ON,1,x,1\n")
    assert read.places == [("input-not-understood", 2)]
    assert f'"{heading}"' in read.said


def test_other_columns_are_named_in_a_note():
    read = Read(OBLIGATIONS.replace("\n", ",Desk,Comment,\n"))
    assert read.summary.note.startswith("Not read into obligations: Desk and Comment.")
    assert read.places == []


def test_a_date_without_its_hour_does_not_hold_for_every_day():
    read = Read("service,floor_price,trade_date\nRRS,1,2024-07-10\nECRS,2,\n")
    assert (read.places, read.rows("proxy_floors", "service")) == ([("input-row", 2)], ["ECRS"])


def test_a_heading_that_is_there_twice_is_refused():
    with pytest.raises(InputError, match=r'a.csv:1: 2 columns have the heading "service"'):
        Read(OBLIGATIONS.replace("\n", ",Service\n"))


def test_the_same_row_twice_counts_once():
    read = Read(
        OBLIGATIONS + "Q,2024-07-10,1,RRS,5\n" * 2, OBLIGATIONS + "Q,7/10/2024,01:00,rrs,5.0\n"
    )
    assert (read.rows("obligations", "obligation_mw", "_file"), read.places) == ([(5, "a.csv")], [])


def test_a_conflict_names_both_places_and_values():
    read = Read(OBLIGATIONS + "Q,2024-07-10,1,RRS,5\n", OBLIGATIONS + "\nQ,2024-07-10,1,RRS,6\n")
    (found,) = read.found.rows(named=True)
    assert found["message"].endswith("differs between a.csv:2 and b.csv:3: 5 MW and 6 MW.")
    assert (found["hours"], json.loads(found["subject"])) == (["1"], {"qse": "Q", "service": "RRS"})
    assert read.rows("obligations", "obligation_mw") == [None]


def test_a_second_hour_2_in_autumn_points_to_2r():
    read = Read(OBLIGATIONS + "Q,2024-11-03,2,RRS,5\nQ,2024-11-03,2,RRS,6\n")
    assert "2R" in read.found["fix"].item()


def test_an_award_counts_once_with_and_without_its_qse():
    rows = ["", "Q"]
    read = Read(*(f"{PLAIN['awards']}\n{qse},LD1,2024-07-10,1,RRS,5\n" for qse in rows))
    assert read.rows("awards", "qse", "award_mw") == [("Q", 5)]


def test_without_a_key_only_a_whole_file_is_a_repeat(ours):
    twice = "resource,note\nG,x\nG,x\n"
    assert Read(twice, twice, "resource,note\nG,x\n", book=ours).rows("notes", "_file") == [
        "a.csv",
        "a.csv",
        "c.csv",
    ]


UNTYPED = f"qse,resource,{DAY},block,service,mw,price\n"
TYPED = UNTYPED.replace("\n", ",offer_type\n")
BLOCK = "Q,R,2024-07-10,17,1"


@pytest.mark.parametrize("qse", ["Q", "UNKNOWN"])
def test_an_offer_with_no_type_is_the_same_offer(qse):
    untyped = f"{BLOCK},Reg-Up,10,2\n{BLOCK},RRS,10,3\n{BLOCK},Reg-Down,4,1\n".replace("Q", qse)
    read = Read(UNTYPED + untyped, f"{TYPED}{BLOCK},Reg-Up,10,2,online\n")
    assert sorted(read.rows("as_offers", "qse", "service", "offer_type")) == [
        ("Q", "RRS", "online"),
        ("Q", "Reg-Down", None),
        ("Q", "Reg-Up", "online"),
    ]
    assert read.places == []


def test_an_offer_with_no_type_can_conflict():
    read = Read(f"{UNTYPED}{BLOCK},Reg-Up,10,2\n", f"{TYPED}{BLOCK},Reg-Up,10,7,online\n")
    assert "as_offers.price differs between a.csv:2 and b.csv:2" in read.said


def test_an_offer_with_no_type_is_the_one_of_two_that_it_equals():
    both = f"{TYPED}{BLOCK},Non-Spin,10,2,online\n{BLOCK},Non-Spin,20,3,offline\n"
    read = Read(f"{UNTYPED}{BLOCK},Non-Spin,20,3\n", both)
    assert (sorted(read.rows("as_offers", "mw")), read.places) == ([10, 20], [])


def test_a_bid_column_does_not_make_rows_of_other_bid_tables():
    read = Read(UNTYPED.replace("\n", ",bid\n") + f"{BLOCK},RRS,10,2,a.xml#1\n")
    assert list(read.tables) == ["as_offers"]
