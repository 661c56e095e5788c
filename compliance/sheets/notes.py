"""What a template says of a column, where the table's declaration is not enough to fill it in."""

# A sheet may have these, but nobody needs to fill them in for today's market.
LEFT_OUT = ("offer", "curve", "rrs_mw", "mrid")
# The choices that a submission has, where those are fewer than the table's.
CHOICES = {
    ("as_offers", "subtype"): ["PFR", "FFR", "UFR"],
    ("energy_points", "kind"): [
        *("storage-curve", "resource-offer", "energy-bid", "energy-only-offer", "rtm-bid"),
    ],
}

_MULTI_HOUR = (
    "If true, equal rows of hours that follow one another are bought for all those hours or for "
    "none. Blank is false."
)
_ID = "2 to 12 letters, digits, _ or -. Blank is BID1. Sending an ID again replaces that bid."
_IN_ANY_TABLE = {
    "qse": "The QSE's short name. It may be left blank if you pass --qse.",
    "resource": "The resource's name, as it is registered with ERCOT.",
    "service": "The Ancillary Service.",
    "hsl_mw": "The High Sustained Limit.",
    "lsl_mw": "The Low Sustained Limit. For storage it is negative: the most that it can charge.",
}
_NOTES = {
    "as_offers": {
        "block": "1 to 5. Rows with the same block share its MW, each at its own price.",
        "subtype": "The kind of RRS, which RRS needs. Leave it blank for other services.",
        "offer_type": "Blank is reg-down for Reg-Down, and online for the rest.",
        "mw": "The block's size, in tenths. It is the same in every row of the block.",
        "price": "This service's price for the block, in whole cents.",
        "block_type": "Whether the block can be awarded in part. Blank is variable.",
        "multi_hour": _MULTI_HOUR,
        "expiration": "When the offer lapses. Blank is the end of its last hour.",
    },
    "as_only_offers": {
        "service": "A BidSet needs it. RRS is offered as RRSPF, and ECRS as ECRSS.",
        "bid_id": _ID,
        "position": "The block's number, 1 to 5.",
        "mw": "The block's size, in tenths.",
        "price": "The block's price, in whole cents.",
    },
    "self_arranged": {
        "self_arranged_mw": "The total that you supply yourself.",
        "sced_mw": "The part that SCED dispatches. Blank is the total less any manual part.",
        "rrspf_mw": "RRS from primary frequency response. RRS needs parts that make up its total.",
    },
    "energy_points": {
        "name": "The resource. For an energy-bid or energy-only-offer, the settlement point.",
        "kind": "A battery has a storage-curve. A generator has a resource-offer, and gives its "
        "fuel in three_part_offers.",
        "bid_id": f"For an energy-bid or energy-only-offer: {_ID}",
        "position": "The point's number on the hour's curve, 1 to 10, in order of rising MW.",
        "mw": "The quantity at this point, in tenths. A battery's charging is negative.",
        "price": "The price at this point, in whole cents.",
        "style": "For an energy-bid or energy-only-offer. Blank is curve. A block has one point.",
        "multi_hour": _MULTI_HOUR,
        "expiration": "When the bid lapses. Blank is the end of its last hour, or for an "
        "energy-bid or energy-only-offer, 23:59:59 on the day before.",
    },
    "three_part_offers": {
        "linked": "INC if the curve's MW include those offered as AS, or else EXC. Blank is INC.",
    },
    "cop_status": {"status": "The planned status, such as ON, OFF, ONL or OUT."},
    "cop_limits": {
        "hel_mw": "The High Emergency Limit.",
        "lel_mw": "The Low Emergency Limit.",
        "min_soc_mwh": "For storage, the lowest state of charge.",
        "max_soc_mwh": "For storage, the highest state of charge.",
        "soc_mwh": "For storage, the state of charge planned for the start of the hour.",
    },
    "cop_services": {
        f"{column}_mw": f"The {service} that the resource can provide. For none, write 0."
        for column, service in {
            "reg_up": "Reg-Up",
            "reg_down": "Reg-Down",
            "rrspf": "RRS by primary frequency response",
            "rrsff": "RRS by fast frequency response",
            "rrsuf": "RRS by under-frequency relay",
            "ecrs": "ECRS",
            "non_spin": "Non-Spin",
        }.items()
    },
    "trades": {
        "qse": "The QSE that reports this side. It may be left blank if you pass --qse.",
        "type": "What is traded.",
        "buyer": "The buying QSE's short name.",
        "seller": "The selling QSE's short name.",
        "product": "For an ASTrade: Reg-Up, Reg-Down, RRSPF, RRSFF, RRSUF, ECRSS, ECRSM, Non-Spin "
        "or NSPNM. For an EnergyTrade, the settlement point. For a CapacityTrade, capacity.",
        "start": "For a part of the hour, when it starts. Blank is the start of the hour.",
        "end": "For a part of the hour, when it ends. Blank is the end of the hour.",
        "service": "Blank is the service that the product counts toward.",
        "mw": "The quantity, in tenths.",
    },
    "ptp_bids": {"bid_id": _ID, "mw": "The quantity, in tenths.", "multi_hour": _MULTI_HOUR},
    "resources": {
        "type": "What the resource is registered as.",
        "status": "Its usual status, such as ON or OFF.",
        "qualified": "The services that it may provide, with spaces between.",
        "scheduled_mw": "The energy that it has already scheduled.",
        "rrs_limit_mw": "ERCOT's limit on its RRS by primary frequency response.",
        "ruc_committed": "Whether RUC has committed it.",
    },
    "obligations": {"obligation_mw": "The obligation that ERCOT advised before the DAM."},
}


def note_on(table: str, column: str) -> str | None:
    return _NOTES.get(table, {}).get(column) or _IN_ANY_TABLE.get(column)
