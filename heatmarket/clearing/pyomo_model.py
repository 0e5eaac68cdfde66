"""The formulation as a Pyomo model, for other solvers, for export and for research."""

import math
import re
import tempfile
from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from heatmarket.book import Book, check_book
from heatmarket.clearing.formulation import formulate
from heatmarket.clearing.formulation.integer import whole_program
from heatmarket.clearing.program import Family, Matrix, Program

_LONGEST_LABEL = 80
"""Readers of LP files stop at 100 characters, and Pyomo adds a few."""


def to_pyomo(book: Book) -> pyo.ConcreteModel:
    """The book's MILP, which maximises `model.welfare`.

    Each family of variables or constraints is one component, indexed by id and by period from 1:
    `model.accepted["boiler", 7]`, `model.balance["town", 7]`. Its optimum is that of `welfare`
    pricing; the no-loss rule of `uniform` pricing is not a constraint of the model.
    """
    check_book(book)
    return model_of(whole_program(formulate(book)))[0]


def model_text(book: Book, file_format: Literal["lp", "mps"]) -> str:
    """The text of the book's MILP as an LP or MPS file."""
    model = to_pyomo(book)
    if file_format == "mps":
        # Not every reader of MPS knows how to maximise.
        model.welfare.deactivate()
        model.minus_welfare = pyo.Objective(expr=-model.welfare.expr)
    options = {"skip_objective_sense": True} if file_format == "mps" else {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model.{file_format}")
        model.write(str(path), io_options={"labeler": _ReadableLabels(), **options})
        return path.read_text()


def model_of(program: Program) -> tuple[pyo.ConcreteModel, list[Any]]:
    """The model, and its variables in the sequence of the program's columns."""
    model = pyo.ConcreteModel(name="heatmarket")
    variables: list[Any] = []
    for family in program.column_families:
        model.add_component(family.name, component := pyo.Var(_index(family), dense=True))
        variables.extend(component.values())
    for variable, lower, upper in zip(
        variables, _finite(program.lower), _finite(program.upper), strict=True
    ):
        variable.bounds = lower, upper
    for column in program.integers.tolist():
        variables[column].domain = pyo.Integers

    sums = _row_sums(program.matrix, variables)
    lowers, uppers = _finite(program.row_lower), _finite(program.row_upper)
    for family in program.row_families:
        index = _index(family)
        rows = {
            key: _constraint(lowers[row], sums[row], uppers[row])
            for key, row in zip(index, family.span, strict=True)
        }
        model.add_component(family.name, pyo.Constraint(index, rule=rows))
    costly = np.flatnonzero(program.cost)
    terms = _terms(-program.cost[costly], costly, variables)
    model.welfare = pyo.Objective(
        expr=LinearExpression([-program.offset, *terms]), sense=pyo.maximize
    )
    return model, variables


def _index(family: Family) -> list[Any]:
    return [owner if period is None else (owner, period) for owner, period in family]


def _finite(bounds: Any) -> list[float | None]:
    return [bound if math.isfinite(bound) else None for bound in bounds.tolist()]


def _terms(values: Any, columns: Any, variables: list[Any]) -> list[Any]:
    pairs = zip(values.tolist(), columns.tolist(), strict=True)
    return [MonomialTermExpression((value, variables[column])) for value, column in pairs]


def _row_sums(matrix: Matrix, variables: list[Any]) -> list[list[Any]]:
    starts, columns, values = matrix.transposed().by_column
    terms = _terms(values, columns, variables)
    return [terms[start:stop] for start, stop in pairwise(starts.tolist())]


def _constraint(lower: float | None, terms: list[Any], upper: float | None) -> Any:
    if lower is None and upper is None:
        return pyo.Constraint.Skip
    if not terms:
        holds = (lower or 0.0) <= 0 <= (upper or 0.0)
        return pyo.Constraint.Skip if holds else pyo.Constraint.Infeasible
    total = LinearExpression(terms)
    return total == upper if lower == upper else (lower, total, upper)


class _ReadableLabels:
    """`accepted(boiler,7)`, in the few characters that every reader takes, and never twice."""

    def __init__(self) -> None:
        self._uses: Counter[str] = Counter()

    def __call__(self, member: Any) -> str:
        index = member.index()
        parts = () if index is None else index if isinstance(index, tuple) else (index,)
        name = member.parent_component().local_name
        room = _LONGEST_LABEL - len(name) - 10
        inner = ",".join(re.sub(r"[^A-Za-z0-9_]", "_", str(part))[:room] for part in parts)
        label = f"{name}({inner})" if parts else name
        self._uses[label] += 1
        return label if self._uses[label] == 1 else f"{label}_{self._uses[label]}"
