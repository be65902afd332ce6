"""IPOPT, Bonmin, CBC and HiGHS behind Pyomo, with duals, exact derivatives and diagnosis of failed solves.

Importing this package registers the Pyomo solvers `thermoecon`, `thermoecon.ipopt`, `thermoecon.bonmin`,
`thermoecon.cbc` and `thermoecon.highs`.
"""

from thermoecon.solvers_config.plugin import register_solvers
from thermoecon.solvers_config.solving import Solution, solve

__all__ = ["Solution", "register_solvers", "solve"]
