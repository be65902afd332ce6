"""`Plant` and its parts. Importing this package alone loads neither Pyomo nor IDAES."""
