"""Say why a bid was rejected, in each finding that would have counted its rows."""

from collections.abc import Mapping

import polars as pl

from compliance.inputs.ews.bids.tables import READERS
from compliance.language.rulebook import Rulebook
from compliance.market import calendar
from compliance.market.mrid import KEYS
from compliance.market.services import SERVICE_OF
from compliance.model import findings, rows
from compliance.model.candidates import CANDIDATE, mark_of
from compliance.replay.standing import Replay

_NUMBER, _SAID = "_number", "_said"
_WHO = ("qse", "resource", "service")  # a finding rests on the rows that agree with it in these
_MOST = 3  # bids named in one finding


class Rejections:
    """The bids that did not take effect, and the findings that rejected them."""

    def __init__(
        self, replay: Replay, frames: Mapping[str, pl.DataFrame], errors: pl.DataFrame
    ) -> None:
        self._replay, self._book, self._frames, self._errors = replay, replay.book, frames, errors
        in_turn = replay.verdicts.with_row_index("_turn").filter(~pl.col("cancel"))
        self._void = in_turn.filter(~pl.col("took_effect"))
        self._effective = in_turn.filter("took_effect")

    def explained(self, found: pl.DataFrame) -> pl.DataFrame:
        """The findings of rules on what stands, where each names the rejections behind it."""
        if not found.height or not self._void.height:
            return found
        found = found.with_row_index(_NUMBER)
        about = found.select(
            *(_NUMBER, "rule", "trade_date", "hours", pl.col(rows.BID).alias("_own")),
            mark_of(pl.col("file")).alias(CANDIDATE),
            *(pl.col("subject").str.json_path_match(f"$.{name}").alias(name) for name in _WHO),
        )
        behind = {rule: _hourly_bid_tables(self._book, rule) for rule in found["rule"].unique()}
        pairs = [
            _resting_on(
                about.filter(pl.col("rule").is_in([r for r in behind if table in behind[r]])),
                self._lost_rows(table),
            )
            for table in sorted(set[str]().union(*behind.values()))
        ]
        if not pairs:
            return found.drop(_NUMBER)
        said = pl.concat(pairs).unique().join(self._reasons(), on=rows.BID).sort(_NUMBER, "_turn")
        more = pl.when(pl.len() > _MOST).then(pl.format("Nor do {} more bids.", pl.len() - _MOST))
        said = said.group_by(_NUMBER).agg(_joined(pl.col(_SAID).head(_MOST).str.join(" "), more))
        found = found.join(said, on=_NUMBER, how="left", maintain_order="left")
        return found.with_columns(_joined(pl.col("message"), pl.col(_SAID))).drop(_NUMBER, _SAID)

    def _reasons(self) -> pl.DataFrame:
        """Two sentences for each rejected bid: who rejects it, and with what words."""
        errors = self._errors.filter(outcome="fail", severity="error").sort(findings.ORDER)
        first = (
            errors.drop_nulls(rows.BID).unique(rows.BID, keep="first").select(rows.BID, "message")
        )
        by_ercot = pl.col("_accepted").eq_missing(False)
        by_us = pl.format("it was rejected by {}", "errors")
        who = pl.when(by_ercot).then(pl.lit("ERCOT rejected it")).otherwise(by_us)
        words = pl.when(by_ercot).then("ercot_text").otherwise("message")
        lead = pl.format("The {} at {} does not count, because {}", "type", rows.place(), who)
        said = pl.concat_str(lead, pl.coalesce(": " + words, pl.lit(".")))
        return self._void.join(first, on=rows.BID, how="left").select(
            rows.BID, "_turn", said.alias(_SAID)
        )

    def _lost_rows(self, table: str) -> pl.DataFrame:
        """Whom and which hours each rejected bid speaks of, where no later bid made up for it."""
        info, frame = self._book.tables[table], self._frames.get(table)
        who = {n: pl.col(n) if n in info.columns else pl.lit(None, pl.String) for n in _WHO}
        parts = [self._unread(table)]
        if frame is not None:
            own = frame.filter(pl.col(rows.BID).is_in(self._void[rows.BID].implode()))
            parts.append(own.select(rows.BID, **who, hour=info.first_of("hour")))
        lost = pl.concat(parts, how="vertical_relaxed").unique()
        lost = lost.join(self._void.select(rows.BID, "mrid", "trade_date", "_turn"), on=rows.BID)
        later = self._replay.bid_hours().join(self._effective, on=rows.BID)
        last = later.group_by("mrid", "hour").agg(_last=pl.col("_turn").max())
        lost = lost.join(last, on=["mrid", "hour"], how="left")
        return lost.filter((pl.col("_last") < pl.col("_turn")).fill_null(True))

    def _unread(self, table: str) -> pl.DataFrame:
        """A bid that breaks the schema has no rows, so its mRID says whom it is about, all day."""
        types = [type for each in READERS if table in each.tables for type in each.types]
        unread = self._void.filter(~pl.col("valid"), pl.col("type").is_in(types))
        parts, day = pl.col("mrid").str.split(".").list.slice(3), pl.col("trade_date")

        def key(name: str) -> pl.Expr:
            places = {type: keys.index(name) for type, (_, keys) in KEYS.items() if name in keys}
            at = pl.col("type").replace_strict(places, default=None, return_dtype=pl.Int64)
            return parts.list.get(at, null_on_oob=True)

        return unread.select(
            rows.BID,
            "qse",
            resource=key("resource"),
            service=key("as_type").replace_strict(SERVICE_OF, default=None, return_dtype=pl.String),
            hour=calendar.hours_between(calendar.start_of(day), calendar.end_of(day)),
        ).explode("hour")


def _joined(*sentences: pl.Expr) -> pl.Expr:
    return pl.concat_str(sentences, separator=" ", ignore_nulls=True)


def _hourly_bid_tables(book: Rulebook, rule: str) -> set[str]:
    """The tables behind a rule from which a rejection takes rows."""
    read = (book.tables[name] for each in book.reach(book.rules[rule]) for name in each.tables)
    return {info.name for info in read if info.is_replayed and info.first_of("hour")}


def _resting_on(about: pl.DataFrame, lost: pl.DataFrame) -> pl.DataFrame:
    """Each finding beside each rejected bid that has a row on its subject, day and hours."""
    whose = mark_of(pl.col(rows.BID)).alias(CANDIDATE)
    lost = lost.group_by(rows.BID, whose, "trade_date", *_WHO).agg(
        _hours=calendar.hour_ending(pl.col("hour"))
    )
    named, hours = pl.col("qse").is_not_null(), pl.col("hours")
    pairs = pl.concat(
        [
            about.filter(named).join(lost, on=[CANDIDATE, "trade_date", "qse"]),
            about.filter(~named).join(lost.drop("qse"), on=[CANDIDATE, "trade_date"]),
        ]
    )
    return pairs.filter(
        (hours.list.len() == 0) | (hours.list.set_intersection("_hours").list.len() > 0),
        pl.col("_own").ne_missing(pl.col(rows.BID)),
        *((pl.col(name) == pl.col(f"{name}_right")).fill_null(True) for name in _WHO[1:]),
    ).select(_NUMBER, rows.BID)
