"""Fluids whose coefficients come from CoolProp: pure fluids in any phase, and heat-transfer liquids."""
