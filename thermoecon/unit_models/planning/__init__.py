"""Hour-by-hour units for planning: part-load lines and no fluid states. Flows are in kW.

Each unit is a plain description. `build` writes its equations into a Pyomo block, and `account` names its fuel, product
and loss, for Pyomo variables and NumPy arrays alike.
"""
