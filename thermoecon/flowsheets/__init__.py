"""`Plant`, and the plants that are composed with it. Importing this package alone loads neither Pyomo nor IDAES."""
