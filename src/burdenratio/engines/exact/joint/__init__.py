"""The joint spectrum: the expected sites with each pair of counts in two samples.

As in ``flow``, the weights on the nodes form a tensor with an axis for each deme alive, and stand
for frequencies among gametes. Taking a sample turns a deme's axis into an axis of counts, so after
the second sample the tensor is the spectrum itself.

A fit needs hundreds of classes of mutations at histories that differ very little. So the classes
go through the history together, as one more axis, and sizes and times need not be whole numbers.

- ``steps``: a history as a list of steps, which all classes share.
- ``grid``: the nodes, and the matrix of neutral drift at any size.
- ``samples``: the chance of each count in a sample.
- ``walk``: takes classes of mutations through the steps.
- ``spectra``: a model's spectrum, refined until it is accurate, and a fit's table. Start here.
"""
