"""The model's parameters, each declared once.

Keywords, flags, config keys, axes, table columns, legends and the docs' table all come from here.
The command line imports this to print its help, so it must not import NumPy.
"""

from dataclasses import dataclass, field, fields
from typing import Any, Literal

from burdenratio.model.ranges import Described, Edges, Positive, Range, Real, Switch, Whole

MIN_SIZE = 2
MAX_SIZE = 10**9
MAX_GENERATIONS = 2_000_000

SIZES = Whole(MIN_SIZE, MAX_SIZE, hint="Sizes count chromosomes")
SELECTION_COEFFICIENTS = Real(
    0,
    1,
    hint_if_negative="Fitnesses here are 1, 1 - hs and 1 - s, so a deleterious allele has a "
    "positive s (SLiM, stdpopsim, dadi and moments use the opposite sign)",
)

DECIMAL_COMMA = r"(?<![\w.:])0,([2-9]|\d{2,})(?![\w.])"  # 0,25 is not 0 and 25
THOUSANDS = r"^\d{1,2},\d{3}$"  # 1,200 is not 1 and 200


@dataclass(frozen=True, kw_only=True)
class Parameter:
    """What every layer needs to know of one parameter, or of another key of a config."""

    name: str = ""
    help: str
    values: Range
    default: object = None
    required: bool = False
    """Whether it must be given, unless what it is ``replaced_by`` is."""
    replaced_by: str | None = None
    """The parameter that takes its place. The two cannot be given together."""
    needs: str | None = None
    """The parameter that it is a setting of."""
    may_be_file: bool = False
    repeatable: bool = False
    """Whether its flag can be given more than once."""
    axis: bool = False
    """Whether a sweep can vary it."""
    after_split: bool = False
    """Whether it leaves the ancestor alone. Cells that differ only in these share work."""
    in_scenario: bool = True
    """Whether ``infer`` and ``power`` take it as part of the history that they assume."""
    column: Literal["always", "if used", "never"] = "if used"
    """When tables have a column for it. The paper's own model uses no "if used" parameter."""
    one_number: str = ""
    """A pattern for a list of its values that is far likelier one number with a comma."""
    metavar: str = "X"
    """What stands for its value in ``--help``."""
    symbol: str = ""
    """Its name in captions."""
    tex: str = ""
    """Its name in legends and on axes."""
    trial: object = None
    """A value for a small population, at which the tests try it with every other option."""

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")


def declare(**attributes: Any) -> Any:
    """A field of ``Parameters`` or of a config, from the attributes of a ``Parameter``.

    If another parameter can rule this one out, the field's default is None, for "not given".
    """
    conditional = "replaced_by" in attributes or "needs" in attributes
    # Some only say how another is read, which then shows them, as a History does.
    compare = attributes.pop("compare", attributes.get("needs") != "demes")
    return field(
        default=None if conditional else attributes.get("default"),
        compare=compare,
        metadata=attributes,
    )


def declared(holder: type) -> dict[str, Parameter]:
    """What the fields of a dataclass declare."""
    return {each.name: Parameter(name=each.name, **each.metadata) for each in fields(holder)}


@dataclass(frozen=True, kw_only=True, repr=False)
class Parameters:
    """The fields of a ``Model``, with the types that they have once they are checked."""

    two_n0: int = declare(
        help="Chromosomes outside the bottleneck, 2N_0.",
        values=SIZES,
        default=20_000,
        replaced_by="demes",
        axis=True,
        column="always",
        one_number=r"^\d{1,3}(,\d{3})+$",
        metavar="N",
        symbol="2N₀",
        tex="$2N_0$",
        trial=60,
    )
    two_nb: int | None = declare(
        help="Chromosomes during the bottleneck, 2N_B.",
        values=SIZES,
        required=True,
        replaced_by="demes",
        axis=True,
        after_split=True,
        column="always",
        one_number=THOUSANDS,
        metavar="N",
        symbol="2N_B",
        tex="$2N_B$",
        trial=6,
    )
    t_b: int | None = declare(
        help="Generations of the bottleneck, T_B.",
        values=Whole(1, MAX_GENERATIONS),
        required=True,
        replaced_by="demes",
        axis=True,
        after_split=True,
        column="always",
        one_number=THOUSANDS,
        metavar="G",
        symbol="T_B",
        tex="$T_B$",
        trial=9,
    )
    s: float | None = declare(
        help="Selection: fitnesses are 1, 1 - hs and 1 - s.",
        values=SELECTION_COEFFICIENTS,
        required=True,
        replaced_by="dfe",
        axis=True,
        in_scenario=False,
        column="always",
        metavar="S",
        symbol="s",
        tex="$s$",
        trial=1.0,
    )
    h: float | str | None = declare(
        help="Dominance: 0 is recessive, 0.5 additive. Or a function of s, such as henn2016.",
        values=Described("a number, or a function of s", dtype="float64"),
        required=True,
        axis=True,
        in_scenario=False,
        column="always",
        one_number=DECIMAL_COMMA,
        metavar="H",
        symbol="h",
        tex="$h$",
        trial=0.7,
    )
    u_d: float = declare(
        help="Mutations for each haploid genome and generation.",
        values=Positive(1e6),
        default=1.0,
        in_scenario=False,
        column="never",
        metavar="U",
        trial=5000.0,
    )
    generations: int = declare(
        help="Generations after the bottleneck.",
        values=Whole(0, MAX_GENERATIONS),
        default=5_000,
        replaced_by="demes",
        in_scenario=False,
        column="never",
        metavar="G",
        trial=25,
    )
    growth_time: float | None = declare(
        help="Both populations then grow as 2N_0 exp(t/A), with this A.",
        values=Positive(),
        replaced_by="demes",
        axis=True,
        after_split=True,
        one_number=THOUSANDS,
        metavar="A",
        symbol="growth time",
        tex="growth time $a$",
        trial=15.0,
    )
    gene_mutation_rate: float | None = declare(
        help="The unit is a gene, hit again and again at this rate.",
        values=Positive(0.1),
        axis=True,
        in_scenario=False,
        metavar="MU",
        symbol="gene mutation rate",
        tex=r"gene mutation rate $\mu$",
        trial=0.004,
    )
    inbreeding: float | None = declare(
        help="The inbreeding coefficient F of the ancestor and both populations.",
        values=Real(0, 1),
        axis=True,
        one_number=DECIMAL_COMMA,
        metavar="F",
        symbol="F",
        tex="$F$",
        trial=0.8,
    )
    founded_inbreeding: float | None = declare(
        help="The founded population's own F, from the split on.",
        values=Real(0, 1),
        axis=True,
        after_split=True,
        one_number=DECIMAL_COMMA,
        metavar="F",
        symbol="founded F",
        tex="founded $F$",
        trial=0.5,
    )
    reference_time: int | None = declare(
        help="The reference is sampled this many generations before the founded population, "
        "as museum specimens are. It may be the same deme.",
        values=Whole(0, MAX_GENERATIONS),
        axis=True,
        after_split=True,
        one_number=THOUSANDS,
        metavar="G",
        symbol="reference time",
        tex="reference time",
        trial=14,
    )
    x_linked: bool | None = declare(
        help="The sites are on the X, or the Z: three copies for every four of an autosome, and "
        "the fitness 1 - s in the sex that has only one.",
        values=Switch(),
        axis=True,
        symbol="X-linked",
        tex="X-linked",
        trial=True,
    )
    morgans: float | None = declare(
        help="Simulate linked genomes, whose whole map has this length in Morgans.",
        values=Positive(10_000),
        axis=True,
        in_scenario=False,
        one_number=DECIMAL_COMMA,
        metavar="M",
        symbol="Morgans",
        tex="Morgans",
        trial=40.0,
    )
    chromosomes: int | None = declare(
        help="The map is in this many equal chromosomes, rather than one.",
        values=Whole(1, 1000),
        needs="morgans",
        axis=True,
        in_scenario=False,
        metavar="K",
        symbol="chromosomes",
        tex="chromosomes",
        trial=4,
    )
    dfe: Any = declare(
        help="A distribution of s: gamma:SHAPE,MEAN, exponential:MEAN, lognormal:MU,SIGMA, "
        "uniform:S,WEIGHT,S,...,S, kim2017, kyriazis2023, or a table of s, h and weight.",
        values=Described("a family, a preset or a table"),
        may_be_file=True,
        axis=True,
        metavar="SPEC",
        symbol="dfe",
        tex="distribution of effects",
    )
    s_bins: tuple[float, ...] | None = declare(
        help="Divide the dfe at these values of s, and give rows for each range. "
        "A range includes its lower end.",
        values=Edges(Positive(1), most=20, hint="The first range begins at 0 by itself"),
        needs="dfe",
        in_scenario=False,
        column="never",
        metavar="S,S,...",
    )
    demes: Any = declare(
        help="A history in place of the bottleneck.",
        values=Described("a demes model"),
        may_be_file=True,
        axis=True,
        metavar="FILE",
        symbol="demes",
        tex="history",
    )
    reference: str | None = declare(
        help="The demes model's reference population.",
        values=Described("a deme's name"),
        needs="demes",
        axis=True,
        column="never",
        metavar="DEME",
        tex="reference deme",
    )
    founded: str | None = declare(
        help="The demes model's founded population.",
        values=Described("a deme's name"),
        needs="demes",
        axis=True,
        column="never",
        metavar="DEME",
        tex="founded deme",
    )
    migration: bool = declare(
        help="Keep or drop the demes model's migrations, pulses and admixture.",
        values=Switch(),
        default=True,
        needs="demes",
        column="never",
    )
    placeholders: Any = declare(
        help="The value of each $name in the demes model, the dfe or h.",
        values=Described("a number for each name"),
        repeatable=True,
        compare=False,
        column="never",
        metavar="NAME=X",
    )


PARAMETERS = declared(Parameters)

AXES = tuple(name for name, each in PARAMETERS.items() if each.axis)
"""The parameters that a sweep can vary."""
NAMED_AXES = tuple(name for name in AXES if PARAMETERS[name].values.dtype == "string")
"""Those whose values are names and not numbers."""
SCENARIO = tuple(name for name, each in PARAMETERS.items() if each.in_scenario)
"""The parameters of the history that ``infer`` and ``power`` assume."""
_NUMERIC_AXES = [name for name in AXES if PARAMETERS[name].values.dtype in ("int64", "float64")]
UNCERTAIN = (*(name for name in SCENARIO if name in _NUMERIC_AXES), "demes")
"""Those of which ``infer`` and ``observe`` take several values."""
HISTORY = tuple(name for name in SCENARIO if name not in ("dfe", "reference", "founded"))
"""Those that ``observe`` takes. It has populations of its own, and assumes no effects."""
BESIDE_DEMES = tuple(
    name
    for name in HISTORY
    if name not in ("demes", "placeholders") and not PARAMETERS[name].replaced_by
)
"""Those that a demes model leaves open, which ``fit`` takes as known."""
LINKAGE = ("morgans", "chromosomes")
"""Those that only a simulation takes."""
EXTENSIONS = tuple(name for name, each in PARAMETERS.items() if each.column == "if used")
"""The parameters that go beyond the paper's main model. It has None or 0 for each of them."""
LABELS = (*(name for name, each in PARAMETERS.items() if each.column == "always"), *EXTENSIONS)
"""The columns that can begin a row of a table."""

INTENSITY = Parameter(
    name="i_b",
    help="The bottleneck's intensity, T_B / 2N_B, in place of t_b or of two_nb.",
    values=Real(1e-9, 1e6),
    replaced_by="demes",
    axis=True,
    symbol="I_B",
    tex="$I_B$",
)
"""An axis that only a sweep has."""


def symbol(axis: str) -> str:
    """What captions call a parameter, the intensity or a placeholder."""
    parameter = INTENSITY if axis == INTENSITY.name else PARAMETERS.get(axis)
    return (parameter and parameter.symbol) or axis
