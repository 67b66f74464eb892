"""An argument is checked even where the other arguments leave it without effect."""

import inspect

import pandas as pd
import pytest

from burdenratio import InputError, expect, infer, joint_spectrum, observe, power, simulate, spectra

BOTTLENECK = {"two_n0": 100, "two_nb": 10, "t_b": 3}
RUN = {**BOTTLENECK, "s": 0.1, "h": 0, "generations": 5}
HISTORY = {**BOTTLENECK, "t_obs": 5, "s": 0.1, "h": 0}
SITES = pd.DataFrame({"chrom": 1, "pos": range(1, 201), "A": [0.1, 0.3] * 100, "B": 0.2})
MODES = [
    (expect, RUN),
    (simulate, RUN),
    (spectra, {**RUN, "sample_size": 2}),
    (spectra, {**RUN, "sample_size": 2, "engine": "simulate"}),
    (joint_spectrum, {**RUN, "sample_size": 2}),
    (power, {**HISTORY, "sample_size": 4}),
    (power, {**HISTORY, "sample_size": 4, "sites": 100}),
    (infer, {**HISTORY, "r_xy": 1.1, "se": 0.1}),
    (infer, {**HISTORY, "b_r": 1.1, "se": 0.1}),
    (observe, {"files": SITES, "reference": "A", "founded": "B", "blocks": 20}),
]


class Junk:
    pass


@pytest.mark.parametrize(("function", "arguments"), MODES)
def test_junk_is_refused_in_every_mode(function, arguments):
    function(**arguments)
    accepted = []
    for name in inspect.signature(function).parameters:
        try:
            function(**{**arguments, name: Junk()})
        except InputError:
            continue
        accepted.append(name)
    assert accepted == []


@pytest.mark.parametrize("argument", [{"replicates": -5}, {"seed": "junk"}])
def test_exact_spectra_check_the_simulators_arguments(argument):
    with pytest.raises(InputError, match=next(iter(argument))):
        spectra(**RUN, sample_size=2, **argument)
