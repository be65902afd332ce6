"""A month of a plant with tanks, demand charges or further converters, which the fast path cannot run.

With the capacities given, it is a linear `program` once the turbines may run for a fraction of an hour. `balances`
writes that program, and `month` tries peaks of demand until its bound is tight.
"""
