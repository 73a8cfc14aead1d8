"""Improves the joined plan as a whole, by simulated annealing over a compiled scheduler."""
