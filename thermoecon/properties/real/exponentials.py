"""A long sum of exponentials with its derivatives, compiled as operations on vectors.

Each exponent is a weighted sum of a few ingredients that the terms share. Only those go through CasADi's slow scalar
operations. One product of matrices then gives every exponent and its derivatives.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import casadi as ca
import numpy as np

from thermoecon.solvers_config.compiling.correlation import derivatives_of, directions

Exponent = list[tuple[float, ca.SX]]
"""Weights, and the ingredients that they multiply."""
_Along = tuple[int, ...]


class Term(NamedTuple):
    factor: float
    exponent: Exponent


def sum_with_derivatives(terms: Sequence[Term], rest: ca.SX, point: ca.SX, order: int) -> ca.Function:
    """From the point to the `derivatives_of` the rest plus the sum of factor x exp(exponent)."""
    ingredients, weights = _shared(terms)
    ways, coordinates = directions(point.numel(), order), ca.vertsplit(point)
    table = ca.reshape(derivatives_of(ca.vertcat(ingredients, rest), coordinates, order), -1, len(ways))
    scalars = ca.Function("ingredients", [point], [ca.sparsify(table[:-1, :]), table[-1, :]], {"cse": True})

    found, found_rest = scalars(argument := ca.MX.sym("point", point.numel()))
    exponents = dict(zip(ways, ca.horzsplit(ca.densify(ca.DM(weights) @ found)), strict=True))
    powers = {ways[0]: ca.exp(exponents[()])}
    for along in ways[1:]:  # Leibniz's rule, applied to (exp u)' = exp(u) u'
        powers[along] = sum(powers[some] * exponents[*others, along[-1]] for some, others in _splits(along[:-1]))
    total = ca.DM([term.factor for term in terms]).T @ ca.horzcat(*powers.values()) + found_rest
    return ca.Function("exponentials", [argument], [total.T], {"never_inline": True})


def _shared(terms: Sequence[Term]) -> tuple[ca.SX, np.ndarray]:
    """The distinct ingredients, and a row of their weights for each term."""
    uses = [(row, *each) for row, term in enumerate(terms) for each in term.exponent if each[0]]
    rows, values, ingredients = zip(*uses, strict=True)
    merged = ca.cse(ca.vertcat(*ingredients))
    identities = [each.element_hash() for each in ca.vertsplit(merged)]
    first = [identities.index(each) for each in dict.fromkeys(identities)]
    weights = np.zeros((len(terms), len(first)))
    np.add.at(weights, (rows, [first.index(identities.index(each)) for each in identities]), values)
    return merged[first], weights


def _splits(along: _Along) -> Iterator[tuple[_Along, _Along]]:
    """Every way to deal these derivatives out to two factors."""
    for hands in product((0, 1), repeat=len(along)):
        first, second = (tuple(axis for axis, hand in zip(along, hands, strict=True) if hand == own) for own in (0, 1))
        yield first, second
