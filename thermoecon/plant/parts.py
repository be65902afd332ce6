"""The objects that stand behind a `Plant`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from thermoecon.plant.design.problem import DesignProblem
from thermoecon.plant.named_values import NamedValues
from thermoecon.plant.operation.state import Operation
from thermoecon.plant.wiring.wiring import Wiring
from thermoecon.solvers_config.compiling.memory import Memory

if TYPE_CHECKING:
    from thermoecon.plant.plant import Plant


@dataclass(frozen=True, eq=False)
class Parts:
    """Each part owns its state and knows only those listed before it. Solving and analysing are functions of them."""

    plant: "Plant"
    memory: Memory
    wiring: Wiring
    operation: Operation
    values: NamedValues
    design: DesignProblem

    @classmethod
    def of(cls, plant: "Plant", title: str, description: str) -> "Parts":
        memory = Memory(plant)
        wiring = Wiring(plant, memory)
        operation = Operation(plant, wiring)
        values = NamedValues(plant, memory, wiring, operation, title, description)
        return cls(plant, memory, wiring, operation, values, DesignProblem(plant, memory, values))


def parts_of(plant: "Plant") -> Parts:
    """They are no public attributes of the plant, because every such name is one that users cannot give a unit."""
    return plant._parts
