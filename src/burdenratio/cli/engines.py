"""The ``simulate`` and ``expect`` commands."""

from pathlib import Path
from typing import Any

from burdenratio.cli.options import OUTPUT, PLOT, flag, model_flags, switch, with_flags

_MODEL_FLAGS = [
    *model_flags(),
    flag("--times T,T,...", "When to record; t = 0 ends the bottleneck."),
]
_OUTPUT_FLAGS = [
    OUTPUT,
    PLOT,
    switch("--loads", "Print and plot inbreeding load and fitness, not burdens and B_R."),
    flag("--sample-size N[,N]", "Chromosomes sampled from each population."),
    flag(
        "--spectra FILE",
        "Sample spectra, as a table or as .fs files for dadi and moments. Repeatable.",
        kind=list[Path],
    ),
    flag("--spectra-times T,T,...", "When to take spectra.  [default: the end]"),
    flag(
        "--joint-spectrum FILE",
        "The joint spectrum of the two samples at the end, as an .fs file. Only for this may "
        "their sizes differ.",
        kind=Path,
    ),
]


@with_flags(
    *_MODEL_FLAGS,
    flag("--replicates R", "Independent runs.", default="1"),
    flag("--seed N", "The same seed gives the same numbers.", default="1"),
    flag("--burn-in G", "Start from no mutations G generations early, not from balance."),
    switch(
        "--coupled",
        "The populations share their noise: the same means, with a far more precise B_R. "
        "Each population's own columns can be noisier, and the replicates' spread is not that of "
        "real populations.",
    ),
    flag("--threads N", "For replicates, and within a large linked one.  [default: all cores]"),
    flag("--vcf FILE", "Individuals sampled at the end, and a populations file.", kind=Path),
    *_OUTPUT_FLAGS,
)
def simulate(*, vcf: Path | None, **flags: Any) -> None:
    """Simulate both populations under the Wright-Fisher model."""
    from burdenratio.cli.outputs import files_read, split_flags
    from burdenratio.prediction.replicates import run_replicates
    from burdenratio.prediction.vcf_writer import vcf_files

    model, outputs, run = split_flags(flags)
    sampling, joint = outputs.check(model, files_read(flags), vcf)
    result = run_replicates(
        model,
        **run,
        spectra=sampling,
        joint=joint,
        vcf=vcf,
        sample_size=outputs.sample_size,
        progress=True,
    )
    outputs.write(result.trajectories, result.spectra)
    if result.joint is not None:
        outputs.write_joint(result.joint, model, "simulate, the mean of the replicates")
    if vcf:
        _, populations = vcf_files(vcf)
        print(f"Wrote {result.sites:,} sites to {vcf}, and the populations to {populations}.")


@with_flags(*_MODEL_FLAGS, *_OUTPUT_FLAGS)
def expect(**flags: Any) -> None:
    """Compute the exact expectation of both burdens and B_R."""
    from burdenratio.cli.outputs import files_read, split_flags
    from burdenratio.engines import exact
    from burdenratio.prediction.frames import expectation_frame, expected_frame

    model, outputs, run = split_flags(flags)
    sampling, joint = outputs.check(model, files_read(flags), vcf=None)
    model.reported_times(run["times"])  # before the joint spectrum, which has limits of its own
    sites = exact.joint_spectrum(model, joint) if joint else None
    frame = expectation_frame(model, **run)
    sampled = None
    if sampling:
        sampled = expected_frame(model, exact.spectra(model, sampling.times, sampling.size))
    outputs.write(frame, sampled)
    if sites is not None:
        outputs.write_joint(sites, model, "exact")
