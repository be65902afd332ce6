"""The built-in plants and their catalogue. Importing this package alone loads neither Pyomo nor IDAES."""
