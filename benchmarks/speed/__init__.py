"""How fast the pipeline is beside its floor and its peers. Run `python -m benchmarks.speed`."""
