"""One small study, in every form that its files may take.

A's derived frequencies are 3/4, 1/4 and 1/2, and B's 1/4, 3/4 and 0. At 1:3 REF is derived.
"""

import gzip
import io

import pandas as pd
import pytest

from burdenratio import InputError, observe

RECORDS = [
    "1 1 A C . AA=A GT 0/1 1/1 0/0 0/1 0/0",
    "1 3 G T . AA=T GT 0/1 1/1 0/0 0/1 1/1",
    "2 2 C G . AA=C GT 0/1 0/1 0/0 0/0 0/0",
]
SAMPLES = "a1 a2 b1 b2 o"
FASTA = ">chr1 the first\nAN\nt\n>2\nNC\n"
MAFS = "chromo position major minor anc knownEM nInd\n"
FRQ = "CHROM POS N_ALLELES N_CHR {ALLELE:FREQ}\n"
PLINK = "CHR SNP A1 A2 MAF NCHROBS\n"
AFREQ = "#CHROM POS ID REF ALT ALT_FREQS OBS_CT\n"
FORMS = {
    "ANGSD": {
        "B.mafs": MAFS + "1 1 A C A 0.25 2\n1 3 G T T 0.25 2\n2 2 C G C 0 2\n",
        "A.mafs": MAFS + "2 2 C G C 0.5 2\n1 1 C A A 0.25 2\n1 3 T G T 0.25 2\n",
    },
    "vcftools": {
        "A.frq": FRQ + "1 1 2 4 A:0.25 C:0.75\n1 3 2 4 G:0.25 T:0.75\n2 2 2 4 C:0.5 G:0.5\n",
        "B.frq.count": FRQ + "1 1 2 4 A:3 C:1\n1 3 2 4 G:3 T:1\n2 2 1 4 C:4\n",
    },
    "PLINK 1.9": {
        "A.frq": PLINK + "1 1:1 A C 0.25 4\n1 1:3 G T 0.25 4\n2 2:2 C G 0.5 4\n",
        "B.frq": PLINK + "1 1:1 C A 0.25 4\n1 1:3 T G 0.25 4\n2 2:2 0 C 0 4\n",
    },
    "PLINK clusters": {
        "x.frq.strat": "CHR SNP CLST A1 A2 MAF MAC NCHROBS\n"
        "1 1:1 A C A 0.75 3 4\n1 1:1 B C A 0.25 1 4\n1 1:3 A T G 0.75 3 4\n"
        "1 1:3 B T G 0.25 1 4\n2 2:2 A G C 0.5 2 4\n2 2:2 B G C 0 0 4\n2 2:2 C G C 1 4 4\n",
    },
    "PLINK 2": {
        "A.afreq": AFREQ
        + "1 1 . A C 0.75 4\n1 3 . G T 0.75 4\n2 2 . C G 0.5 4\n2 1 . A C,G 0,1 4\n",
        "B.acount": AFREQ.replace("FREQS", "CTS") + "1 1 . A C 1 4\n1 3 . G T 1 4\n2 2 . C G 0 4\n",
    },
    "bcftools query": {
        "q.tsv": "#[1]CHROM [2]POS [3]REF [4]ALT [5]AF_A [6]AF_B\n"
        "1 1 A C 0.75 0.25\n1 3 G T 0.75 0.25\n2 2 C G 0.5 0\n",
    },
    "ANGSD, joined": {
        "j.tsv": "chromo position major minor A B\n"
        "1 1 A C 0.75 0.25\n1 3 G T 0.75 0.25\n2 2 C G 0.5 0\n",
    },
    "a table each": {
        "A.txt": "Scaffold Position ref alt freq\n1 1 A C 0.75\n1 3 G T 0.75\n2 2 C G 0.5\n",
        "other.txt": "chr pos ref alt af_B\n1 1 A C 0.25\n1 3 G T 0.25\n2 2 C G 0\n",
    },
}


def sums(table):
    return table.iloc[0][["sites", "burden_reference", "burden_founded"]].tolist()


def workbook(*sheets):
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="openpyxl") as writer:
        for number, rows in enumerate(sheets):
            pd.DataFrame(rows).to_excel(writer, sheet_name=f"S{number}", header=False, index=False)
    return content.getvalue()


@pytest.fixture
def vcf(write_vcf):
    return write_vcf(RECORDS, samples=SAMPLES)


@pytest.fixture
def from_files(write):
    def from_files(files, **options):
        paths = [write(name, text.replace(" ", "\t")) for name, text in files.items()]
        options = {"ancestral": {"1": "ANt", "chr2": "NC"}} | options
        return observe(paths, reference="A", founded="B", **options)

    return from_files


@pytest.mark.parametrize("form", FORMS)
def test_frequency_files(from_files, form):
    assert sums(from_files(FORMS[form])) == [3, 1.5, 1]


def test_damaged_frequency_files_are_read_or_refused(write, fuzzed):
    refused = 0
    for files in FORMS.values():
        (name, text), *others = files.items()
        paths = [write(other, content) for other, content in others]
        for damaged in fuzzed(text.encode(), 10):
            try:
                files = [write(name, damaged), *paths]
                assert observe(files, reference="A", founded="B", derived="alt")["sites"][0] <= 5
            except InputError:
                refused += 1
    assert refused > 20


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        (FORMS["vcftools"], {"ancestral": None}, "vcftools marks none"),
        (FORMS["PLINK clusters"], {"ancestral": None}, "PLINK writes none"),
        ({"x.mafs": FORMS["ANGSD"]["A.mafs"]}, {}, "its name must hold one of A, B"),
        ({"A.mafs": FORMS["ANGSD"]["A.mafs"]}, {}, "must be joined with B"),
        (
            FORMS["ANGSD"] | {"A.mafs": MAFS + "1 1 A C A 0.1 2\n"},
            {"missing_as_ref": True},
            "know REF",
        ),
        (FORMS["vcftools"] | {"A.frq": FRQ + "1 1 2 4 A:0.25\n"}, {}, "a cell for each allele"),
        (FORMS["vcftools"] | {"A.frq": FRQ + "1 1 2 4 A:0.25 C:0.\n"}, {}, "cut short"),
        (FORMS["ANGSD"], {"ancestral": {"1": "A", "2": "NC"}}, "1 bases of 1, but a site is at 3"),
        (FORMS["ANGSD"], {"ancestral": {"7": "A"}}, "no sequence for 1, 2"),
        (FORMS["ANGSD"], {"derived": "alt"}, "cannot be given with"),
        (FORMS["ANGSD"], {"by": "file"}, "a file for each population"),
        ({"t.csv": "gene,A,B\nG,0.1,0.2\nH,0.3,0.4\n,0.4,0.6\n"}, {"ancestral": None}, "totals"),
        ({"t.csv": "gene,A,B\nG,0.1,0.2\nH,0.3,0.4\n,0.2,0.3\n"}, {"ancestral": None}, "or means"),
        ({"t.csv": "gene,A,B\nG,0.1,0.2\nAverage,0.1,0.2\n"}, {"ancestral": None}, "or means"),
        ({"t.csv": "A,B"}, {"ancestral": None}, "no records"),
    ],
    ids=range(15),
)
def test_refusals(from_files, files, options, message):
    with pytest.raises(InputError, match=message):
        from_files(files, **options)


@pytest.mark.parametrize(
    ("text", "names", "expected"),
    [
        ("ref,alt,ancestral,AA,EA\nA,G,A,0.1,0.2\n", ("AA", "EA"), [1, 0.1, 0.2]),
        ("MAF_A,MAF_B,FILTER_PASS\n0.5,0.25,True\n1,1,False\n", "AB", [1, 0.5, 0.25]),
        ('2 2 unfolded "A" "B"\n0 -1e-18 3 0\n', "AB", [3, 3, 0]),
        (workbook([["title", None], ["A", "B"], [0.5, 0.25]], [["notes"]]), "AB", [1, 0.5, 0.25]),
    ],
    ids=range(4),
)
def test_a_file_is_known_by_its_content(write, text, names, expected):
    assert sums(observe(write("data.txt", text), reference=names[0], founded=names[1])) == expected


def test_an_outgroup_or_a_sequence_polarises_as_aa_does(vcf, write, write_vcf, measure):
    bare = write_vcf([r.replace("AA=", "X=") for r in RECORDS], samples=SAMPLES, name="bare.vcf")
    groups = {"a1": "A", "a2": "A", "b1": "B", "b2": "B", "o": "far"}
    for options in (
        {"outgroup": "o"},
        {"outgroup": "FAR", "populations": groups},
        {"ancestral": write("anc.fa", FASTA)},
        {"ancestral": write("anc.fa.gz", gzip.compress(FASTA.replace("\n", "\r\n").encode()))},
    ):
        assert sums(measure(bare, **options)) == sums(measure(vcf)) == [3, 1.5, 1]
    confident = measure(bare, ancestral=write("anc.fa", FASTA), derived="aa-upper")
    assert confident.attrs["skipped"] == {"AA low confidence": 1}


def test_an_outgroup_must_agree_and_have_reads(write_vcf, measure):
    calls = ["0/0:9 ./.:0", "0/0:9 1/1:9", "0/1:9 0/0:9", "0/0:0 .", "0/0:0 1/1:9"]
    records = [f"1 5 A C . . GT:DP 0/1 1/1 0/0 0/1 {each}" for each in calls]
    table = measure(write_vcf(records, samples=f"{SAMPLES} p"), outgroup="o,p")
    assert sums(table) == [2, 1, 1]
    assert table.attrs["skipped"] == {"outgroup not called": 1, "outgroup disagrees": 2}
    with pytest.raises(InputError, match="a1 in both A and a1"):
        measure(write_vcf(RECORDS, samples=SAMPLES), outgroup="a1")


def test_indels_count_only_when_asked_for_and_polarised(write_vcf, measure):
    starts = ["AT A . AA=AT", "A AT . AA=AT", "AT A . AA=-|T|-|insertion", "AT GC . AA=AT"]
    path = write_vcf([f"1 1 {start} GT 0/1 1/1 0/0 0/1" for start in starts] + [RECORDS[2][:-4]])
    assert sums(measure(path)) == [1, 0.5, 0]
    assert sums(measure(path, indels=True)) == [4, 1.75, 1.75]
    assert sums(measure(path, indels=True, ancestral={"1": "AT", "2": "NC"})) == [1, 0.5, 0]


def test_a_vcf_for_each_population(write_vcf, measure):
    first = [" ".join(record.split()[:9]) for record in RECORDS]
    second = [" ".join(record.split()[:7] + record.split()[9:11]) for record in RECORDS[:2]]
    files = [
        write_vcf(first, name="x_A.vcf", samples="a1 a2"),
        write_vcf(second, name="x_B.vcf", samples="b1 b2"),
    ]
    table = measure(files)
    assert (sums(table), table.attrs["skipped"]) == ([2, 1, 1], {"no calls": 1})
    assert "of 3, B lacks 1" in table.attrs["notes"][0]
    table = measure(files, missing_as_ref=True, populations=None, individuals=True)
    assert sums(table) == [3, 1.5, 1]
    assert table.attrs["individuals"]["called"] == [3] * 4
    assert table.attrs["individuals"]["derived"] == [3, 3, 2, 2]
    write_vcf([*second, "2 2 C . . . GT 0/0 0/0"], name="x_B.vcf", samples="b1 b2")
    assert sums(measure(files)) == [3, 1.5, 1]
    write_vcf([*second, "2 2 C G,T . . GT 1/1 2/2"], name="x_B.vcf", samples="b1 b2")
    assert measure(files, missing_as_ref=True).attrs["skipped"] == {"multi-allelic": 1}


def test_missing_genotypes_as_ref(write_vcf, measure):
    path = write_vcf(["1 1 A C . AA=A GT 1/1 . ./1 ./.", "1 2 A C . AA=C GT 0/1 0/1 ./. ."])
    assert sums(measure(path, missing_as_ref=True)) == [2, 1, 1.25]


@pytest.mark.parametrize(
    ("sheets", "options"),
    [
        ({"A.txt": "a1\na2\n", "pop_B.txt": "sample\nb1\nb2\n"}, {}),
        ({"A.keep": "a1 a1\na2 a2\n", "more.txt": "b1 B\nb2 B\n"}, {}),
        (
            {"p.psam": "#IID Pop Old\na1 A A\na2 A B\nb1 B B\nb2 B B\n"},
            {"population_column": "Pop"},
        ),
        ({"p.csv": '"","sample","pop"\nb1,a1,A\nb2,a2,A\na1,b1,B\na2,b2,B\n'}, {}),
        ({"p.xlsx": workbook([["a1", "A"], ["a2", "A"], ["b1", "B"], ["b2", "B"]])}, {}),
    ],
    ids=range(5),
)
def test_lists_of_samples(vcf, write, measure, sheets, options):
    paths = [write(name, content) for name, content in sheets.items()]
    assert sums(measure(vcf, populations=paths, **options)) == [3, 1.5, 1]


def test_unclear_lists_of_samples(vcf, write, measure):
    merged_cells = write("p.csv", "sample,pop\na1,A\na2,\nb1,B\nb2,\no,C\n")
    assert (
        "(a2, b2); if cells were merged" in measure(vcf, populations=merged_cells).attrs["notes"][0]
    )
    for content, message in [
        ("b1,a1,A\na1,b1,B\n", "could each hold the samples"),
        ("a1\na2\n", "give populations= once for each"),
        (b"PK\3\4" + bytes(30), "damaged zip"),
    ]:
        with pytest.raises(InputError, match=message):
            measure(vcf, populations=write("A.txt", content))


def test_individuals(write_vcf, measure, tmp_path):
    records = [*RECORDS, "2 9 A C . AA=A GT ./1 1 0/1/1/1 ./. 0/0"]
    regions = pd.DataFrame({"chrom": [2, 2], "pos": [2, 9]})
    measure(write_vcf(records, samples=SAMPLES), regions=regions, individuals=tmp_path / "i.csv")
    assert (tmp_path / "i.csv").read_text().split() == [
        "sample,population,set,called,heterozygous,homozygous,derived",
        *("a1,A,all,3,3,0,3", "a1,A,regions,1,1,0,1", "a2,A,all,4,1,2,4", "a2,A,regions,2,1,1,2"),
        *("b1,B,all,4,1,1,5", "b1,B,regions,2,1,0,3", "b2,B,all,3,2,0,2", "b2,B,regions,1,0,0,0"),
    ]


def test_several_founded_populations_give_what_each_gives_alone(write_vcf, measure):
    path = write_vcf([*RECORDS, "2 9 A C . AA=A GT 0/1 0/0 ./. ./. 0/1"], samples=SAMPLES)
    groups = {"a1": "A", "a2": "A", "b1": "B", "b2": "B", "o": "C"}
    both = measure(path, populations=groups, founded=["B", "C"], block_size=1)
    for name in "BC":
        alone = measure(path, populations=groups, founded=name, block_size=1)
        pd.testing.assert_frame_equal(both[both["founded"] == name].drop(columns="founded"), alone)


def test_notes_on_files_and_chromosomes(vcf, write_vcf, measure):
    part = write_vcf([RECORDS[0], f"chrZ{RECORDS[1][1:]}"], name="part.vcf", samples=SAMPLES)
    notes = measure([vcf, part], skip_chromosomes="1 2").attrs["notes"]
    assert "names '1 2', which the data does not have" in notes[1]
    assert notes[1].endswith("put commas between names")
    assert "commas" not in " ".join(measure(vcf, skip_chromosomes="X,Y").attrs["notes"])
    assert "skip_chromosomes='Z'" in notes[2]
    assert notes[3].startswith("the files overlap")
    assert notes[3].endswith("(1 site)")
