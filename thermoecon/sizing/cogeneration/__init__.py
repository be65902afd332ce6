"""The gas-turbine cogeneration plant of Zhang and Long (2006), composed from the planning units."""
