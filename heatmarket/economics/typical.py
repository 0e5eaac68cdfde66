"""Filling in what a producer leaves out with the typical values of its technology."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

from pydantic import BaseModel

from heatmarket.base.currency import EURO, rate_faults
from heatmarket.base.errors import Fault, quote
from heatmarket.base.fields import values_of
from heatmarket.economics.emissions import EmissionFactors
from heatmarket.economics.producer import Asset, Producer
from heatmarket.economics.technologies import (
    CO2_KG_PER_GJ,
    PLANTS,
    PRICE_YEAR,
    SOURCE,
    STORES,
    Assumed,
    TypicalPlant,
    heat_pump_eur_per_kw,
)

ProducerT = TypeVar("ProducerT", bound=Producer)

CO2_FIELD = "emissions.co2_kg_per_gj"
_KW_PER_MW = 1000
_DIGITS = 6
_MONEY = (
    *("investment_per_mw", "fixed_om_per_mw_year", "variable_om"),
    *("investment", "fixed_om_per_year"),
)
# Fields that say one thing in different ways. Stating any of them replaces the typical value.
_ALTERNATIVES = (
    ("fixed_om_share", "fixed_om_per_mw_year", "fixed_om_per_year"),
    ("cop", "source_temperature_c", "supply_temperature_c"),
)


def typical_values(
    producer: Producer,
    currency: str,
    faults: list[Fault],
    store_sizes_mwh: Mapping[str, float] | None = None,
) -> list[Assumed]:
    """What its technology and those of its assets fill in. What none can is added to `faults`.

    An asset with no size of its own takes that of its storage order, from `store_sizes_mwh`.
    """
    faults += rate_faults(currency, producer.currency_per_eur)
    rate = 1.0 if currency == EURO else producer.currency_per_eur
    assumed: list[Assumed] = []

    def assume(item: Producer | Asset, prefix: str, values_eur: Mapping[str, float]) -> None:
        asset = item.name if isinstance(item, Asset) else None
        for name, value in values_eur.items():
            if _states_in_any_way(item, name):
                continue
            if name not in _MONEY:
                assumed.append(_from_catalogue(name, asset, value, None))
            elif rate is not None:
                assumed.append(_from_catalogue(name, asset, value * rate, PRICE_YEAR))
            else:
                problem = f"is missing, and its typical value is in EUR, not in {currency}"
                remedy = f"state it in {currency}, or state currency_per_eur"
                faults.append(Fault(prefix + name, problem, remedy))

    if producer.technology is not None:
        plant = PLANTS[producer.technology]
        faults += _plant_faults(producer, plant)
        assume(producer, "", _plant_values(producer, plant))
        assumed += _co2_factor(producer, plant)
    for number, asset in enumerate(producer.assets, start=1):
        prefix = f"assets[{number}]."
        size_mwh = asset.capacity_mwh
        if size_mwh is None and asset.store is not None:
            size_mwh = (store_sizes_mwh or {}).get(asset.store)
        faults += _asset_faults(asset, prefix, size_mwh)
        assume(asset, prefix, _store_values(asset, size_mwh))
    return assumed


def with_assumed(producer: ProducerT, assumed: Sequence[Assumed]) -> ProducerT:
    """The producer with these values in its fields, and a record that they are not its own."""
    if not assumed:
        return producer

    def values_for(asset: str | None) -> dict[str, float]:
        return {each.field: each.value for each in assumed if each.asset == asset}

    changes: dict[str, object] = dict(values_for(None))
    if (co2 := changes.pop(CO2_FIELD, None)) is not None:
        factors = producer.emissions or EmissionFactors()
        changes["emissions"] = factors.model_copy(update={"co2_kg_per_gj": co2})
    changes["assets"] = tuple(a.model_copy(update=values_for(a.name)) for a in producer.assets)
    filled = producer.model_copy(update=changes)
    filled._assumed = tuple(assumed)
    return filled


def _plant_values(producer: Producer, plant: TypicalPlant) -> dict[str, float]:
    """In euros, and for each MW or MWh of heat."""
    values = {}
    rated_per_heat = 1.0
    if plant.power_to_heat:
        is_own = _states(producer, "power_to_heat")
        ratio = max((0.0, *values_of(producer.power_to_heat))) if is_own else plant.power_to_heat
        rated_per_heat = ratio
        # Another ratio shares the same total efficiency differently between heat and power.
        total_efficiency = plant.efficiency * (1 + 1 / plant.power_to_heat)
        values = {"power_to_heat": ratio, "efficiency": total_efficiency / (1 + ratio)}
    else:
        values["cop" if plant.runs_on == "power" else "efficiency"] = plant.efficiency
    eur_per_kw = plant.eur_per_kw or heat_pump_eur_per_kw(producer.capacity_mw)
    eur_per_mw = eur_per_kw * _KW_PER_MW * rated_per_heat
    upkeep = {"fixed_om_share": plant.fixed_om_share}
    if _is_paid_off(producer, "investment_per_mw"):
        upkeep = {"fixed_om_per_mw_year": plant.fixed_om_share * eur_per_mw}
    return {
        "investment_per_mw": eur_per_mw,
        "lifetime_years": plant.lifetime_years,
        **upkeep,
        "variable_om": plant.eur_per_mwh * rated_per_heat,
        **values,
    }


def _store_values(asset: Asset, size_mwh: float | None) -> dict[str, float]:
    """In euros, for this producer's share of the store."""
    if asset.technology is None:
        return {}
    store = STORES[asset.technology]
    eur = store.eur_per_kwh * _KW_PER_MW * (size_mwh or 0.0) * asset.store_share
    upkeep = {"fixed_om_share": store.fixed_om_share}
    if _is_paid_off(asset, "investment"):
        upkeep = {"fixed_om_per_year": store.fixed_om_share * eur}
    return {"investment": eur, "lifetime_years": store.lifetime_years, **upkeep}


def _is_paid_off(item: Producer | Asset, investment: str) -> bool:
    """Such a plant still needs upkeep, which a share of its investment of 0 would not give."""
    return _states(item, investment) and not getattr(item, investment)


def _co2_factor(producer: Producer, plant: TypicalPlant) -> Iterable[Assumed]:
    is_stated = producer.emissions is not None and _states(producer.emissions, "co2_kg_per_gj")
    if is_stated or plant.runs_on not in CO2_KG_PER_GJ:
        return []
    kg_per_gj, source = CO2_KG_PER_GJ[plant.runs_on]
    return [Assumed(field=CO2_FIELD, value=kg_per_gj, source=source)]


def _plant_faults(producer: Producer, plant: TypicalPlant) -> Iterator[Fault]:
    technology = f"technology {quote(producer.technology)}"
    is_electric = plant.runs_on == "power"
    needs = {"fuel_price": not is_electric, "power_price": is_electric or plant.power_to_heat}
    for name, is_needed in needs.items():
        if is_needed and not _states(producer, name):
            problem = f"is missing, and {technology} has no typical one"
            yield Fault(name, problem, "state it for each MWh, also if it is 0")
    if is_electric and _states(producer, "efficiency"):
        remedy = "state it as cop: the MWh of heat for each MWh of power"
        yield Fault("efficiency", f"is for fuel, which {technology} does not burn", remedy)
    if not is_electric and producer.is_heat_pump:
        name = "cop" if producer.cop is not None else "source_temperature_c"
        yield Fault(name, f"is for heat pumps, not for {technology}", "remove it; use efficiency")
    if plant.power_to_heat and _states(producer, "power_to_heat"):
        if not any(values_of(producer.power_to_heat)):
            problem = f"is 0, but {technology} makes power"
            yield Fault("power_to_heat", problem, "remove it, or name a boiler")
    elif not plant.power_to_heat and not is_electric and producer.is_chp:
        name = "power_to_heat" if any(values_of(producer.power_to_heat)) else "power_loss"
        problem = f"is given, but {technology} makes no power"
        yield Fault(name, problem, f"remove it, or name '{plant.runs_on}-chp'")


def _asset_faults(asset: Asset, prefix: str, size_mwh: float | None) -> Iterator[Fault]:
    if asset.technology is None:
        if not _states(asset, "lifetime_years"):
            yield Fault(prefix + "lifetime_years", "is missing", "add it")
        if asset.capacity_mwh is not None:
            remedy = f"remove it, or add a technology: {' or '.join(STORES)}"
            yield Fault(prefix + "capacity_mwh", "would have no effect", remedy)
    elif size_mwh is None and not asset.investment:
        problem = f"is missing, and the typical cost of a {asset.technology} goes by its size"
        yield Fault(prefix + "capacity_mwh", problem, "add it")


def _from_catalogue(name: str, asset: str | None, value: float, year: int | None) -> Assumed:
    """Rounded, so that the figure which a report shows is the one that was used."""
    rounded = float(f"{value:.{_DIGITS}g}")
    return Assumed(field=name, asset=asset, value=rounded, source=SOURCE, price_year=year)


def _states_in_any_way(item: BaseModel, name: str) -> bool:
    ways = next((group for group in _ALTERNATIVES if name in group), (name,))
    return any(_states(item, way) for way in ways)


def _states(item: BaseModel, name: str) -> bool:
    return name in item.model_fields_set and getattr(item, name) is not None
