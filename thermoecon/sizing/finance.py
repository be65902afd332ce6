"""The extra investment in a plant as a project: its net present value and its internal rate of return."""

from math import exp, expm1, log1p, nan

from scipy.optimize import brentq

from thermoecon.sizing.inputs.settings import Settings
from thermoecon.sizing.running.ledger import Ledger

_LOWEST_RATE, _HIGHEST_RATE = -0.99, 1e3


def returns(ledger: Ledger, reference: Ledger, settings: Settings) -> tuple[float, float]:
    """Against the conventional plant. There is no rate without an extra investment, or where none repays it."""
    extra = ledger.investment - reference.investment
    own, other = _payments(ledger, settings), _payments(reference, settings)
    rises = {name: settings.get(f"{name}_escalation") for name in own}
    general = {"gas": settings["price_escalation"], "electricity": settings["price_escalation"], "other": 0.0}

    def present_value(rate: float) -> float:
        factors = {
            name: _annuity(rate, general[name] if rise is None else rise, settings["life"])
            for name, rise in rises.items()
        }
        return sum((other[name] - own[name]) * factor for name, factor in factors.items()) - extra

    # Savings that turn into losses give two rates. The higher is where the project stops paying.
    rates = [_HIGHEST_RATE, 1.0, 0.5, 0.25, 0.1, 0.0, -0.1, -0.25, -0.5, _LOWEST_RATE]
    paying = next((rate for rate in rates if present_value(rate) > 0), _HIGHEST_RATE)
    has_rate = extra > 0 and paying < _HIGHEST_RATE
    return present_value(settings["interest_rate"]), brentq(present_value, paying, _HIGHEST_RATE) if has_rate else nan


def _payments(ledger: Ledger, settings: Settings) -> dict[str, float]:
    """In the first year, by the price that they rise with. Upkeep and the price of carbon do not rise."""
    charges, carbon = ledger.charges, settings["carbon_price"] / 1000
    fuel = (
        charges["gas"] + charges["fuel"] - carbon * (settings["gas_co2"] * ledger.total(ledger.gas) + ledger.fuel_co2)
    )
    grid = charges["electricity"] + charges["demand"] + charges["export"]
    grid -= carbon * settings["grid_co2"] * ledger.total(ledger.flows["grid_purchase"])
    rest = ledger.running_cost - fuel - grid + ledger.plant.maintenance * ledger.investment
    return {"gas": fuel, "electricity": grid, "other": rest}


def _annuity(rate: float, rise: float, years: float) -> float:
    """The present value of 1 at the end of the first year, and of `rise` more in each year after it."""
    growth = log1p(rise) - log1p(rate)
    total = years if abs(growth) < 1e-12 else expm1(min(years * growth, 500.0)) / expm1(growth)
    return total * exp(-log1p(rate))
