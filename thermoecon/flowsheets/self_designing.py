"""A plant that stands for a bound, and so is at its best wherever the user has not said otherwise."""

from typing import Any

from thermoecon.flowsheets.plant import Plant
from thermoecon.flowsheets.result import Result
from thermoecon.solvers_config.run import Run


class SelfDesigningPlant(Plant):
    """`solve` keeps the design variables that were `set`, and optimises the others. `optimize` frees them all."""

    def __init__(self, name: str = "plant", **settings: Any) -> None:
        super().__init__(name, **settings)
        self._chosen: set[str] = set()

    def set(self, **values: float | str) -> None:
        super().set(**values)
        self._chosen |= values.keys() & self._design.keys()

    def solve(self, solver: str | None = None, **options: Any) -> Result:
        if not (free := self._open_design()):
            return super().solve(solver, **options)
        with self._designing(options.get("time_limit")) as run:
            self._restart(self._usual_design(free))
            further = self._adopt(self._optimum(run, {}, free if self._chosen else None))
        result = self._snapshot("solved", self._input_values())
        result.results.update(further)
        return result

    def _begin_search(self, run: Run) -> None:
        if None in self._holds.values():
            self.solve(time_limit=run.time_limit)
        else:
            self._restart(self._usual_design(self._design))

    def _open_design(self) -> list[str]:
        return [name for name in self._design if name not in self._chosen]
