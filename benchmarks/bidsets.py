"""Invented BidSets of a given size, with faults planted at known places."""

import random
from datetime import date, timedelta
from pathlib import Path

FIRST_DAY = date(2026, 6, 1)
NAMESPACE = "http://www.ercot.com/schema/2007-06/nodal/ews"
# Each breaks one rule, and leaves the document valid against the schema.
FAULTS = {
    "as-offer-price-cap": {"REGUP": "5000.01"},
    "as-offer-price-floor": {"ONNS": "-0.01"},
    "as-offer-mw-precision": {"xvalue": "10.25"},
}


def _element(name: str, indent: int, fields: dict[str, str], inner: str = "") -> str:
    pad = "  " * indent
    leaves = "".join(f"{pad}  <{tag}>{text}</{tag}>\n" for tag, text in fields.items())
    return f"{pad}<{name}>\n{leaves}{inner}{pad}</{name}>\n"


def _time(day: date, seconds: int) -> str:
    day += timedelta(days=seconds // 86400)
    return f"{day}T{seconds // 3600 % 24:02}:{seconds // 60 % 60:02}:{seconds % 60:02}-05:00"


def _period(day: date, first: int, last: int) -> dict[str, str]:
    return {"startTime": _time(day, 3600 * first), "endTime": _time(day, 3600 * last)}


def _bidset(day: date, bids: list[str]) -> str:
    head = f'<BidSet xmlns="{NAMESPACE}">\n  <tradingDate>{day}</tradingDate>\n'
    return f"{head}{''.join(bids)}</BidSet>\n"


def _block(chance: random.Random, changes: dict[str, str]) -> str:
    prices = {tag: f"{chance.uniform(1, 90):.2f}" for tag in ("REGUP", "RRSPF", "ONNS", "ECRS")}
    fields = {"xvalue": f"{chance.uniform(1, 50):.1f}", **prices, "block": "VARIABLE"}
    return _element("OnLineReserves", 3, fields | changes)


def _offer(day: date, resource: str, curves: list[str]) -> str:
    head = _period(day, 0, 24) | {"expirationTime": _time(day, -3600), "resource": resource}
    return _element("ASOffer", 1, head | {"asType": "REGUP-RRS-ONNS"}, "".join(curves))


def offers(number: int, size: int, *, all_fail: bool = False) -> str:
    """Hourly AS offers of three blocks, for as many resources as fill `size` bytes.

    The first resources carry the planted faults, one each.
    """
    day, chance = FIRST_DAY + timedelta(days=number % 120), random.Random(number)
    planted, bids, total = list(FAULTS.values()), [], 0
    while total < size:
        curves = []
        for hour in range(24):
            changes = [FAULTS["as-offer-price-cap"] if all_fail else {}] * 3
            if hour == 16 and planted and not all_fail:
                changes[1] = planted.pop()
            blocks = "".join(_block(chance, each) for each in changes)
            curves.append(_element("ASPriceCurve", 2, _period(day, hour, hour + 1), blocks))
        bids.append(_offer(day, f"UNIT_{number}_{len(bids)}", curves))
        total += len(bids[-1])
    return _bidset(day, bids)


def small(number: int) -> str:
    day = FIRST_DAY + timedelta(days=number % 120)
    curve = _element("ASPriceCurve", 2, _period(day, 0, 24), _block(random.Random(number), {}))
    return _bidset(day, [_offer(day, f"UNIT_{number}", [curve])])


def candidate(number: int) -> str:
    """One of many offers for the same resource and day. Every fourth offers more than its HSL."""
    chance, curves = random.Random(number), []
    for hour in range(24):
        changes = [{"xvalue": "400.0"} if hour == 16 and number % 4 == 0 else {}, {}]
        blocks = "".join(_block(chance, each) for each in changes)
        curves.append(_element("ASPriceCurve", 2, _period(FIRST_DAY, hour, hour + 1), blocks))
    return _bidset(FIRST_DAY, [_offer(FIRST_DAY, "UNIT_0", curves)])


def save_registration(folder: Path) -> None:
    """The reference data of the candidates' resource."""
    header = "resource,qse,type,status,hsl_mw,lsl_mw,qualified"
    row = "UNIT_0,QDEMO,generator,ON,300,30,Reg-Up Reg-Down RRS ECRS Non-Spin"
    (folder / "resources.csv").write_text(f"{header}\n{row}\n", encoding="utf-8")


def many_points(count: int) -> str:
    """One self-arrangement, cut into `count` points."""
    times = [_time(FIRST_DAY, 86400 * n // count) for n in range(count)]
    points = "".join(_element("TmPoint", 3, {"time": time, "value1": "5"}) for time in times)
    head = _period(FIRST_DAY, 0, 24) | {"asType": "Reg-Up"}
    bid = _element("SelfArrangedAS", 1, head, _element("CapacitySchedule", 2, {}, points))
    return _bidset(FIRST_DAY, [bid])


def save(folder: Path, texts: list[str]) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    files = [folder / f"{number:05}.xml" for number in range(len(texts))]
    for file, text in zip(files, texts, strict=True):
        file.write_text(text, encoding="utf-8", newline="")
    return files
