"""The same models in moments, dadi and fwdpy11.

The two diffusion solvers use fitnesses 1, 1 + 2hs′, 1 + 2s′ and γ = 2N₀s′, so γ = −N₀s; their time
is in units of 2N₀ generations, and θ = 4N₀·u_d. Fixed sites must be added to their burdens.
"""

from collections.abc import Callable, Sequence

import numpy as np

from burdenratio.model.model import Model


def _legs(cell: Model, times: Sequence[int]) -> list[tuple[int, float]]:
    """(generations, relative size) from the ancestor to each time. The first time must be 0."""
    return [(cell.t_b, cell.two_nb / cell.two_n0), *((int(gap), 1.0) for gap in np.diff(times))]


def moments_ratio(cell: Model, times: Sequence[int], samples: int, step: float) -> np.ndarray:
    import moments

    model = {"gamma": -cell.two_n0 / 2 * cell.s, "h": cell.h, "theta": 2 * cell.two_n0 * cell.u_d}
    balance = moments.LinearSystem_1D.steady_state_1D(samples, **model)
    x = np.arange(samples + 1) / samples
    reference, founded = moments.Spectrum(balance.copy()), moments.Spectrum(balance.copy())
    reference.integrate([1], 1 / cell.two_n0, dt_fac=1, **model)
    fixing = reference.data[-1] - balance[-1]  # the reference changes only by fixation
    ratios = []
    for t, (generations, size) in zip(times, _legs(cell, times), strict=True):
        founded.integrate([size], generations / cell.two_n0, dt_fac=step, **model)
        ratios.append((x @ balance + fixing * (cell.t_b + t)) / (x @ founded.data))
    return np.array(ratios)


def moments_r_xy(model: Model, samples: int) -> float:
    """R_xy today under a demes model. Any third deme gets moments' default sample."""
    import moments

    history = model.demes
    spectrum = moments.Demes.SFS(
        history.graph,
        samples={history.reference: samples, history.founded: samples},
        gamma=-model.two_n0 / 2 * model.s,
        h=model.h,
    ).data
    x = np.arange(samples + 1) / samples
    return (x @ spectrum @ (1 - x)) / ((1 - x) @ spectrum @ x)


def dadi_ratio(cell: Model, times: Sequence[int], grids: Sequence[int], step: float) -> np.ndarray:
    import dadi

    model = {"gamma": -cell.two_n0 / 2 * cell.s, "h": cell.h, "theta0": 2 * cell.two_n0 * cell.u_d}
    dadi.Integration.timescale_factor = step

    def burdens(pts: int) -> np.ndarray:
        x = dadi.Numerics.default_grid(pts)
        phi = dadi.PhiManip.phi_1D(x, **model)
        start, fixing, fixed, rows = np.trapezoid(x * phi, x), phi[-1] / 2 / cell.two_n0, 0.0, []
        for t, (generations, size) in zip(times, _legs(cell, times), strict=True):
            before, length = phi[-1], generations / cell.two_n0
            phi = dadi.Integration.one_pop(phi, x, length, nu=size, **model)
            fixed += (before + phi[-1]) / 4 / size * length
            rows.append([start + fixing * (cell.t_b + t), np.trapezoid(x * phi, x) + fixed])
        return np.array(rows).T

    spacings = [dadi.Numerics.default_grid(pts)[1] for pts in grids]
    reference, founded = dadi.Numerics.make_extrap_func(burdens, extrap_x_l=spacings)(list(grids))
    return reference / founded


def moments_joint(cell: Model, size: int) -> np.ndarray:
    """The joint spectrum at the end, with moments' default time step."""
    import moments

    gamma, theta = -cell.two_n0 / 2 * cell.s, 2 * cell.two_n0 * cell.u_d
    balance = moments.LinearSystem_1D.steady_state_1D(2 * size, gamma=gamma, h=cell.h, theta=theta)
    sites = moments.Manips.split_1D_to_2D(moments.Spectrum(balance), size, size)
    for generations, founded in _legs(cell, (0, cell.last_time)):
        sites.integrate([1, founded], generations / cell.two_n0, gamma=gamma, h=cell.h, theta=theta)
    return np.asarray(sites.data)


def dadi_joint(cell: Model, size: int) -> np.ndarray:
    """The same with dadi's default time step, from three grids a little above the sample size."""
    import dadi

    gamma, theta = -cell.two_n0 / 2 * cell.s, 2 * cell.two_n0 * cell.u_d
    both = {"gamma1": gamma, "gamma2": gamma, "h1": cell.h, "h2": cell.h, "theta0": theta}
    dadi.Integration.timescale_factor = 1e-3

    def spectrum(pts: int) -> np.ndarray:
        x = dadi.Numerics.default_grid(pts)
        phi = dadi.PhiManip.phi_1D(x, gamma=gamma, h=cell.h, theta0=theta)
        phi = dadi.PhiManip.phi_1D_to_2D(x, phi)
        for generations, founded in _legs(cell, (0, cell.last_time)):
            phi = dadi.Integration.two_pops(phi, x, generations / cell.two_n0, nu2=founded, **both)
        return dadi.Spectrum.from_phi(phi, (size, size), (x, x))

    grids = [size + 10, size + 20, size + 30]
    return np.asarray(dadi.Numerics.make_extrap_func(spectrum)(grids).data)


def fwdpy11_population(cell: Model, crossovers: float) -> Callable[[int], float]:
    """A function that evolves one population further and returns its burden.

    fwdpy11 follows individuals, so its sites are linked: fewer crossovers are faster, and further
    from the model. With scaling 1 its fitnesses are 1, 1 + hs and 1 + s.
    """
    import fwdpy11

    population, rng = fwdpy11.DiploidPopulation(cell.two_n0 // 2, 1.0), fwdpy11.GSLrng(1)

    def evolve(generations: int) -> float:
        parameters = fwdpy11.ModelParams(
            sregions=[fwdpy11.ConstantS(0, 1, 1, -cell.s, cell.h)],
            recregions=[fwdpy11.PoissonInterval(0, 1, crossovers)],
            rates=(0, cell.u_d, None),
            gvalue=fwdpy11.Multiplicative(1.0),
            demography=fwdpy11.ForwardDemesGraph.tubes([population.N], 10**5, burnin_is_exact=True),
            simlen=generations,
        )
        fwdpy11.evolvets(rng, population, parameters, 100, suppress_table_indexing=True)
        return float(np.sum(population.mcounts)) / cell.two_n0

    return evolve
