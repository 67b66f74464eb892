import pytest

from burdenratio import InputError

VEP = 'CSQ,Number=.,Type=String,Description="From VEP. Format: Allele|Gene|Consequence|SYMBOL"'
SNPEFF = "ANN,Number=.,Type=String,Description=\"Annotations: 'Allele | Annotation | ...' \""


def site(place="1 10", info=""):
    return f"{place} A C . AA=A;{info} GT 0/1 1/1 0/0 0/1"


def filled(table):
    return table["sites"][table["sites"] > 0].to_dict()


@pytest.mark.parametrize(
    ("declaration", "info", "expected"),
    [
        (VEP, "CSQ=C|E1|synonymous_variant|G,C|E1|missense_variant|G", "missense"),
        (VEP, "CSQ=C|E1|splice_region_variant&stop_gained|G,C|E1|missense_variant|G", "lof"),
        (VEP, "CSQ=C|E1|intron_variant|G,stop_gained,C|E1|synonymous_variant|G", "synonymous"),
        (VEP, "CSQ=C|stop_gained|intron_variant|missense_variant", "other"),
        (VEP, "CSQ=" + "C|E1|intron_variant|G," * 500 + "C|E1|frameshift_variant|G", "lof"),
        (VEP.replace("CSQ", "vep"), "vep=C|E1|splice_donor_variant|G", "lof"),
        (SNPEFF, "ANN=C|missense_variant&splice_region_variant|LOW|G|E1", "missense"),
        (VEP, "", "other"),
    ],
    ids=range(8),
)
def test_a_site_has_its_severest_class(write_vcf, measure, declaration, info, expected):
    table = measure(write_vcf([site(info=info)], info=[declaration]), by="consequence")
    assert list(table.index) == ["all", "lof", "missense", "synonymous", "other"]
    assert filled(table) == {"all": 1, expected: 1}


@pytest.fixture
def annotated(write_vcf):
    entries = [
        "C|ENSG1|missense_variant|Abc1",
        "C|ENSG1|intron_variant|Abc1,C|ENSG9|stop_gained|OVERLAP",
        "C|ENSG2|synonymous_variant|DEF2",
        "C|ENSG3|missense_variant|AR",
    ]
    records = [site(f"1 {at}", f"CSQ={entry}") for at, entry in enumerate(entries, 10)]
    return write_vcf(records, info=[VEP])


@pytest.mark.parametrize(
    "content",
    [
        "ABC1\nDEF2\n",
        "abc1, def2",
        "ENSG1.12\nENSG2\n",
        '# recessive\r\n\r\n ABC1 \r\n"DEF2"\r\n'.encode("utf-16"),
        "My genes;\nMode;Gene Symbol\nAR;ABC1\n;\nAR;DEF2\n",
    ],
)
def test_gene_lists_as_people_save_them(annotated, write, measure, content):
    table = measure(annotated, genes=write("list.txt", content))
    assert (filled(table), table.attrs["notes"]) == ({"all": 4, "list": 3}, [])


def test_a_class_within_a_gene_list_ignores_overlapping_genes(annotated, write, measure):
    table = measure(annotated, genes=write("one.txt", "ABC1\n2-Sep\n"), by="consequence")
    own = {name: sites for name, sites in filled(table).items() if name.startswith("one")}
    assert own == {"one": 2, "one:missense": 1, "one:other": 1}
    absent, dates = table.attrs["notes"]
    assert absent == "1 of the 2 names in one match no site that was used (2-Sep)"
    assert "2-Sep in one look like dates" in dates


def test_a_gene_list_of_unnamed_columns_is_refused(annotated, write, measure):
    with pytest.raises(InputError, match="several columns"):
        measure(annotated, genes=write("list.txt", "ABC1\tAR\nDEF2\tAR\n"))


def test_sets_never_share_a_name(annotated, write, measure):
    table = measure(annotated, genes=[write("all.txt", "AR"), write("all.csv", "ABC1")])
    assert filled(table) == {"all": 4, "all (2)": 1, "all (3)": 2}


def test_bed_intervals_are_half_open_and_merged(write, write_vcf, measure):
    path = write_vcf([site(f"chr1 {position}") for position in (10, 11, 20, 21, 30, 31)])
    bed = write("exons.bed", "track name=x\n1\t15\t30\tlate\n1.0\t10\t20\tearly\nchr7\t1\t5\tfar\n")
    table = measure(path, regions=bed)
    assert filled(table) == {"all": 6, "exons": 4}
    assert "chromosomes chr7 hold no site" in table.attrs["notes"][0]
    assert filled(measure(path, regions=bed, by="region")) == {"all": 6, "late": 3, "early": 2}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1\t20\t10\n", "line 1: the interval is 20 to 10"),
        ("1\t1\t5\n1\tten\t20\n", "line 2: column 2 is 'ten'"),
        ("1\t1\t5\n1\t2\t6\n1\t7\n", "line 3: the row ends before column 3"),
        ("regions\n", "no row with a chromosome"),
    ],
)
def test_bad_bed_files_are_refused(write, write_vcf, measure, content, message):
    with pytest.raises(InputError, match=message):
        measure(write_vcf([site()]), regions=write("bad.bed", content))


def test_windows_hold_their_last_position_and_come_in_order(write_vcf, measure):
    path = write_vcf([site(place) for place in ("2 3001", "2 1000", "10 5", "2 1001", "2 1")])
    table = measure(path, windows="1kb", block_size=500).drop("all")
    assert list(filled(table).items()) == [
        ("2:1-1000", 2),
        ("2:1001-2000", 1),
        ("2:3001-4000", 1),
        ("10:1-1000", 1),
    ]
    assert table.iloc[0][["chromosome", "start", "end", "blocks"]].tolist() == ["2", 1, 1000, 2]
    assert filled(measure(path, windows="chromosome")) == {"all": 5, "2": 4, "10": 1}
