"""Benchmarks: each budget, measured and printed beside its target.

Each benchmark is a module whose `measure()` yields figures, each with its target. `__main__` prints
them and sets the exit status. `soak` runs by itself, for far longer. They measure the product from
outside, and nothing in the product imports them.
"""
