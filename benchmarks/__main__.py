"""Runs every benchmark. Each also runs alone, as `python -m benchmarks.NAME`."""

from benchmarks import adaptation, drawing, live, planner, search

for benchmark in (planner, search, adaptation, drawing, live):
    print(f"\n{benchmark.__doc__.splitlines()[0]}\n", flush=True)
    benchmark.main([])
