"""What the formulation declares of its rows, so that nothing has to guess it from their form."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from heatmarket.base.arrays import Indices

OwnerKind = Literal["order", "pipe", "zone"]
NO_BINARY = -1


@dataclass(frozen=True)
class Binaries:
    """On/off choices of orders. Each array is by binary."""

    columns: Indices
    traders: Indices
    ratios: Indices
    """The column that scales the order's volume. Of a divisible block, that is not the binary."""


class Precedence(NamedTuple):
    """The row x[dependant] <= x[prerequisite], on the columns of binaries or ratios."""

    row: int
    dependant: int
    prerequisite: int


@dataclass(frozen=True)
class LimitRows:
    """The ramps, or the totals, of some owners of one kind."""

    kind: OwnerKind
    limit: Literal["ramp", "total"]
    ids: Sequence[str]
    rows: Indices
    """By owner and period. An owner's total has one row for all periods, or one a day."""
    is_upper_only: bool = False
    """A unit's ramp up has rows of its own, beside those of its ramp down."""


class ParentLink(NamedTuple):
    """The ids of two blocks, and the precedence that holds the child's ratio below the parent's."""

    child: str
    parent: str
    row: int


@dataclass
class Structure:
    """What the rows mean to the search, to the feasibility relaxation and to the result."""

    groups: dict[int, int] = field(default_factory=dict)
    """By a binary's column, the one row that lets at most one binary of its group be on."""
    precedences: list[Precedence] = field(default_factory=list)
    limits: list[LimitRows] = field(default_factory=list)
    parent_links: list[ParentLink] = field(default_factory=list)
    has_side_constraints: bool = False
    """Whether any row is something other than a balance of heat, a group or a precedence."""
