"""Compare ``observe`` on public files with values that were computed independently of it.

Usage: python tests/verification/observe_vs_public_data.py FOLDER

The files are not part of this project. They come from these GitHub repositories:

- RyanGutenkunst/dadi: 1000 Genomes' synonymous sites of YRI and CEU, their populations, YRI_CEU.fs
- xin-huang/dadi-cli: two spectra of 1000 Genomes
- kevinrue/TVTB: SLC24A5 and ADH1B in 1000 Genomes, with VEP
- santiago1234/mxb-genomes: the 1000 Genomes panel; the Mexican Biobank's joint spectra, as a table
  of their non-zero cells
- pcingola/SnpSift: mouse exomes with SnpEff, grouped by the samples' prefixes
- brentp/vcfanno: ExAC
- varfish-org/annonars: gnomAD v2.1 and v4.0
- OliverPStuart/2025_Jackknife_Review: Lord Howe stick insects, with SnpEff's impacts
- millanek/tutorials, ksamuk/pixy, Andres42611/Rab: simulated files of Dsuite, pixy and Rab
- sagitaninta/Wallacea: realSFS's spectra of two populations of anoa
- lagelab/Genoppi: gnomAD's pLoF frequencies by gene, as TSV
- macarthur-lab/gene_lists: the disease genes of Blekhman et al. 2008

Two records of ExAC were split without their counts. Both ``observe`` and the independent values
take the first AC; giving each record its own would move AFR / NFE from 0.4778 to 0.4765.

The study of stick insects puts the captive population on top, and divides by MODIFIER, whose own
B_R is 0.87 ± 0.05. This command gives its ratios:

    burdenratio observe stick_insect_allele_frequency_data.txt.gz \\
        --reference lhisi --founded wild --by impact --neutral MODIFIER --block-size chromosome
"""

import logging
import math
import sys
import tempfile
from collections import Counter
from pathlib import Path

import pandas as pd

from burdenratio import InputError, observe

TOLERANCE = 1e-6
PANEL = "1kg_phase3.panel"
VCFS = {
    "1kg_yri_ceu_synonymous": (".vcf.gz", "YRI", "CEU", "1kg_yri_ceu.popfile.txt"),
    "1kg_chr15_SLC24A5": (".vep.vcf.gz", "AFR", "EUR", PANEL),
    "1kg_chr4_ADH1B": (".vep.vcf.gz", "AFR", "EUR", PANEL),
    "mouse_exome": (".snpeff.vcf.gz", "g1841", "g1928", "mouse_exome.groups.txt"),
    "exac_head": (".sites.vcf.gz", "AFR", "NFE", None),
    "gnomad_v2_exomes": (".sites.vcf.bgz", "afr", "nfe", None),
    "gnomad_v4_exomes": (".sites.vcf.bgz", "afr", "nfe", None),
}
SUMS = ("sites", "burden_reference", "burden_founded", "b_r")
SPECTRA = {
    ("YRI_CEU", False): (15684.691451, 2956.311707, 2978.905862, 0.992415),
    ("1KG.YRI.CEU.20.syn.unfolded", False): (39574.809438, 7597.640164, 7507.545046, 1.012001),
    ("1KG.YRI.CEU.20.syn.unfolded", True): (42551.734089, 10574.564815, 10484.469697, 1.008593),
    ("1KG.YRI.CEU.20.non.unfolded", False): (40255.723164, 6437.512507, 6407.015453, 1.004760),
    ("1KG.YRI.CEU.20.non.unfolded", True): (42297.131953, 8478.921296, 8448.424242, 1.003610),
}
YRI_OVER_IBS = {
    "synonymous": (5631.74, 5640.94, 0.998369),
    "missense": (5153.24, 5127.38, 1.005044),
    "lof": (109.48, 101.78, 1.075653),
}
GENE_SETS = {
    (False, "all"): (18451, 63.741267, 55.055141, 1.157771, 22, 0.041495),
    (False, "blekhman_ar"): (522, 2.442973, 2.032778, 1.201790, 22, 0.253866),
    (False, "blekhman_ad"): (305, 0.329124, 0.261263, 1.259742, 22, 0.751947),
    (True, "all"): (18173, 12.220512, 5.252267, 2.326712, 22, 0.136626),
    (True, "blekhman_ar"): (513, 0.293168, 0.250479, 1.170432, 22, 0.140555),
    (True, "blekhman_ad"): (299, 0.079079, 0.069038, 1.145443, 22, 0.177165),
}
STICK_INSECTS = {  # R_xy, captive / wild; over MODIFIER's; and that quotient's error
    "MODIFIER": (0.786565, 1, 0),
    "LOW": (0.791283, 1.005998, 0.067713),
    "MODERATE": (0.798075, 1.014633, 0.043660),
    "HIGH": (0.577691, 0.734448, 0.128850),
}
ANOA = {  # Σx, Σy and B_R, for NO / BT
    "anoa_HIGH": (128.5748, 136.7414, 0.940277),
    "anoa_LOW": (15552.0877, 16128.7172, 0.964248),
}
SIMULATED = {  # populations files, the two populations, and sites, Σx and Σy with ALT as derived
    "dsuite_outgroup.vcf.gz": (["dsuite_sets.txt"], "S00", "S01", (9994, 1007.5, 982.25)),
    "rab_slim.vcf": (["rab_POPA.txt", "rab_POPB.txt"], "A", "B", (436, 47, 46.25)),
    "dmel_2pop.allsites.vcf.gz": (
        ["dmel_populations.txt"],
        "pop_A",
        "pop_B",
        (11970, 1848.5, 3247.8),
    ),
    "pixy_mixed_ploidy.vcf.gz": (
        ["pixy_mixed_ploidy_populations.txt"],
        "A",
        "B",
        (370, 145.85, 139.4),
    ),
}


def observe_vcf(folder, data, **options):
    extension, reference, founded, panel = VCFS[data]
    return observe(
        folder / f"{data}{extension}",
        reference=reference,
        founded=founded,
        populations=panel and folder / panel,
        **options,
    ).set_index("set")


def vcfs(folder):
    expected = pd.read_csv(Path(__file__).with_name("public_data.csv")).fillna({"skipped": ""})
    for (data, derived), rows in expected.groupby(["data", "derived"], sort=False):
        by = "consequence" if len(rows) > 1 else ()
        found = observe_vcf(folder, data, derived=derived, by=by)
        for row in rows.to_dict("records"):
            label = f"{data}, {derived}, {row['set']}"
            yield label, found.loc[row["set"], list(SUMS)], [row[name] for name in SUMS]
        everything = rows.iloc[0]
        reasons = (item.rpartition(" ") for item in everything["skipped"].split(", ") if item)
        wanted = Counter({reason: int(count) for reason, _, count in reasons})
        wanted["flipped"] = everything["flipped"]
        counted = Counter(found.attrs["skipped"], flipped=found.attrs["flipped"])
        names = [*wanted, *counted]
        yield f"{data}, {derived}, counts", map(counted.get, names), map(wanted.get, names)
    for size, wanted in (("1Mb", (334, 0.029818)), ("5Mb", (78, 0.028148))):
        found = observe_vcf(folder, "1kg_yri_ceu_synonymous", block_size=size)
        yield f"jackknife, {size}", found.loc["all", ["blocks", "b_r_se"]], wanted


def refusal(folder):
    message = ""
    try:
        observe_vcf(folder, "1kg_chr4_ADH1B")
    except InputError as error:
        message = str(error)
    yield "no ancestral alleles: refused, with the remedy", ["derived='alt'" in message], [1]


def spectra(folder):
    for (name, unmask), wanted in SPECTRA.items():
        found = observe(folder / f"{name}.fs", reference="YRI", founded="CEU", unmask_fixed=unmask)
        yield f"{name}, unmask_fixed={unmask}", found.loc[0, list(SUMS)], wanted
    counts = folder / "mxb_5pop_jsfs.tsv.gz"
    found = observe(counts, reference="YRI", founded="IBS", sample_size=50, by="consequence")
    for name, wanted in YRI_OVER_IBS.items():
        yield f"table of counts, {name}", found.set_index("set").loc[name, list(SUMS[1:])], wanted


def genes(folder):
    everything = folder / "gnomad_v2.1.1_plof_by_gene.tsv.gz"
    with tempfile.TemporaryDirectory() as scratch:
        rare = Path(scratch, "rare.parquet")
        pd.read_csv(everything, sep="\t").query("caf_all < 0.01").to_parquet(rare)
        for (is_rare, name), wanted in GENE_SETS.items():
            found = observe(
                rare if is_rare else everything,
                reference="afr",
                founded="nfe",
                genes=[folder / "blekhman_ar.tsv", folder / "blekhman_ad.tsv"],
                block_size="chromosome",
                skip_chromosomes="X,Y",
            ).set_index("set")
            label = f"pLoF by gene, {name}" + ", rare" * is_rare
            yield label, found.loc[name, [*SUMS, "blocks", "b_r_se"]], wanted


def studies(folder):
    found = observe(
        folder / "stick_insect_allele_frequency_data.txt.gz",
        reference="lhisi",
        founded="wild",
        neutral="MODIFIER",
        block_size="chromosome",
    ).set_index("set")
    for name, wanted in STICK_INSECTS.items():
        columns = ["r_xy", "r_xy_relative", "r_xy_relative_se"]
        yield f"stick insects, {name}", found.loc[name, columns], wanted
    found = observe(sorted(folder.glob("anoa_*.sfs")), reference="NO", founded="BT").set_index(
        "set"
    )
    found = found.round({"burden_reference": 4, "burden_founded": 4})
    for name, wanted in ANOA.items():
        yield name, found.loc[name, list(SUMS[1:])], wanted
    for name, (lists, reference, founded, wanted) in SIMULATED.items():
        groups = [folder / each for each in lists]
        found = observe(
            folder / name, reference=reference, founded=founded, populations=groups, derived="alt"
        )
        yield name, found.loc[0, list(SUMS[:3])], wanted


def gap(found, wanted):
    if found is None or wanted is None or math.isnan(found) != math.isnan(wanted):
        return math.inf
    return 0.0 if math.isnan(wanted) else abs(found - wanted)


def main(folder):
    logging.disable()
    gaps = []
    for check in (vcfs, refusal, spectra, genes, studies):
        for label, found, wanted in check(folder):
            gaps.append(max(gap(*pair) for pair in zip(found, wanted, strict=True)))
            print(f"{'ok  ' if gaps[-1] <= TOLERANCE else 'FAIL'} {gaps[-1]:8.1e}  {label}")
    print(f"{len(gaps)} rows; the largest difference is {max(gaps):.1e}")
    return max(gaps) > TOLERANCE


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
