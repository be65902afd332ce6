"""Solving one plant at many points: what sweeps and series have in common.

A `Study` says what a point means and a `Runner` solves it. `execution` deals the points out in batches, to this
process or to `workers`, and records each finished row in a `RowStore` and in the `journal`.
"""
