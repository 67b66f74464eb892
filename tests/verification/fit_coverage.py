"""Check the intervals and the flags of ``fit`` on small simulated studies.

Usage: python tests/verification/fit_coverage.py CASE [STUDIES [FIRST_SEED]]

The studies come from the simulators, which share with the fit only the ancestor's balance. Each has
20 chromosomes from each population, with 2% of the sites mispolarised. Every other study is
additive, and the rest have an h drawn evenly from 0 to 1/2. The history is fitted too. Where the
model is right, each study is fitted once more without its blocks, as two ``.fs`` files would be.

- ``unlinked``: the model is right. The interval of h must cover 90 to 98% of the time, and additive
  data be called recessive at most 7% of the time.
- ``linked``: the sites of both sets lie on the same linked chromosomes, which are the blocks.
- ``wrong``: the true history has a feature that the fitted one lacks, from slight to strong. The
  fit must be flagged, or still cover, 90% of the time.
- ``effects``: the true distribution of s is not the gamma that is fitted. The interval may then
  miss, but at most 7% of the conclusions may be false.
"""

import logging
import sys
import time
from unittest import mock

import numpy as np
import pandas as pd

from burdenratio.engines.interface import RunRequest, simulator_for
from burdenratio.engines.linked.populations import LinkedPopulations
from burdenratio.engines.simulate.replicates import sample_sites
from burdenratio.inference.fitting.counts import BothSets
from burdenratio.inference.fitting.findings import DEPENDS_ON_DFE, UNIDENTIFIED_H
from burdenratio.inference.fitting.neutral import HistoryShape
from burdenratio.inference.fitting.table import fit_table
from burdenratio.inference.fitting.unknowns import FitPlan
from burdenratio.model.demes_source import read_template
from burdenratio.model.model import Model

SAMPLE_SIZE, CHROMOSOMES, MISPOLARISED = 20, 22, 0.02
NAMES = {"reference": "mainland", "founded": "island"}
TRUTH = {
    "n_0": 500,
    "n_a": 500,
    "n_b": 75,
    "split": 40,
    "shape": 0.4,
    "mean": 0.06,
    "u_d": 5,
    "u_neutral": 2,
    "mispolarised_selected": MISPOLARISED,
    "mispolarised_neutral": MISPOLARISED,
}
DFE = "gamma:{shape},{mean}"
OTHER_EFFECTS = {
    "lognormal": "lognormal:-4.5,2.5",
    "two peaks": "uniform:0,0.25,0.0002,0.05,0.02,0.7,0.2",
}
SIZES = {"small": 1, "large": 8}  # times the mutation rates
LINKED = {"n_0": 200, "n_a": 200, "n_b": 30, "split": 16, "mean": 0.15, "u_d": 9, "u_neutral": 6}
GENOMES, MORGANS = 15, (20, 2)
START = {"n_a": 300, "n_b": 150, "split": 25}
FEATURES = ("ancestor's growth", "recovery", "island's growth", "gene flow")


def history(n_0, n_a, n_b, split, feature=None, strength=0.0):
    """An island founded from a mainland. A ``feature`` has a ``strength`` from 0 to 1."""
    ancestor, island = [{"start_size": n_0, "end_time": split}], [{"start_size": n_b}]
    flow = []
    if feature == "ancestor's growth":
        ancestor.insert(0, {"start_size": n_0 / (1 + strength), "end_time": split + 150})
    elif feature == "recovery":
        island = [{"start_size": n_b, "end_time": 10}, {"start_size": n_b * (1 + 2 * strength)}]
    elif feature == "island's growth":
        island = [{"start_size": n_b / (1 + strength), "end_size": n_b * (1 + strength)}]
    elif feature == "gene flow":
        flow = [{"source": "mainland", "dest": "island", "rate": 0.004 * strength}]
    demes = [
        {"name": "ancestor", "epochs": ancestor},
        {"name": "mainland", "ancestors": ["ancestor"], "epochs": [{"start_size": n_a}]},
        {"name": "island", "ancestors": ["ancestor"], "epochs": island},
    ]
    return {"time_units": "generations", "demes": demes, "migrations": flow}


def tallied(copies, blocks, rng):
    """[block, reference count, founded count], with some of the sites mispolarised."""
    swapped = rng.random(len(copies)) < MISPOLARISED
    copies = np.where(swapped[:, None], SAMPLE_SIZE - copies, copies)
    spectra = np.zeros((CHROMOSOMES, SAMPLE_SIZE + 1, SAMPLE_SIZE + 1))
    np.add.at(spectra, (blocks, *copies.T), 1)
    return spectra


def unlinked_study(truth, seed, rng, dfe=DFE, **feature):
    """The blocks are unequal, as human chromosomes are."""
    demes = history(truth["n_0"], truth["n_a"], truth["n_b"], truth["split"], **feature)
    effects = {
        "selected": {"dfe": dfe.format(**truth), "u_d": truth["u_d"]},
        "neutral": {"s": 0, "u_d": truth["u_neutral"]},
    }
    lengths, study = np.linspace(1, 5, CHROMOSOMES), {}
    for name, own in effects.items():
        model = Model(demes=demes, **NAMES, h=truth["h"], **own)
        copies = sample_sites(model, sample_size=SAMPLE_SIZE, seed=seed, replicate=0)
        blocks = rng.choice(CHROMOSOMES, len(copies), p=lengths / lengths.sum())
        study[name] = tallied(copies, blocks, rng)
    return study


def linked_study(truth, seed, rng, morgans):
    """Several small genomes side by side, in which the neutral sites lie among the selected ones.

    One genome with all these mutations would vary so much in fitness as to halve its Ne.
    """
    demes = history(truth["n_0"], truth["n_a"], truth["n_b"], truth["split"])
    effects = Model(demes=demes, **NAMES, dfe=DFE.format(**truth), h=truth["h"]).effects()
    classes = [(each.s, each.h, share * truth["u_d"]) for each, share in effects]
    dfe = pd.DataFrame([(0, 0.5, truth["u_neutral"]), *classes], columns=["s", "h", "weight"])
    u_d = dfe["weight"].sum() / GENOMES
    model = Model(demes=demes, **NAMES, dfe=dfe, u_d=u_d, morgans=morgans, chromosomes=2)
    genomes = [linked_genome(model, seed, replicate, rng) for replicate in range(GENOMES)]
    return {name: np.concatenate([each[name] for each in genomes]) for name in genomes[0]}


def linked_genome(model, seed, replicate, rng):
    neutral_places, sample = [], LinkedPopulations.sample_sites

    def noting_neutral_sites(populations, size, engine_rng):
        """A sample does not say which class a site is of, so look into the populations."""
        for side in (0, 1):
            tiles, _ = populations._sample(side, size, rng)
            for places, of_class in (tiles.sites(), tiles.fixed()):
                neutral = places[populations.genome.s[of_class] == 0]
                neutral_places.extend(np.add(*populations.genome.locate(neutral)))
        return sample(populations, size, engine_rng)

    with mock.patch.object(LinkedPopulations, "sample_sites", noting_neutral_sites):
        request = RunRequest((model.last_time,), seed=seed, sites=SAMPLE_SIZE)
        sites = simulator_for(model).run(model, request, replicate, lambda _: None).phased
    copies = np.unpackbits(sites.alleles, axis=2, count=SAMPLE_SIZE).sum(axis=2, dtype=int)
    is_neutral = np.isin(sites.chromosomes + sites.positions, neutral_places)
    chosen = {"selected": ~is_neutral, "neutral": is_neutral}
    return {
        name: tallied(copies[own], sites.chromosomes[own], rng)[: model.chromosomes]
        for name, own in chosen.items()
    }


def fitted(study, truth):
    """A row for each parameter."""
    template = read_template(history(truth["n_0"], "$n_a", "$n_b", "$split"))
    plan = FitPlan.checked(
        template, dfe="gamma", start=START, hold=None, falling_h=None, mutation_ratio=None
    )
    shape = HistoryShape({"demes": template, **NAMES}, plan.placeholders)
    settings = {"checks": {}, "level": 0.95, "starts": 2, "processes": 1, "progress": False}
    table = fit_table(BothSets.checked(**study), shape, plan, **settings)
    sets, table.attrs = table.attrs["sets"], {}
    table["truth"] = table["parameter"].map(truth)
    table["covered"] = (table["low"] <= table["truth"]) & (table["truth"] <= table["high"])
    table["flagged"] = ~table["flags"].isin(["", UNIDENTIFIED_H, DEPENDS_ON_DFE])  # as a misfit
    for name, each in sets.items():
        table[f"{name}_sites"], table[f"{name}_p"] = each["sites"], each["p_value"]
    return table


def rows_of(case, seed):
    rng = np.random.default_rng(seed)
    truth = TRUTH | {"h": 0.5 if seed % 2 else rng.uniform(0, 0.5)}
    if case == "linked":
        truth |= LINKED
        morgans = MORGANS[seed // 2 % len(MORGANS)]
        study, group = linked_study(truth, seed, rng, morgans), f"{morgans} Morgans"
    else:
        group, factor = list(SIZES.items())[seed // 2 % len(SIZES)]
        truth |= {name: factor * truth[name] for name in ("u_d", "u_neutral")}
        flaw = {}
        if case == "wrong":
            group = FEATURES[seed // 4 % len(FEATURES)]
            flaw = {"feature": group, "strength": rng.uniform(0.05, 1)}
        elif case == "effects":
            group, flaw["dfe"] = list(OTHER_EFFECTS.items())[seed // 4 % len(OTHER_EFFECTS)]
        study = unlinked_study(truth, seed, rng, **flaw)
    tables = [fitted(study, truth)]
    if case in ("unlinked", "linked"):
        pooled = {name: blocks.sum(axis=0, keepdims=True) for name, blocks in study.items()}
        tables.append(fitted(pooled, truth))
    return pd.concat(tables).assign(group=group)


def is_false(h):
    is_additive = h["truth"] == 0.5
    return (h["conclusion"] == "dominant") | (is_additive & (h["conclusion"] == "recessive"))


def report(table):
    twice = pd.concat([table, table.assign(group="all")], ignore_index=True)
    for (has_blocks, group), rows in twice.groupby(["carries_linkage", "group"]):
        h = rows[rows["parameter"] == "h"]
        additive, width = h[h["truth"] == 0.5], h["high"] - h["low"]
        print(
            f"\n{group}, with{'' if has_blocks else 'out'} blocks: "
            f"{len(h)} studies of {h['selected_sites'].mean():,.0f} selected and "
            f"{h['neutral_sites'].mean():,.0f} neutral sites\n"
            f"  h covered {h['covered'].mean():.1%}; flagged {h['flagged'].mean():.1%}; "
            f"either {(h['covered'] | h['flagged']).mean():.1%}\n"
            f"  additive: {len(additive)} studies, covered {additive['covered'].mean():.1%}, "
            f"interval below 1/2 in {(additive['high'] < 0.5).mean():.1%}, "
            f"called recessive {(additive['conclusion'] == 'recessive').mean():.1%}\n"
            f"  median width: {width[h['truth'] < 0.25].median():.2f} for h < 1/4, "
            f"{width[h['truth'] == 0.5].median():.2f} for h = 1/2; h < 1/4 called recessive "
            f"{(h.loc[h['truth'] < 0.25, 'conclusion'] == 'recessive').mean():.0%}\n"
            f"  false conclusions: {is_false(h).mean():.1%}\n"
            f"  fit's p < 0.05: neutral {(h['neutral_p'] < 0.05).mean():.1%}, "
            f"selected {(h['selected_p'] < 0.05).mean():.1%}\n"
            f"  flags: {h['flags'].str.split(';').explode().value_counts().to_dict()}"
        )
        covered = rows.groupby("parameter", sort=False)["covered"].mean()
        print("  covered:", ", ".join(f"{name} {share:.1%}" for name, share in covered.items()))


def passes(case, table):
    h = table[(table["parameter"] == "h") & table["carries_linkage"]]
    if case == "wrong":
        return (h["covered"] | h["flagged"]).mean() >= 0.9
    if case == "effects":
        return is_false(h).mean() <= 0.07
    called_recessive = (h.loc[h["truth"] == 0.5, "conclusion"] == "recessive").mean()
    return 0.9 <= h["covered"].mean() <= 0.98 and called_recessive <= 0.07


def main(case, studies=400, first_seed=1000):
    logging.getLogger("burdenratio").setLevel(logging.ERROR)
    seeds = range(int(first_seed), int(first_seed) + int(studies))
    table = pd.concat([rows_of(case, seed) for seed in seeds], ignore_index=True)
    report(table)
    good = passes(case, table)
    print(f"\n{'ok' if good else 'FAIL'}, in {time.process_time():.0f} CPU seconds")
    return not good


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
