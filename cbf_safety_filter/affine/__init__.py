"""Rows A u <= b for any system x' = f(x) + g(x) u, from the user's NumPy functions.

    symbols -> tracing -> system -> degrees -> rows

Only `settings`, `layout`, `infeasible` and `result` work without CasADi. The other modules are
imported when a filter is made.
"""
