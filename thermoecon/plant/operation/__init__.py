"""Solving a plant, at its design point or as built under other conditions."""
