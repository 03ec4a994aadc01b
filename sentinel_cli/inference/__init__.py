"""What do the answers say? Estimates and intervals, for many trials at once.

Start with `pool` (the data), `sampling` (how labels were drawn) and `solver` (the contract between an estimator and
the `estimands`). The estimators are `assumed`, `measured` and `reviewed`.
"""
