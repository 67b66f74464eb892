"""The ``simulate`` and ``expect`` commands."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from burdenratio.cli.options import Output, Plot, model_files, option, with_model_flags

Times = Annotated[str | None, option("T,T,...", "When to record; t = 0 ends the bottleneck.")]
Spectra = Annotated[
    list[Path] | None,
    option("FILE", "Sample spectra, as a table or as .fs files for dadi and moments. Repeatable."),
]
SpectraTimes = Annotated[str | None, option("T,T,...", "When to take spectra.  [default: the end]")]
SampleSize = Annotated[str | None, option("N", "Chromosomes sampled from each population.")]


@with_model_flags()
def simulate(
    times: Times = None,
    replicates: Annotated[str, option("R", "Independent runs.")] = "1",
    seed: Annotated[str, option("N", "The same seed gives the same numbers.")] = "1",
    burn_in: Annotated[
        str | None, option("G", "Start from no mutations G generations early, not from balance.")
    ] = None,
    coupled: Annotated[
        bool,
        Option(
            "--coupled",
            help="The populations share their noise: the same means, far more precisely. "
            "The replicates' spread is then not that of real populations.",
        ),
    ] = False,
    threads: Annotated[str | None, option("N", "For replicates.  [default: all cores]")] = None,
    output: Output = None,
    plot: Plot = None,
    sample_size: SampleSize = None,
    spectra: Spectra = None,
    spectra_times: SpectraTimes = None,
    vcf: Annotated[
        Path | None, option("FILE", "Individuals sampled at the end, and a populations file.")
    ] = None,
    **keywords: Any,
) -> None:
    """Simulate both populations under the Wright-Fisher model."""
    from burdenratio.api.inputs import given_model
    from burdenratio.api.replicates import run_replicates
    from burdenratio.cli.outputs import Outputs

    model = given_model(None, keywords)
    outputs = Outputs(
        model,
        inputs=model_files(keywords),
        table=output,
        plot=plot,
        spectra=spectra or [],
        spectra_times=spectra_times,
        sample_size=sample_size,
        vcf=vcf,
    )
    result = run_replicates(
        model,
        times,
        replicates=replicates,
        seed=seed,
        burn_in=burn_in,
        coupled=coupled,
        threads=threads,
        spectra=outputs.sampling,
        sites=outputs.vcf_size,
        progress=True,
    )
    outputs.write(result.trajectories, result.spectra, result.sites)


@with_model_flags()
def expect(
    times: Times = None,
    output: Output = None,
    plot: Plot = None,
    sample_size: SampleSize = None,
    spectra: Spectra = None,
    spectra_times: SpectraTimes = None,
    **keywords: Any,
) -> None:
    """Compute the exact expectation of both burdens and B_R."""
    from burdenratio.api.frames import expected_frame
    from burdenratio.api.inputs import given_model
    from burdenratio.cli.outputs import Outputs
    from burdenratio.engines import exact

    model = given_model(None, keywords)
    outputs = Outputs(
        model,
        inputs=model_files(keywords),
        table=output,
        plot=plot,
        spectra=spectra or [],
        spectra_times=spectra_times,
        sample_size=sample_size,
    )
    frame = expected_frame(model, exact.expectation(model, times))
    sampled = None
    if sampling := outputs.sampling:
        sampled = expected_frame(model, exact.spectra(model, sampling.times, sampling.size))
    outputs.write(frame, sampled)
