"""The solvers. Each takes a `Case` and a `Run`, and returns an `Outcome`."""
