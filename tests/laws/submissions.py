"""Small right submissions, and every way to change one cell or remove one row of them.

A sample is a list of rows, each with its table. `@` stands for the name of the QSE that sends it.
"""

from dataclasses import dataclass

from tests.laws.cells import other_values, plain_columns

DAY = "2026-07-15"
EVE = "2026-07-14 22:00"


def rows(table, headings, *lines, **shared):
    names = ["hour_ending", *headings.split()]
    common = {"qse": "@", "trade_date": DAY} | shared
    return [(table, common | dict(zip(names, line.split(","), strict=True))) for line in lines]


def curve(kind, *lines, name="G@", **shared):
    return rows("energy_points", "position mw price", *lines, name=name, kind=kind, **shared)


def trade(type, product, **shared):
    return rows(
        "trades", "mw", "17,5", "18,6", type=type, buyer="@", seller="S@", product=product, **shared
    )


OFFER = "block service subtype mw price"
TWO_POINTS = ("17,1,10,20", "17,2,20,30")
SAMPLES = {
    "on-line offer": rows(
        "as_offers",
        OFFER,
        *("17,1,Reg-Up,,10,5", "17,1,RRS,PFR,10,6", "17,2,ECRS,,4,7", "17,2,Non-Spin,,4,8"),
        resource="G@",
        expiration=EVE,
    ),
    "block offer": rows(
        "as_offers",
        OFFER,
        *("17,1,RRS,UFR,10,5", "17,1,ECRS,,10,6", "18,1,RRS,UFR,10,5", "18,1,ECRS,,10,6"),
        resource="L@",
        block_type="fixed",
        multi_hour="true",
    ),
    "other offers": [
        *rows("as_offers", OFFER, "17,1,Reg-Down,,10,5", resource="G@"),
        *rows("as_offers", OFFER, "17,1,Non-Spin,,10,5", resource="H@", offer_type="offline"),
    ],
    "AS-only offer": rows(
        "as_only_offers", "position mw price", *TWO_POINTS, service="Reg-Up", bid_id="K1"
    ),
    "self-arranged": [
        *rows("self_arranged", "service self_arranged_mw", "17,Reg-Up,5", "18,Reg-Up,6"),
        *rows("self_arranged", "service self_arranged_mw ecrsm_mw", "17,ECRS,5,1"),
        *rows("self_arranged", "service self_arranged_mw nspnm_mw", "17,Non-Spin,5,1"),
        *rows(
            "self_arranged", "service self_arranged_mw rrspf_mw rrsff_mw rrsuf_mw", "17,RRS,7,4,2,1"
        ),
    ],
    "three-part offer": [
        *curve("resource-offer", *TWO_POINTS, "18,1,10,21", "18,2,20,31", expiration=EVE),
        *rows(
            "three_part_offers",
            "fip_percent fop_percent",
            *("17,60,30", "18,50,30"),
            resource="G@",
            combined_cycle="CC1",
            reason="FUEL",
        ),
    ],
    "battery": curve("storage-curve", "17,1,-10,20", "17,2,10,30"),
    "energy-only offer": curve("energy-only-offer", *TWO_POINTS, name="HB_WEST", bid_id="K1"),
    "energy bid": curve(
        "energy-bid", "17,1,10,20", "18,1,10,20", name="HB_WEST", style="fixed", multi_hour="true"
    ),
    "real-time bid": curve("rtm-bid", "17,1,0,30", "17,2,20,20", name="L@"),
    "COP": [
        *rows("cop_status", "status", "17,ON", "18,ON", resource="G@"),
        *rows(
            "cop_limits",
            "hsl_mw lsl_mw hel_mw lel_mw",
            "17,90,9,99,5",
            "18,90,9,99,5",
            resource="G@",
        ),
        *rows(
            "cop_services",
            "reg_up_mw reg_down_mw rrspf_mw rrsff_mw rrsuf_mw ecrs_mw non_spin_mw",
            *("17,1,2,3,0,0,4,5", "18,1,2,3,0,0,4,5"),
            resource="G@",
        ),
    ],
    "AS trade": trade("ASTrade", "Reg-Up"),
    "capacity trade": trade("CapacityTrade", "capacity"),
    "energy trade": [
        *trade("EnergyTrade", "HB_WEST"),
        *rows(
            "trades",
            "mw start end",
            f"19,7,{DAY} 18:15,{DAY} 18:45",
            type="EnergyTrade",
            buyer="@",
            seller="S@",
            product="HB_WEST",
        ),
    ],
    "PTP bid": rows(
        "ptp_bids",
        "mw price",
        "17,5,2",
        "18,5,3",
        source="HB_WEST",
        sink="HB_NORTH",
        multi_hour="true",
    ),
}

# What a blank means, from the table of defaults in docs/guides/sheets.md.
BLANK_MEANS = {
    "block_type": "variable",
    "multi_hour": "false",
    "style": "curve",
    "linked": "INC",
}
# XML keeps the order and the groups that these labels give, and not the labels.
LABELS = ("block", "position", "offer", "curve")


def is_default(row, heading, cell):
    if heading == "offer_type":
        return cell == ("reg-down" if row["service"] == "Reg-Down" else "online")
    if heading == "service":
        return cell == row.get("product")
    if heading == "sced_mw":
        manual = row.get("ecrsm_mw") or row.get("nspnm_mw") or 0
        return int(cell) == int(row["self_arranged_mw"]) - int(manual)
    return cell == BLANK_MEANS.get(heading)


@dataclass(frozen=True)
class Change:
    sample: str
    row: int
    heading: str | None  # with none, the row is removed
    cell: str = ""

    @property
    def rows(self):
        changed = list(SAMPLES[self.sample])
        table, row = changed.pop(self.row)
        if self.heading:
            changed.insert(self.row, (table, row | {self.heading: self.cell}))
        return changed

    def __str__(self):
        table, row = SAMPLES[self.sample][self.row]
        edit = f"{self.heading} {row.get(self.heading, '')!r} -> {self.cell!r}"
        return f"{self.sample}, row {self.row + 1} ({table}): {edit if self.heading else 'removed'}"


def changes(book, random):
    for name, sample in SAMPLES.items():
        for at, (table, row) in enumerate(sample):
            yield Change(name, at, None)
            for heading, column in plain_columns(book.tables[table]).items():
                old = row.get(heading, "")
                if heading in LABELS:
                    continue
                if old:
                    yield Change(name, at, heading)
                for cell in other_values(heading, column, old, random):
                    if old or not is_default(row, heading, cell):
                        yield Change(name, at, heading, cell)
