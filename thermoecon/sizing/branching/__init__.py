"""Sizing a plant with tanks, demand charges or further converters, by branching on its capacities and peaks.

`hull` writes the problem as a `boxed` linear program, `tree` narrows the boxes, and `schedules` finds real plants.
"""
