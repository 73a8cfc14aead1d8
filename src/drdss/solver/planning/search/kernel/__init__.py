"""The search's inner loop, compiled by Numba.

It keeps a fast estimate of the rules so as to try many thousands of plans a second. It never has
the last word: whatever it proposes is replayed by `solver.grid`.
"""
