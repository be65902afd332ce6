"""`DesignProblem`: what a plant's designer may choose, for what, and under which restrictions. It solves nothing."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

from pyomo.core import Param, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData
from pyomo.core.expr.relational_expr import RelationalExpression

from thermoecon._messages import counted, listing, unknown_name
from thermoecon._types import Expr
from thermoecon.costing.optimisation.design_space import detached
from thermoecon.costing.optimisation.statement import check_design
from thermoecon.errors import InputError
from thermoecon.plant.declarations import Declared, already_declared, convertible_quotient
from thermoecon.plant.design.objective import Objective
from thermoecon.plant.named_values import Label, NamedValues
from thermoecon.properties.measures import Measure
from thermoecon.solvers_config.compiling.memory import Memory

Relation: TypeAlias = RelationalExpression | ConstraintData
StartRule = Callable[[list[str], Mapping[str, float | str]], Mapping[str, float]]


def path_of(plant: BlockData, variable: VarData) -> str:
    """A variable's name as a user writes it."""
    prefix = "" if plant.parent_block() is None else f"{plant.name}."
    return str(getattr(variable, "label", variable.name)).removeprefix(prefix)


@dataclass(frozen=True)
class Restriction:
    relation: Relation
    """Not a detached Constraint, which a clone of the plant would share with the original."""
    unit: str
    limits: str | None


@dataclass(frozen=True)
class Marginal:
    of: str | None
    """None for the objective."""
    per: str
    unit: str
    factor: float
    description: str


class DesignProblem:
    def __init__(self, block: BlockData, memory: Memory, values: NamedValues) -> None:
        self._block, self._memory, self._values = block, memory, values
        self.objective = Objective(block, memory, values)
        self.coordinates: dict[str, Expr] = {}
        self.holds: dict[str, float | None] = {}
        self.demands: list[str] = []
        self.costed_demand: str | None = None
        self.sizing_flow: str | None = None
        """The names that the user gave for the marginal costs of a fixed demand. None is chosen automatically."""
        self.restrictions: dict[str, Restriction] = {}
        self.marginals: dict[str, Marginal] = {}
        self.followed: tuple[str, ...] = ()
        self.joint_cost = ""
        self.joint_products: dict[str, tuple[str, str]] = {}
        """By the name of each marginal cost, a product and the input that sizes the plant for it."""
        self.designs_itself = False
        self.chosen: set[str] = set()
        """The design variables that were set by name, which a plant that designs itself keeps."""
        self.start_rule: StartRule | None = None

    # Declaring

    def add_restriction(self, name: str, relation: Relation, unit: str, limits: str | None) -> None:
        if name in self.restrictions or name in self._values.shown_results():
            raise already_declared(name)
        if limits is not None and limits not in self._values.design:
            raise unknown_name("design variable", limits, self._values.design)
        if not isinstance(relation, ConstraintData | RelationalExpression):
            raise InputError(f"The restriction {name} is {str(relation)!r}. Pass a relation such as `x <= 5`.")
        self.restrictions[name] = Restriction(relation, unit, limits)
        self._memory.forget()

    def add_marginal(self, name: str, of: str, per: str, unit: str | None, description: str) -> None:
        if name in self.result_labels():
            raise already_declared(name)
        own = convertible_quotient(self._values.result(of).unit, self._parameter(per).unit)
        factor = 1.0 if unit is None else Measure(unit, self._block.currency).number(name, f"1 {own}")
        self.marginals[name] = Marginal(of, per, own if unit is None else unit, factor, description)
        self._memory.forget()

    def add_joint_products(self, cost: str, products: Mapping[str, tuple[str, str]]) -> None:
        self._values.result(cost)
        for name, (product, size) in products.items():
            if name in self.result_labels() and name not in self.joint_products:
                raise already_declared(name)
            self._values.result(product), self._values.input(size)
        self.joint_cost, self.joint_products = cost, dict(products)
        self._memory.forget()

    def size_by(self, flow: str | None, demand: str | None) -> None:
        for name in (flow, None if demand in self.restrictions else demand):
            if name is not None:
                self.quantity(name)
        self.sizing_flow, self.costed_demand = flow, demand

    def hold(self, name: str, value: float | str | None) -> None:
        entry, design = self._values.result(name), self._values.design
        if value is not None and self._values.is_given_input(name):
            raise InputError(
                f"{name} is an input, which optimising never changes. Set it instead: --set {name}={value}."
            )
        holds = self.holds | {name: None if value is None else entry.checked(value)}
        if len(holds) >= len(design):
            raise InputError(
                f"There are too many holds: {listing(holds)} would leave no freedom to "
                f"{counted(len(design), 'design variable')}. Hold at most {max(len(design) - 1, 0)}."
            )
        self.holds = holds

    def release(self, names: tuple[str, ...]) -> None:
        for name in names:
            if name not in self.holds:
                raise unknown_name("hold", name, self.holds)
        self.holds = {name: held for name, held in self.holds.items() if names and name not in names}

    def follow(self, names: tuple[str, ...]) -> None:
        self.require_goal()
        self.parameters(names, self.all_holds())
        self.followed = names

    # Reading

    def require_goal(self) -> None:
        design = self._values.design
        if self.objective.goal is None or not design:
            raise InputError(
                f"{self._values.title} does not say what to design for. Declare its design variables with "
                "add_design(), and its objective with minimize(), maximize() or minimize_generation_cost()."
            )
        check_design({name: entry.source for name, entry in design.items()}, self.coordinates)

    def quantity(self, name: str) -> Declared:
        """A result or an input by its name, or any quantity by its path, such as `compressor.inlet.mass_flow`."""
        if not isinstance(name, str):
            raise InputError(f"Pass the name of a result, or a path as text, not a {type(name).__name__}.")
        known = self._values.inputs | self._values.shown_results()
        if name in known:
            return known[name]
        paths = {path_of(self._block, each): each for each in self._block.component_data_objects(Var)}
        if name not in paths:
            raise unknown_name("quantity", name, paths if "." in name else known)
        return Declared.of(name, paths[name], None, "", self._block.currency)

    def all_holds(self) -> dict[str, float | None]:
        """With the demands that no price or objective lets vary."""
        varying = {*self.objective.prices, self.objective.main_product}
        return dict.fromkeys(name for name in self.demands if name not in varying) | self.holds

    def held_values(self, results: Mapping[str, float]) -> dict[str, float]:
        return {name: results[name] if held is None else held for name, held in self.all_holds().items()}

    def target(self, hold: str) -> ParamData:
        """The parameter that is a hold's right-hand side."""
        return self._memory.recall(("target", hold), lambda: detached(Param(mutable=True, initialize=0.0)))

    def bounds(self) -> dict[str, tuple[float, float]]:
        ranges = {name: entry.range.times(1 / entry.factor) for name, entry in self._values.design.items()}
        return {name: (each.low, each.high) for name, each in ranges.items()}

    def usual_design(self, names: Iterable[str]) -> dict[str, float]:
        """Where a search over these design variables can start if the given design is a poor one."""
        names, declared = list(names), self._values.as_declared
        usual = {name: declared[name] for name in names if name in declared}
        if self.start_rule is None:
            return usual
        starts = self.start_rule(names, self._values.input_values())
        for name in starts.keys() - names:
            raise unknown_name("free design variable", name, names)
        return usual | {name: self._values.design[name].checked(number) for name, number in starts.items()}

    def left_open(self) -> list[str]:
        """The design variables that a plain solve optimises."""
        return [name for name in self._values.design if name not in self.chosen] if self.designs_itself else []

    def result_labels(self) -> dict[str, Label]:
        """Of every result that a run can give."""
        labels = self._values.labels() | self.objective.spread_labels()
        labels |= {name: (each.unit, each.description) for name, each in self.all_marginals().items()}
        for name, (product, _) in self.joint_products.items():
            unit = convertible_quotient(labels[self.joint_cost][0], labels[product][0])
            labels[name] = unit, f"Of building for more {product} alone"
        return labels

    def all_marginals(self) -> dict[str, Marginal]:
        """Those declared, and the objective's slope along each followed parameter, which a sweep's rows then have."""
        followed, objective = {}, self.objective
        for name, entry in self.parameters(self.followed, self.all_holds()).items():
            unit = convertible_quotient(objective.declared().unit, entry.unit)
            followed[f"d({objective.optimised_name()})/d({name})"] = Marginal(None, name, unit, 1.0, "At the optimum")
        return self.marginals | followed

    def parameters(self, names: Iterable[str], holds: Iterable[str]) -> dict[str, Declared]:
        """Inputs, and holds as their right-hand sides."""
        values = self._values
        movable = (name for name in holds if not values.is_given_input(name))
        targets = {name: replace(values.result(name), source=self.target(name), factor=1.0) for name in movable}
        found: dict[str, Declared] = {}
        for name in names:
            if name == "all":
                found |= {each: entry for each, entry in values.inputs.items() if each not in values.design} | targets
            elif name in targets or self.is_parameter(name):
                found[name] = targets.get(name) or values.input(name)
            else:
                raise InputError(f"{name} is chosen by the optimisation, so it is no parameter. Hold it first.")
        return found

    def is_parameter(self, name: str) -> bool:
        return name not in self._values.design and self._parameter(name) is not self._values.shown_results().get(name)

    def _parameter(self, name: str) -> Declared:
        is_result = name in self._values.shown_results() and name not in self._values.inputs
        return self._values.result(name) if is_result else self._values.input(name)
