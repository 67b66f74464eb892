"""From the size curves that other programs estimate to a demes model.

``formats`` reads a file into curves in generations and diploid individuals, ``graph`` joins one or
two curves into a model, and ``summary`` describes it. ``foreign`` names what cannot be read.
"""
