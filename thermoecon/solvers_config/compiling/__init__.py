"""From a Pyomo model's expressions to a numerical problem with exact derivatives."""
