"""Numbers that could be read two ways, and model files that would grow without end."""

import pytest

from burdenratio import InputError, Model
from burdenratio.model.lists import split_list

BOTTLENECK = "--two-n0 100 --two-nb 20 --t-b 10"
ONE_DEME = "demes:\n- {name: A, epochs: [{start_size: 1000}]}\n"
ALIASES = "".join(f"  a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(9))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("expect --two-nb 2.000 --t-b 200 --s 0.01 --h 0", "could mean 2 or 2000"),
        ("expect --two-nb 2,000 --t-b 200 --s 0.01 --h 0", "no commas"),
        (f"expect {BOTTLENECK} --s 0,01 --h 0", "no commas"),
        (f"power {BOTTLENECK} --t-obs 1.000 --s 0.1 --h 0 --sample-size 9", "1 or 1000"),
        (f"power {BOTTLENECK} --t-obs 1 --s 0.1 --h 0,25 --sample-size 9", "0,25 would be"),
        (f"power {BOTTLENECK} --t-obs 1 --s 0.1 --h 0 --sample-size 1,200", "1,200 would be"),
    ],
)
def test_a_flag_is_refused(command, line, message):
    status, _, error = command(line)
    assert (status, message in error) == (2, True)


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ("two_nb: 2.000, t_b: 9, h: 0", "could mean 2 or 2000"),
        ("two_nb: {from: 2.000, to: 4000, count: 2}, t_b: 9, h: 0", "could mean 2 or 2000"),
        ("two_nb: 20, t_b: 9, h: [0, 0,25, 0,5]", "0,25 would be"),
        ("two_nb: 20, t_b: [1,500, 2,500], h: 0", "1,500 would be"),
    ],
)
def test_a_config_is_refused(command, write, grid, message):
    status, _, error = command("status", write("sweep.yaml", f"grid: {{s: 0.1, {grid}}}\n"))
    assert (status, message in error) == (2, True)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("h", "0,1"),
        ("h", "0,0.25, 0.5"),
        ("h", "0, 25"),
        ("times", "0,25"),
        ("sample_size", "20,200"),
    ],
)
def test_a_plain_list_is_read(name, text):
    assert len(split_list(name, text)) == text.count(",") + 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"metadata:\n  a0: &a0 [x]\n{ALIASES}{ONE_DEME}", "aliases that repeat"),
        ("metadata: &m {a: *m}\n" + ONE_DEME, "aliases that repeat"),
        ("doi: text\n" + ONE_DEME, "'doi' must be <class 'list'>$"),
        (ONE_DEME.replace("1000", "10,000"), "line 3: 10,000 has a comma"),
        (ONE_DEME.replace("1000", "10.000"), "could mean 10 or 10000"),
    ],
    ids=range(5),
)
def test_a_demes_model_is_refused(demes_file, text, message):
    with pytest.raises(InputError, match=message):
        Model(demes=demes_file(text), s=0.1, h=0)


@pytest.mark.parametrize(
    "prose",
    [
        "description: |\n  An island.\n  Ancestral size: 10,000 individuals.\n",
        "description: >\n  start_size: 10.000\n",
        'description: "An island,\n  census size: 10,000"\n',
        "metadata:\n  census_size: 10,000\n",
    ],
)
def test_a_number_in_prose_is_not_a_size(demes_file, prose):
    assert Model(demes=demes_file(prose + ONE_DEME), s=0.1, h=0).two_n0 == 2000
    line = 3 + prose.count("\n")
    with pytest.raises(InputError, match=f"line {line}: 20,000 has a comma"):
        Model(demes=demes_file(prose + ONE_DEME.replace("1000", "20,000")), s=0.1, h=0)


def test_demes_that_give_no_genes_cost_nothing_and_names_have_any_case(monkeypatch):
    def history(others, **names):
        demes = [{"name": "root", "epochs": [{"start_size": 50, "end_time": 99}]}]
        for number, name in enumerate(["A", "B", *(f"d{i}" for i in range(others))]):
            epochs = [{"start_size": 20, "end_time": number + 1}, {"start_size": 50}]
            demes.append({"name": name, "ancestors": ["root"], "epochs": epochs})
        graph = {"time_units": "generations", "demes": demes}
        return Model(demes=graph, s=0.1, h=0, **names).history

    monkeypatch.setattr("burdenratio.model.discretise.MAX_SHARES", 100)
    assert history(30, reference="a", founded="b") == history(0, reference="A", founded="B")
    monkeypatch.setattr("burdenratio.model.discretise.MAX_SHARES", 10)
    with pytest.raises(InputError, match="3 demes contribute"):
        history(0, reference="A", founded="B")


def test_weights_that_cannot_be_added_are_refused(write):
    with pytest.raises(InputError, match="line 2: weight is 1e"):
        Model(two_nb=20, t_b=1, dfe=write("e.csv", "s,h,weight\n0.1,0,1e308\n0.2,0,1e308\n"))
