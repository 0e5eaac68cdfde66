"""A book as a program, with the maps that lead from its columns back to orders and pipes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from heatmarket.base.arrays import NO_INDICES, Indices, Mask, Values, sum_by
from heatmarket.base.tolerances import AT_BOUND, NEGLIGIBLE
from heatmarket.book import Book
from heatmarket.book.chains import ramp_chains
from heatmarket.book.orders import SidedOrder
from heatmarket.book.resolution import at_resolution
from heatmarket.clearing.formulation.blocks import Binaries, add_blocks, add_flexible_orders
from heatmarket.clearing.formulation.builder import ModelBuilder
from heatmarket.clearing.formulation.crash import first_pivots
from heatmarket.clearing.formulation.network import Pipes, add_pipes
from heatmarket.clearing.formulation.simple import Steps, add_simple_orders
from heatmarket.clearing.formulation.stores import (
    Stores,
    add_shared_power,
    add_stores,
    bids_the_cap,
)
from heatmarket.lp.program import Matrix, Program

_FEWEST_TO_GUESS = 280
"""With fewer balance rows, a guess at the basis costs what it saves."""
KWH = 0.001 - AT_BOUND
"""In MWh: the least shortage that counts, less what a solver may miss it by."""


@dataclass(frozen=True)
class Pairs:
    """The two directions of each lossy store or pipe in each period; only one may run.

    Running both destroys heat, which pays at a negative price. Without losses it changes nothing.
    """

    first: Indices
    second: Indices
    is_store: Mask

    def looping(self, values: Values) -> Mask:
        return np.minimum(values[self.first], values[self.second]) > AT_BOUND

    def idle(self, values: Values, within: float = AT_BOUND) -> Mask:
        return np.maximum(values[self.first], values[self.second]) <= within

    def lesser(self, values: Values) -> Indices:
        """The column of each pair that runs against its net direction."""
        return np.where(values[self.first] >= values[self.second], self.second, self.first)


@dataclass(frozen=True)
class ClearingModel:
    """The auction's program. Its cost is minus the welfare.

    `program` is the market with every order switched on. `holding` turns it into the LP of one
    selection, and the functions of `integer` into the MILP over all selections.
    """

    book: Book
    program: Program
    zone_ids: list[str]
    balance: Indices
    traders: Sequence[SidedOrder]
    trader_zone: Indices
    trader_sign: Values
    volumes: Matrix
    """Accepted MW as a function of the columns; row k * T + t is trader k in period t."""
    steps: Steps
    choices: Binaries
    """Every binary. A selection holds one truth value for each."""
    switched_columns: Matrix
    switched_rows: Matrix
    """Entry (i, u): the bounds of column or row i are scaled by the binary u."""
    stores: Stores
    pipes: Pipes
    stores_yield: bool = False
    """Whether the shortfall prices are lowered, so that homes behind pipes come first."""

    @cached_property
    def pairs(self) -> Pairs:
        stores, pipes = self.stores, self.pipes
        lossy_pipes = pipes.delivered.ravel() < 1
        first = np.concatenate([stores.charge[stores.is_lossy], pipes.forward[lossy_pipes]])
        second = np.concatenate([stores.discharge[stores.is_lossy], pipes.reverse[lossy_pipes]])
        two_way = (self.program.upper[first] > 0) & (self.program.upper[second] > 0)
        is_store = np.arange(len(first)) < np.count_nonzero(stores.is_lossy)
        is_store = np.broadcast_to(is_store[:, None], first.shape)
        return Pairs(first[two_way], second[two_way], is_store[two_way])

    @cached_property
    def negligible(self) -> Values:
        """By column, the distance from a bound that the market's resolution does not show."""
        distance = np.full(len(self.program.cost), NEGLIGIBLE)
        if self.choices.switches.size:
            # A block's column is a ratio, and the resolution is in MW.
            np.minimum.at(distance, self.volumes.columns, NEGLIGIBLE / self.volumes.values)
        return distance

    @cached_property
    def negligible_in_rows(self) -> Values:
        """The same by row: no more than any one of its columns can make up unseen."""
        program = self.program
        terms = program.matrix.where((program.row_lower < program.row_upper)[program.matrix.rows])
        distance = np.full(len(program.row_lower), NEGLIGIBLE)
        np.minimum.at(distance, terms.rows, np.abs(terms.values) * self.negligible[terms.columns])
        return distance

    @cached_property
    def takes_any_price(self) -> Mask:
        """By step with a column: it bids the cap, or offers at the floor."""
        return self.is_at_limit(self.steps.traders, self.steps.prices)

    def is_at_limit(self, traders: Indices, prices: Values) -> Mask:
        limits = np.where(self.trader_sign[traders] > 0, self.book.price_floor, self.book.price_cap)
        is_at_limit: Mask = prices == limits
        return is_at_limit

    @cached_property
    def bids_the_cap(self) -> Mask:
        """By step with a column."""
        return self.takes_any_price & (self.trader_sign[self.steps.traders] < 0)

    def unserved_at_cap_mwh(self, values: Values) -> float:
        """All the heat that is wanted at any price, and not had."""
        return self.unserved_bids_mwh(values) + self.missed_levels_mwh(values)

    def missed_levels_mwh(self, values: Values) -> float:
        """What stores that bid the cap for their final level miss it by."""
        stores, cap = self.stores, self.book.price_cap
        is_at_cap = [bids_the_cap(store, cap) for store in stores.aiming]
        return float(values[stores.shortfall[is_at_cap]].sum()) if is_at_cap else 0.0

    def unserved_bids_mwh(self, values: Values) -> float:
        """What simple orders bid for at the cap, and do not get."""
        columns = self.steps.columns[self.bids_the_cap]
        return self.book.period_hours * float((self.program.upper[columns] - values[columns]).sum())

    def accepted_mw(self, values: Values) -> Values:
        """By trader and period."""
        mw = self.volumes.times(values)
        if certain := self.steps.certain:
            cells = certain.traders * self.balance.shape[1] + certain.periods
            mw += sum_by(cells, certain.most_mw, len(mw))
        return mw.reshape(len(self.traders), self.balance.shape[1])

    def with_program(self, program: Program) -> "ClearingModel":
        """The same market with other costs or bounds, or with more rows and columns."""
        volumes = replace(self.volumes, shape=(self.volumes.shape[0], len(program.cost)))
        return replace(self, program=program, volumes=volumes)

    def holding(self, selection: Mask) -> Program:
        """The LP in which the on/off choices of all orders are held."""
        program, switches = self.program, self.choices.switches
        if not switches.size:
            return program
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[switches] = upper[switches] = selection * program.upper[switches]
        off = self.switched_columns.rows[upper[self.switched_columns.columns] == 0]
        lower[off] = upper[off] = 0.0
        row_lower, row_upper = program.row_lower, program.row_upper
        if (freed := self.switched_rows.rows[upper[self.switched_rows.columns] == 0]).size:
            row_lower, row_upper = row_lower.copy(), row_upper.copy()
            row_lower[freed], row_upper[freed] = -np.inf, np.inf
        return replace(
            program,
            lower=lower,
            upper=upper,
            row_lower=row_lower,
            row_upper=row_upper,
            integers=NO_INDICES,
        )


def formulate(book: Book, *, narrow: bool = False) -> ClearingModel:
    """With `narrow`, steps that cannot be at the margin get no column, which changes no price."""
    book = at_resolution(book)
    draft = ModelBuilder(book)
    groups = [add_blocks(draft), add_flexible_orders(draft)]
    stores, pipes = add_stores(draft, book), add_pipes(draft, book)
    steps = add_simple_orders(draft, ramp_chains(book, "order"), narrow=narrow)
    groups.append(Binaries(steps.switches, steps.switch_traders, steps.switches))
    if steps.prices.min(initial=0.0) < 0:
        add_shared_power(draft, stores)
    if draft.balance.size >= _FEWEST_TO_GUESS:
        draft.pivots = first_pivots(draft, steps, stores)
    program = draft.program()
    row_count, column_count = program.matrix.shape
    return ClearingModel(
        book,
        program,
        [zone.id for zone in draft.zones],
        draft.balance,
        draft.traders,
        draft.trader_zone,
        draft.trader_sign,
        draft.volumes.matrix((len(draft.traders) * draft.period_count, column_count)),
        steps,
        Binaries(
            np.concatenate([group.switches for group in groups]),
            np.concatenate([group.traders for group in groups]),
            np.concatenate([group.ratios for group in groups]),
        ),
        draft.switched_columns.matrix((column_count, column_count)),
        draft.switched_rows.matrix((row_count, column_count)),
        stores,
        pipes,
    )
