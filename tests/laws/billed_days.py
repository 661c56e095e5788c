"""Bills of several days and resources, with the data behind them, worked out in fractions."""

import random
from collections import defaultdict
from datetime import date, datetime
from fractions import Fraction as F
from itertools import count

from tests.settlement.market import HOUR, QSES, QUARTER, RESOURCES, SERVICES, Market, label, text

BEFORE_RTCB, SUMMER, AUTUMN = date(2025, 7, 15), date(2026, 7, 15), date(2026, 11, 1)
DAYS = (BEFORE_RTCB, SUMMER, AUTUMN)
BILLED = ("A", "B")
SHORT = dict(zip(SERVICES, ["RU", "RD", "RR", "ECR", "NS"], strict=True))
TOO_MUCH = 25
BILLED_HOURS = slice(2, 4)  # on the autumn day, hour ending 2 and its repeat


def as_files(tables):
    """Each table is its headings and its rows."""
    return {
        f"{name}.csv": "".join(
            ",".join(line) + "\n"
            for line in [headings, *([text(row.get(h, "")) for h in headings] for row in rows)]
        ).encode()
        for name, (headings, rows) in tables.items()
    }


def day_of(row):
    return label(row["time"])[0] if "time" in row else row.get("trade_date")


def has_every_amount(market):
    """Whether the DAM both bought and sold energy, and awarded every service."""
    hours = market.hours[BILLED_HOURS]
    sold = [market.sold[name, hour] for name in RESOURCES for hour in hours]
    awards = (
        market.dam["A", hour, service] + market.dam["B", hour, service]
        for hour in hours
        for service in SERVICES
    )
    return min(sold) < 0 < max(sold) and all(awards)


class Bills:
    """Two hours of each day. The first is billed rightly. The second has one wrong amount of each
    charge type, and those are `planted`.
    """

    def __init__(self, seed, days=DAYS):
        self.chance, self.rows, self.planted = random.Random(seed), defaultdict(list), set()
        for day in days:
            markets = (Market(day, self.chance.randrange(10**6)) for _ in count())
            market = next(filter(has_every_amount, markets))
            hours = market.hours[BILLED_HOURS]
            self._take(market, hours)
            for hour in hours:
                self._day_ahead(market, hour, wrong=hour == hours[1])
                for n in range(4 * (day != BEFORE_RTCB)):
                    self._real_time(market, hour + n * QUARTER, wrong=(hour, n) == (hours[1], 0))
        self.rows["resources"] = [
            row | {"qualified": " ".join(SERVICES)} for row in market.tables["resources"]
        ]

    def tables(self):
        return {
            name: (list(dict.fromkeys(heading for row in rows for heading in row)), rows)
            for name, rows in self.rows.items()
        }

    def _take(self, market, hours):
        def is_near(row):
            if isinstance(row.get("time"), datetime):
                return hours[0] - 2 * QUARTER <= row["time"] < hours[-1] + HOUR + 2 * QUARTER
            return (row["trade_date"], row["hour_ending"]) in [label(h)[:2] for h in hours]

        for name, rows in market.tables.items():
            is_dam = name in ("prices", "awards", "obligations", "self_arranged")
            if name != "resources" and (is_dam or market.day != BEFORE_RTCB):
                self.rows[name] += filter(is_near, rows)

    def add(self, table, start, **cells):
        day, ending, _ = label(start)
        self.rows[table].append({"trade_date": day, "hour_ending": ending, **cells})

    def bill(self, qse, start, interval, charge_type, amount, wrong):
        if qse in BILLED:
            cells = {"qse": qse, "interval": interval, "charge_type": charge_type}
            self.add("statement_lines", start, **cells, amount=round(amount + TOO_MUCH * wrong, 2))
            if wrong:
                self.planted.add((qse, *label(start)[:2], charge_type))

    def _day_ahead(self, market, hour, wrong):
        for service, short in SHORT.items():
            price = charged = market.mcpc[hour, service]
            arranged = sum(market.arranged[qse, hour, service] for qse in QSES)
            cleared = market.procured(hour, service) - arranged
            totals = {"cleared_mw": cleared, "self_arranged_mw": arranged}
            self.add("as_totals", hour, service=service, **totals)
            self.add("as_plan", hour, service=service, plan_mw=arranged + 10)
            if market.day == BEFORE_RTCB:
                charged = price * cleared / 10
            for qse in QSES:
                key = qse, hour, service
                owed = 1 if market.day == BEFORE_RTCB else market.owed[key]
                amounts = {
                    f"PC{short}AMT": -price * market.dam[key],
                    f"DA{short}AMT": charged * (owed - market.arranged[key]),
                }
                if market.day != BEFORE_RTCB:
                    amounts[f"DAPC{short}OAMT"] = -price * market.only[key]
                    amounts[f"DARTPC{short}AMT"] = market.true_up(*key)
                for name, amount in amounts.items():
                    self.bill(qse, hour, "", name, amount, wrong)
        sales, purchases = defaultdict(F), defaultdict(F)
        for name, (qse, _) in RESOURCES.items() if market.day != BEFORE_RTCB else ():
            price, sold = market.draw(1, 90, 2), market.sold[name, hour]
            self.add("dam_energy_prices", hour, settlement_point=name, dam_price=price)
            sales[qse] -= price * max(sold, 0)
            purchases[qse] -= price * min(sold, 0)
        for qse in sales:
            self.bill(qse, hour, "", "DAESAMT", sales[qse], wrong)
            self.bill(qse, hour, "", "DAEPAMT", purchases[qse], wrong)

    def _real_time(self, market, start, wrong):
        interval = label(start)[2]
        names = {"imbalance": "RT{}IMBAMT", "buy_back": "RT{}OAMT", "overage": "RT{}TOAMT"}
        for service, short in SHORT.items():
            settled = market.ancillary(start, service)
            for kind, name in (names | {"allocation": "LART{}AMT"}).items():
                for qse in QSES:
                    self.bill(qse, start, interval, name.format(short), settled[qse][kind], wrong)
        charges = {name: market.deviation(name, start)["charge"] for name in RESOURCES}
        for qse in QSES:
            own = [name for name, (owner, _) in RESOURCES.items() if owner == qse]
            amounts = {
                "RTEIAMT": sum(market.energy(name, start) for name in own),
                "SPDAMT": sum(charges[name] for name in own),
                "LASPDAMT": -sum(charges.values()) * market.share[start][qse],
            }
            for name, amount in amounts.items():
                self.bill(qse, start, interval, name, F(amount), wrong)
