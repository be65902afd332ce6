"""Plain Pyomo models for the tests of the coherence method."""

import pyomo.environ as pyo

import thermoecon as te

BRAYTON = {"ratio": 8.0, "heater": 0.8, "cooler": 0.95, "flow": 50.0, "hottest": 900.0}


def brayton(flow_unit=1.0, **design):
    """Rovira's plant written without the library's blocks, and solved. The flow is in kg/s times `flow_unit`."""
    m = pyo.ConcreteModel()
    ranges = {"ratio": (1, None), "heater": (0, 1), "cooler": (0, 1), "flow": (0, None), "hottest": (300, 2000)}
    for name, number in (BRAYTON | {"flow": 50.0 / flow_unit} | design).items():
        m.add_component(name, pyo.Var(bounds=ranges[name]))
        m.component(name).fix(number)
    m.ambient = pyo.Param(mutable=True, initialize=288.0)
    m.compressor = pyo.Param(mutable=True, initialize=0.85)
    m.turbine = pyo.Var(initialize=0.9)
    m.turbine.fix()
    m.t = t = pyo.Var([1, 2, 3, 4], initialize={1: 300, 2: 580, 3: 830, 4: 500}, bounds=(0, None))
    flow, lift = m.flow * flow_unit, m.ratio ** (2 / 7)
    m.cycle = pyo.ConstraintList()
    m.cycle.add(t[2] == t[1] * (1 + (lift - 1) / m.compressor))
    m.cycle.add(t[3] == t[2] + m.heater * (m.hottest - t[2]))
    m.cycle.add(t[4] == t[3] * (1 - m.turbine * (1 - 1 / lift)))
    m.cycle.add(t[1] == t[4] - m.cooler * (t[4] - m.ambient))
    m.heat = pyo.Expression(expr=flow * (t[3] - t[2]))
    m.P = pyo.Expression(expr=flow * (t[3] - t[4] - t[2] + t[1]) * 4000 / 1e6)
    machines = 40 + flow / 100 * pyo.log(m.ratio) * (m.ratio + 1 + pyo.exp(0.1 * t[3] - 100))
    exchangers = sum(0.3 * (flow * each / (1 - each)) ** 0.8 for each in (m.heater, m.cooler))
    m.E = pyo.Expression(
        expr=(machines + exchangers + (m.heat + 1000) / 300 * (1 + pyo.exp(0.1 * m.hottest - 100))) / 15
    )
    te.solve(m)
    return m


def brayton_problem(m):
    return {"design": [m.component(name) for name in BRAYTON], "cost": m.E, "product": m.P}


def brayton_coordinates(m):
    t, rise = m.t, m.t[3] - m.t[2]
    return {
        "compressor_work": (t[2] - t[1]) / rise,
        "heater_irreversibility": m.ambient * (pyo.log(t[3] / t[2]) / rise - 1 / m.hottest),
        "cooler_irreversibility": (t[4] - t[1] - m.ambient * pyo.log(t[4] / t[1])) / rise,
        "heat_exergy": 1 - m.ambient / m.hottest,
        "heat_input": m.heat,
    }


def cogeneration():
    """A made-up plant that sells power and heat, with a finite best size."""
    m = pyo.ConcreteModel()
    m.size = pyo.Var(bounds=(0.01, None), initialize=3.0)
    m.recovery = pyo.Var(bounds=(0.001, 0.999), initialize=0.3)
    m.efficiency = pyo.Var(bounds=(0.01, 0.95), initialize=0.4)
    m.power, m.heat = pyo.Var(initialize=1.0), pyo.Var(initialize=1.0)
    m.engine = pyo.Constraint(expr=m.power == 10 * m.size**0.9 * m.efficiency * (1 - 0.2 * m.recovery))
    m.boiler = pyo.Constraint(expr=m.heat == 8 * m.size * pyo.sqrt(m.recovery) * (1 - m.efficiency))
    equipment = 3 * m.recovery**2 + m.efficiency / (1 - m.efficiency)
    m.E = pyo.Expression(expr=5 + m.size * (2 + 0.1 * m.size + equipment))
    m.design = [m.size, m.recovery, m.efficiency]
    return move(m, {each.name: each.value for each in m.design})


def move(m, design):
    """Fix a design, by name, and solve the states."""
    for name, number in design.items():
        m.find_component(name).fix(number)
    te.solve(m)
    return m


def optimise(m, design, objective, sense=pyo.minimize):
    """Solve for the best design with an ordinary Objective, and return its value. The design is left free."""
    for variable in design:
        variable.unfix()
    m.del_component("objective")
    m.objective = pyo.Objective(expr=objective, sense=sense)
    return te.solve(m).objective
