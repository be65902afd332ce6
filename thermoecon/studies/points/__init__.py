"""Solving one plant at many points: what sweeps and series have in common.

A `Study` says what a point means and a `Runner` solves it. `execution` deals the points out in batches, to this
process or to `workers`, and records each finished row in a `RowStore` and in the `journal`.
"""

from thermoecon._lazy import loading_libraries

with loading_libraries():  # a worker process starts with this package
    from thermoecon.plant import plant as _plant  # noqa: F401
