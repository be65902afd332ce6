"""Freezing a solved design, so that the same equations describe the plant as built, and thawing it again."""

from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core import Expr_if, Param, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.core.expr import Expr_ifExpression

from thermoecon._types import Expr
from thermoecon.plant.operation.choosing import Choice
from thermoecon.plant.operation.rules import Releasable as Releasable
from thermoecon.plant.wiring.kinds import label_of, unit_text_of
from thermoecon.plant.wiring.wiring import Wiring
from thermoecon.solvers_config.compiling.graph import Formulas
from thermoecon.solvers_config.compiling.memory import Memory


class Frozen:
    """The plant as built: its sizes and capital costs are fixed, and the specifications that chose them float."""

    def __init__(
        self,
        plant: BlockData,
        wiring: Wiring,
        choice: Choice,
        margins: list[tuple[VarData, float]],
        conditions: list[VarData],
        is_frozen: Param,
    ) -> None:
        """`is_frozen` is the switch behind which the capital costs are put."""
        self._memory, self._is_frozen = Memory(plant), is_frozen
        self.design_values = ComponentMap((each, each.value) for each in conditions)
        """Of the variables that were given at design and now hold something else."""
        # Prices and interest rates move no size, so they may change without a new design.
        economics = plant.component("economics")
        self._prices = ComponentSet([] if economics is None else economics.component_data_objects(Var))
        others = [each for each in wiring.variables() if each not in self._prices and each not in self.design_values]
        self._conditions, self._variables = conditions, conditions + others
        self._costs = [unit.capital_cost for unit in wiring.units]
        self._parameters = list(plant.component_data_objects(Param))
        self._design = [(each.value, each.fixed) for each in self._variables]
        self.choice, self._sizes = choice, ComponentSet(choice.sizes)
        self._hold_capital_costs()
        self._swap()
        for size, factor in margins:
            if self.was_given(size):
                self.design_values[size] = size.value
            size.fix(size.value * factor, skip_validation=True)
        sizes = {label_of(size): size for size in (*choice.sizes, *choice.given_sizes)}
        self.sizes = {name: float(size.value) for name, size in sizes.items()}
        """The value of each as built, by name."""
        self.units = {name: unit_text_of(size) for name, size in sizes.items()}
        self._seen = self._fingerprint()

    def was_given(self, variable: VarData) -> bool:
        return variable in self.design_values or (variable.fixed and variable not in self._sizes)

    def accept_conditions(self) -> None:
        """The operating conditions that the model holds now are no edit."""
        self._seen[: len(self._conditions)] = [each.value for each in self._conditions]

    @property
    def is_edited(self) -> bool:
        return self._fingerprint() != self._seen

    def thaw(self) -> None:
        """Go back to the design point. What the user has changed since stays changed."""
        now = self._fingerprint()
        for variable, (number, fixed), before, after in zip(
            self._variables, self._design, self._seen, now, strict=False
        ):
            if before == after:
                variable.set_value(number, skip_validation=True)
                variable.fixed = fixed
        for constraint in self.choice.constraints:
            constraint.activate()
        for bypass in self.choice.bypasses:
            bypass.equation.deactivate()
        self._is_frozen.set_value(0)

    def _fingerprint(self) -> list[object]:
        return [
            *[each._value if each._fixed else None for each in self._variables],  # the slots are much faster
            *[each._fixed for each in self._prices],
            *[each.value for each in self._parameters],
            *[id(cost.arg(0)) for cost in self._costs],
        ]

    def _swap(self) -> None:
        for variable in self.choice.variables:
            self.design_values[variable] = variable.value
            variable.unfix()
        for constraint in self.choice.constraints:
            constraint.deactivate()
        for bypass in self.choice.bypasses:  # the wiring sees to the pressures that must now match
            bypass.equation.activate()
        for size in self._sizes:
            size.fixed = True

    def _hold_capital_costs(self) -> None:
        """Each cost law is put behind a switch, once, so that freezing and thawing recompile nothing."""
        costs = [cost for cost in self._costs if cost.expr.is_potentially_variable()]
        for cost in costs:
            if not _is_switched(cost, self._is_frozen):
                cost.set_value(Expr_if(self._is_frozen >= 1, switch(), cost.expr))
        formulas = self._memory.recall(("capital", *map(id, costs)), lambda: Formulas(costs))
        for cost, number in zip(costs, formulas().tolist(), strict=True):
            cost.expr.arg(1).set_value(number)
        self._is_frozen.set_value(1)


def switch() -> Param:
    """A number that can change without recompiling, and that belongs to no block."""
    parameter = Param(mutable=True, initialize=0.0)
    parameter.construct()
    return parameter


def _is_switched(cost: Expr, by: Param) -> bool:
    return isinstance(cost.expr, Expr_ifExpression) and any(each is by for each in cost.expr.arg(0).args)
