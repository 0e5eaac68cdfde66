"""A producer's costs for each MWh, and the offer that it forms from them (Doračić 2022)."""

import numpy as np
from numpy.typing import ArrayLike

from heatmarket.base.arrays import Values
from heatmarket.base.fields import Series
from heatmarket.book import Limits, SimpleOrder, UnitOrder
from heatmarket.economics.finance import capital_recovery_factor
from heatmarket.economics.heat_pump import carnot_cop
from heatmarket.economics.producer import STATE_FIELDS, UNIT_FIELDS, Producer

# One number for every period has no dimension; a series has one.


def running_costs(producer: Producer) -> dict[str, Values]:
    """For each MWh of heat, by component. A component that is always 0 is left out."""
    fuel_mwh = fuel_per_mwh(producer)
    power_price = _array(producer.power_price)
    cop = cop_of(producer)
    co2_t = producer.emissions.emitted_kg(1)["co2"] / 1000 if producer.emissions else 0.0
    costs = {
        "variable_om": _array(producer.variable_om),
        "excess_heat": _array(producer.excess_heat_price),
        "fuel": _array(producer.fuel_price) * fuel_mwh,
        "co2": _array(producer.co2_price) * co2_t * fuel_mwh,
        "power": power_price / cop,
        "power_fee": _array(producer.power_fee) / cop,
        "power_credit": -power_price * _array(producer.power_to_heat),
    }
    costs["power_forgone"] = _power_forgone(producer, costs["fuel"] + costs["co2"])
    return {name: cost for name, cost in costs.items() if cost.any()}


def _power_forgone(producer: Producer, fuel_cost: Values) -> Values:
    """What an extraction CHP would have gained by turning the same fuel into power alone.

    Where that pays, fuel less power sold plus this comes to power_loss * power_price.
    """
    loss = _array(producer.power_loss)
    gain = (_array(producer.power_to_heat) + loss) * _array(producer.power_price) - fuel_cost
    return np.where(loss > 0, np.maximum(gain, 0.0), 0.0)


def fuel_per_mwh(producer: Producer) -> Values:
    return 1 / _array(producer.efficiency)


def cop_of(producer: Producer) -> Values:
    """The given or computed COP. It is infinite where no heat pump runs."""
    source_c, supply_c = producer.source_temperature_c, producer.supply_temperature_c
    if source_c is not None and supply_c is not None:
        return carnot_cop(source_c, supply_c, producer.carnot_efficiency, producer.max_cop)
    return _array(np.inf if producer.cop is None else producer.cop)


def marginal_cost(producer: Producer) -> Values:
    return _array(sum(running_costs(producer).values()))


def fixed_cost_per_mwh(producer: Producer) -> float:
    """(I * CRF + FOM) / full-load hours, before tax: what a total-cost bid adds.

    It asks for nothing that a grant or a capacity payment pays already.
    """
    assets, rate = producer.all_assets(), producer.discount_rate
    own_share = 1 - producer.granted_share(sum(asset.investment for asset in assets))
    yearly_eur = sum(
        own_share * asset.investment * capital_recovery_factor(rate, asset.lifetime_years)
        + asset.upkeep_eur_per_year
        for asset in assets
    )
    yearly_eur -= producer.capacity_payment_per_mw_year * producer.capacity_mw
    return max(yearly_eur, 0.0) / (producer.capacity_mw * producer.full_load_hours)


def bid(producer: Producer) -> Values:
    """The price that a producer asks. A fixed bid replaces only the bid of its own strategy.

    A unit's starts and hours on are no part of it, since its order names their costs.
    """
    is_total = producer.bidding == "total"
    if (fixed := producer.total_bid if is_total else producer.marginal_bid) is not None:
        return _array(fixed)
    fixed_cost = fixed_cost_per_mwh(producer) if is_total else 0.0
    return _array(marginal_cost(producer) - producer.credit_per_mwh + fixed_cost)


def available_mw(producer: Producer) -> Values:
    if producer.available_mw is not None:
        return _array(producer.available_mw)
    return _array(producer.capacity_mw * _array(producer.availability))


def offer(producer: Producer) -> SimpleOrder | UnitOrder:
    """A producer's order. Like any order, it is still to be checked against the price limits."""
    names = (*Limits.model_fields, *((*UNIT_FIELDS, *STATE_FIELDS) if producer.is_unit else ()))
    stated = {name: value for name in names if (value := getattr(producer, name)) is not None}
    form = UnitOrder if producer.is_unit else SimpleOrder
    return form.model_construct(
        id=producer.id,
        type=form.model_fields["type"].default,
        side="sell",
        zone=producer.zone,
        participant=producer.participant,
        price=as_series(bid(producer)),
        quantity_mw=as_series(available_mw(producer)),
        **stated,
    )


def as_series(values: Values) -> Series:
    """An array in the form that a book holds."""
    return tuple(values.tolist()) if values.ndim else float(values)


def _array(series: ArrayLike) -> Values:
    return np.asarray(series, dtype=np.float64)
