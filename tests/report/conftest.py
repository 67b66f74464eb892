import pytest

from burdenratio.report.results import Results
from burdenratio.sweep.config import parse_config
from burdenratio.sweep.tables import publish_tables

SMALL = {"two_n0": 1000, "generations": 300, "u_d": 2, "replicates": 6}
GRID = {"two_nb": [200, 50], "t_b": [2, 5, 20], "s": [0.02, 0.1, 1], "h": [0, 0.5]}


@pytest.fixture(scope="session")
def run_sweep(tmp_path_factory):
    """Compute the tables of a config, in this process and in a folder of its own."""

    def run(**document):
        config = parse_config({"outdir": str(tmp_path_factory.mktemp("sweep")), **document})
        publish_tables(config)
        return Results(config)

    return run


@pytest.fixture(scope="session")
def small(run_sweep):
    """A simulated sweep with the shape of the paper's."""
    return run_sweep(**SMALL, grid=GRID, figures={"dominance": [0, 0.1, 0.5], "t_obs": 100})


@pytest.fixture
def demes_file(tmp_path):
    """Write a model of two demes that split 40 generations ago."""

    def write(name="split.yaml", migration=0.0):
        flow = f"migrations: [{{demes: [Big, Small], rate: {migration}}}]" if migration else ""
        path = tmp_path / name
        path.write_text(
            "time_units: generations\ndemes:\n"
            "- {name: Big, epochs: [{start_size: 200}]}\n"
            "- {name: Small, ancestors: [Big], start_time: 40, epochs: [{start_size: 30}]}\n" + flow
        )
        return {"demes": str(path), "reference": "Big", "founded": "Small"}

    return write
