"""The exact engine with gene flow: migration, pulses and admixture.

Demes that exchange genes cannot be followed one by one. So the weights on the nodes form a tensor,
with an axis for each deme alive: entry [i, j] stands for the sites whose frequency is node i in the
first deme and node j in the second. These are frequencies among gametes, after selection. From
there a generation has the simulator's order:

1. the demes' gametes mix, which may also found a deme or end one;
2. each deme draws its chromosomes, gains its new mutations, and is selected.

The second step is one matrix for each axis. New mutations enter where every other deme is at 0.

- ``schedule``: the generations in which demes mix.
- ``mixing``: step 1.
- ``drift``: step 2, for many generations at once.
- ``pair``: the walk through a demography, and the sums for its two populations. Start here.
- ``levels``: the nodes at each level of accuracy, and what a level will cost.
"""
