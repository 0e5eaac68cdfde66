"""The examples of the OpenAPI document. Sent in this sequence, they make a working market."""

NETWORK = {
    "timezone": "Europe/Zagreb",
    "gate_closure": "22:00",
    "zones": [{"id": "works"}, {"id": "centre", "inertia": {"capacity_mwh": 2.5}}],
    "pipes": [{"id": "main", "from": "works", "to": "centre", "capacity_mw": 20, "loss": 0.02}],
}
PARTICIPANT = {"id": "utility", "zones": ["works", "centre"], "max_mw": 60}
PARTICIPANT_CHANGE = {"max_mw": 80}
RIGHTS = {"sides": ["buy", "sell"], "max_price": 150, "may_commit": True}
PRODUCER = {
    "zone": "works",
    "capacity_mw": 15,
    "investment_per_mw": 60_000,
    "lifetime_years": 20,
    "variable_om": 1.1,
    "fuel_price": 30,
}
OFFER = {"type": "simple", "side": "sell", "zone": "works", "price": 31.1, "quantity_mw": 15}
BID = {"type": "simple", "side": "buy", "zone": "centre", "price": 70, "quantity_mw": 9}
AVAILABILITY = {"type": "availability", "availability": 0.8, "bidding": "total"}
ORDERS = [{"id": "boiler", **OFFER}, {"id": "households", **BID}]
ORDERS_CSV = "id,type,side,zone,price,quantity_mw\nboiler,simple,sell,works,31.1,15\n"
CAPACITY = {"capacity_mw": 12}
CORRECTION = {"reason": "The main was throttled.", "capacities": {"main": {"capacity_mw": 8}}}
ASSESSMENT = {
    "name": "Data centre",
    "distance_m": 400,
    "source": {"type": "stream", "heat_mw": 0.8, "hot_c": 35, "cold_c": 25},
    "network": {"supply_c": 75, "return_c": 42},
    "market": {"zone": "centre"},
}
