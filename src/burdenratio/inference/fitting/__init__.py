"""Fitting h to the joint spectra of a selected and a neutral set of sites.

The fit has two steps, and each maximises a likelihood. The neutral set gives the history. Under
that history, the selected set's share of the sites in each cell gives h and the distribution of s.
Linked sites are not independent, and the history is not known exactly, so the second likelihood is
too sharp. Intervals and tests are therefore widened by the real variance of its scores.

From the bottom up:

- ``counts``: the two observed spectra, by block.
- ``unknowns``: the parameters, with their ranges, and which of them are held.
- ``residuals``: how far the sites in each cell are from those expected.
- ``likelihood``: one set's likelihood, its derivatives and its maximum.
- ``noise``: how much a weighted sum over both spectra varies, by Poisson noise and between blocks.
- ``neutral``: the first step.
- ``effects``: a table of spectra over s and h, and its sum over a distribution of effects.
- ``selected``: the second step, and how the first one's error reaches it.
- ``profile``: the test of one value of a parameter, and the interval of those that pass.
- ``goodness``: the test of whether a model fits its spectrum.
- ``findings``: what stands in the way of a conclusion.
- ``table``: all this in order, and the rows of the result. Start here.
"""
