"""Modules of release 0.1 that have moved, served under their old names so that users' imports keep working."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "costing.analysis": "costing.coherence.analysis",
    "costing.approach": "costing.optimisation.approach",
    "costing.axes": "costing.coherence.axes",
    "costing.coherence_report": "costing.coherence.report",
    "costing.design_space": "costing.optimisation.design_space",
    "costing.exergy_costing": "costing.exergy.average_costs",
    "costing.exergy_network": "costing.exergy.network",
    "costing.exergy_report": "costing.exergy.report",
    "costing.exergy_roles": "costing.exergy.roles",
    "costing.exergy_routes": "costing.exergy.routes",
    "costing.exergy_system": "costing.exergy.system",
    "costing.exergy_tables": "costing.exergy.tables",
    "costing.goal": "costing.optimisation.goal",
    "costing.kkt": "costing.optimisation.kkt",
    "costing.projection": "costing.optimisation.projection",
    "costing.restrictions": "costing.optimisation.restrictions",
    "costing.sensitivity": "costing.optimisation.sensitivity",
    "costing.statement": "costing.optimisation.statement",
    "costing.uncertainty": "costing.optimisation.uncertainty",
    "flowsheets.cogeneration": "sizing.cogeneration",
    "flowsheets.cogeneration.model": "sizing.cogeneration.model",
    "flowsheets.cogeneration.periods": "sizing.cogeneration.periods",
    "flowsheets.cogeneration.plant": "sizing.cogeneration.plant",
    "flowsheets.connections": "plant.wiring.connections",
    "flowsheets.declarations": "plant.declarations",
    "flowsheets.description": "plant.description",
    "flowsheets.details": "plant.details",
    "flowsheets.formula": "plant.formula",
    "flowsheets.joint_products": "plant.released",
    "flowsheets.off_design": "plant.operation.freezing",
    "flowsheets.operation": "plant.operation.operating_point",
    "flowsheets.plant": "plant.plant",
    "flowsheets.rankine_med_costs": "flowsheets.rankine_med",
    "flowsheets.result": "plant.result",
    "flowsheets.self_designing": "plant.released",
    "flowsheets.soundness": "plant.wiring.soundness",
    "flowsheets.starting": "plant.wiring.starting",
    "flowsheets.tables": "plant.tables",
    "flowsheets.workable": "plant.design.workable",
    "reports.coherence": "reports.documents.coherence",
    "reports.exergy": "reports.documents.exergy",
    "reports.rows": "reports.documents.rows",
    "reports.run": "reports.documents.run",
    "reports.sensitivity": "reports.documents.sensitivity",
    "reports.sizing": "reports.documents.sizing",
    "solvers_config.bonmin": "solvers_config.backends.bonmin",
    "solvers_config.bonmin_process": "solvers_config.backends.bonmin_process",
    "solvers_config.cbc": "solvers_config.backends.cbc",
    "solvers_config.contents": "solvers_config.compiling.contents",
    "solvers_config.correlation": "solvers_config.compiling.correlation",
    "solvers_config.deferring": "solvers_config.compiling.deferring",
    "solvers_config.evaluator": "solvers_config.compiling.evaluator",
    "solvers_config.executable": "solvers_config.backends.executable",
    "solvers_config.graph": "solvers_config.compiling.graph",
    "solvers_config.highs": "solvers_config.backends.highs",
    "solvers_config.incidence": "solvers_config.compiling.incidence",
    "solvers_config.ipopt": "solvers_config.backends.ipopt",
    "solvers_config.names": "solvers_config.compiling.names",
    "solvers_config.newton": "solvers_config.backends.newton",
    "solvers_config.problem": "solvers_config.compiling.problem",
    "solvers_config.run": "solvers_config.backends.run",
    "solvers_config.scaling": "solvers_config.compiling.scaling",
    "solvers_config.tape": "solvers_config.compiling.tape",
    "studies.reading": "tables",
    "studies.reading.cells": "tables.cells",
    "studies.reading.dates": "tables.times.dates",
    "studies.reading.layout": "tables.layout",
    "studies.reading.load_headers": "tables.load_headers",
    "studies.reading.loads": "tables.loads",
    "studies.reading.numbers": "tables.numbers",
    "studies.reading.options": "tables.options",
    "studies.reading.sheets": "tables.files.sheets",
    "studies.reading.table": "tables.table",
    "studies.reading.text_files": "tables.files.text_files",
    "studies.reading.time_columns": "tables.times.time_columns",
    "studies.reading.timeline": "tables.times.timeline",
    "studies.reading.workbooks": "tables.files.workbooks",
    "studies.sizing": "sizing",
    "studies.sizing.calendar": "sizing.inputs.calendar",
    "studies.sizing.coherence": "sizing.coherence",
    "studies.sizing.comparisons": "sizing.comparisons",
    "studies.sizing.configuration": "sizing.inputs.configuration",
    "studies.sizing.coupled": "sizing.running.coupled",
    "studies.sizing.dispatch": "sizing.running.dispatch",
    "studies.sizing.effort": "sizing.choosing.effort",
    "studies.sizing.equipment": "sizing.inputs.equipment",
    "studies.sizing.exact": "sizing.choosing.exact",
    "studies.sizing.figures": "sizing.figures",
    "studies.sizing.following": "sizing.choosing.following",
    "studies.sizing.ledger": "sizing.running.ledger",
    "studies.sizing.operation": "sizing.running.operation",
    "studies.sizing.planner": "sizing.choosing.planner",
    "studies.sizing.polishing": "sizing.choosing.polishing",
    "studies.sizing.remarks": "sizing.remarks",
    "studies.sizing.result": "sizing.result",
    "studies.sizing.search": "sizing.choosing.search",
    "studies.sizing.settings": "sizing.inputs.settings",
    "studies.sizing.shadow_prices": "sizing.running.shadow_prices",
    "studies.sizing.space": "sizing.choosing.space",
    "studies.sizing.study": "sizing.study",
    "studies.sizing.synthetic": "sizing.inputs.synthetic",
    "studies.sizing.tariffs": "sizing.inputs.tariffs",
    "unit_models.boundaries": "unit_models.piping.boundaries",
    "unit_models.circuit": "unit_models.piping.circuit",
    "unit_models.combustor": "unit_models.heat_sources.combustor",
    "unit_models.compressor": "unit_models.machines.compressor",
    "unit_models.diverter": "unit_models.piping.diverter",
    "unit_models.generator": "unit_models.machines.generator",
    "unit_models.heat_exchanger": "unit_models.exchangers.heat_exchanger",
    "unit_models.junctions": "unit_models.piping.junctions",
    "unit_models.machine": "unit_models.machines.machine",
    "unit_models.pump": "unit_models.machines.pump",
    "unit_models.recuperator": "unit_models.exchangers.recuperator",
    "unit_models.reservoir_exchangers": "unit_models.exchangers.reservoir_exchangers",
    "unit_models.solar_field": "unit_models.heat_sources.solar_field",
    "unit_models.steam_generator": "unit_models.exchangers.steam_generator",
    "unit_models.turbine": "unit_models.machines.turbine",
    "unit_models.valve": "unit_models.piping.valve",
}
"""Both names are within the package."""


class _Importer:
    """Makes a module under an old name that hands out the members of the new one."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != "thermoecon" or old not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        home = import_module(f"thermoecon.{MOVED[module.__name__.partition('.')[2]]}")
        names = getattr(home, "__all__", [name for name in vars(home) if not name.startswith("_")])
        vars(module).update(__doc__=home.__doc__, __all__=names, __getattr__=lambda name: getattr(home, name))


def install() -> None:
    # First, or the folder that an old checkout leaves behind for its __pycache__ would pass as an empty package.
    sys.meta_path.insert(0, _Importer())
