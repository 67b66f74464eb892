"""One HTML page of a sweep's figures, claims, config and versions, which needs no other file."""

import base64
import csv
import io
import platform
import re
from importlib import metadata, resources
from pathlib import Path
from typing import Any

import jinja2
import pyarrow.parquet as pq
import yaml
from markupsafe import Markup, escape

from burdenratio import __version__
from burdenratio.engines import NUMERICS
from burdenratio.files.access import naming, read_bytes
from burdenratio.files.atomic import atomic_path
from burdenratio.formatting import counted
from burdenratio.plots import style
from burdenratio.report import captions
from burdenratio.report.catalogue import drawable, figure_files, skipped
from burdenratio.sweep.config import Config
from burdenratio.sweep.reached import linkage_lines

_LIBRARIES = ("numpy", "scipy", "pandas", "pyarrow", "matplotlib", "demes", "snakemake")
_PIXELS_PER_INCH = 129
_SUBSCRIPTED = re.compile(r"(?<![A-Za-z_])(B_[RD]|[INT]_B|U_d|h_c|[st]_(?:max|min|obs|relax))")
_POWER = re.compile(r"\^\(([^()]*)\)")


def publish_report(config: Config, folder: Path | None = None) -> None:
    """Write report.html from the published figures, claims and peaks."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["symbols"] = _symbols
    template = resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    claims = []
    if config.claims:
        path = config.outdir / "claims.csv"
        with naming(path), path.open(encoding="utf-8", newline="") as file:
            claims = list(csv.DictReader(file))
    page = environment.from_string(template).render(
        title=config.figures.title,
        summary=_summary(config),
        formats=" and ".join(config.figures.formats).upper(),
        figures=[_figure(config, name) for name in drawable(config)],
        skipped=skipped(config),
        claims=claims,
        config=yaml.safe_dump(
            config.in_brief(), sort_keys=False, default_flow_style=None, allow_unicode=True
        ),
        versions=_versions(),
    )
    with atomic_path((folder or config.outdir) / "report.html") as temporary:
        temporary.write_text(page, encoding="utf-8")


def _symbols(text: str) -> Markup:
    """Escape text, and set the paper's symbols with their subscripts and powers."""
    html = str(escape(text)).replace(" = ", "&nbsp;=&nbsp;")
    html = _SUBSCRIPTED.sub(lambda symbol: symbol[0].replace("_", "<sub>") + "</sub>", html)
    return Markup(_POWER.sub(r"<sup>\1</sup>", html))


def _summary(config: Config) -> str:
    path = config.outdir / "peaks.parquet"
    with naming(path), pq.ParquetFile(path) as file:
        size = counted(file.metadata.num_rows, "cell")
        if not config.simulates:
            return f"{size}, computed with the exact engine."
        peaks = file.read(["resolved", "precision", "at_ceiling", "coupled"]).to_pandas()
    resolved = peaks["resolved"].sum()
    return captions.sentences(
        f"{size}, each simulated as {captions.effort(config)}.",
        f"The simulation resolves a peak of B_R in {resolved:,} of them.",
        captions.achieved(config, peaks) if config.reports_effort else "",
        *linkage_lines(config),
    )


def _figure(config: Config, name: str) -> dict[str, Any]:
    files = figure_files(config.outdir, name, config.figures.formats)
    if "svg" in files and "png" not in files:
        kind, image = "svg+xml", read_bytes(files["svg"])
        inches = float(re.findall(rb'<svg [^>]*?width="([\d.]+)pt"', image)[0]) / 72
    else:
        kind, image = "png", read_bytes(files["png"]) if "png" in files else _preview(config, name)
        pixels = int.from_bytes(image[16:20])  # a PNG's header holds its width here
        inches = pixels / float((config.figures.rc or {}).get("savefig.dpi", style.DPI))
    return {
        "name": name,
        "source": f"data:image/{kind};base64,{base64.b64encode(image).decode()}",
        "width": round(_PIXELS_PER_INCH * inches),
        "caption": files["txt"].read_text(encoding="utf-8").strip(),
    }


def _preview(config: Config, name: str) -> bytes:
    """A page cannot show a PDF, so a figure that has no other image is drawn again."""
    from burdenratio.report.publish import make_figure
    from burdenratio.report.results import Results

    image = io.BytesIO()
    make_figure(name, Results(config)).figure.savefig(image, format="png")
    return image.getvalue()


def _versions() -> dict[str, str]:
    numerics = ", ".join(f"{engine} {version}" for engine, version in NUMERICS.items())
    return {
        "burdenratio": __version__,
        "numerics": numerics,
        "Python": platform.python_version(),
        **{library: metadata.version(library) for library in _LIBRARIES},
    }
