"""The simulator and the exact engine: a model in, arrays out."""

# Stored results are keyed by these. Raise one whenever that engine's numbers change.
NUMERICS = {"simulate": 1, "exact": 1}
# Coupled results are keyed by this as well as by the simulator's. Raise it if only they change.
COUPLING = 1
