"""A plant's units and connections, their starting values, and the check of their physics."""
