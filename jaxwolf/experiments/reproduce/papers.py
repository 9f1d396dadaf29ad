"""The experiments of the papers, with each paper's own settings and labels."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any


@dataclasses.dataclass(frozen=True)
class Experiment:
    """Some algorithms on some problems.

    Attributes:
        tables: The paper's tables that report it.
        algorithms: The paper's labels, its own algorithm first.
        problems: The paper's labels, such as "F1", or names in `problems.get`.
        dims: The dimensions to run; None for the suite's own.
        on_request: It takes hours, so it runs only when it is named.
        judged: False where our problem is not the paper's.
    """

    name: str
    tables: tuple[int, ...]
    algorithms: tuple[str, ...]
    problems: tuple[str, ...]
    pop_size: int
    runs: int
    max_steps: int | None = None
    max_evals: int | None = None
    dims: tuple[int | None, ...] = (None,)
    note: str = ""
    on_request: bool = False
    judged: bool = True


@dataclasses.dataclass(frozen=True)
class Paper:
    """A paper.

    Attributes:
        optimizers: What each of its labels stands for; None where no source defines the algorithm.
        quick: How many problems a first look takes.
        suite: Where its labels of problems belong, if it has no suite under its own name.
    """

    name: str
    optimizers: Mapping[str, str | None]
    quick: int
    experiments: tuple[Experiment, ...]
    suite: str | None = None


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


def _functions(last: int, first: int = 1) -> tuple[str, ...]:
    return tuple(f"F{number}" for number in range(first, last + 1))


def _same_names(labels: str) -> dict[str, str | None]:
    return {label: label.lower().replace("-", "_") for label in labels.split()}


def _like(base: Experiment, name: str, tables: Iterable[int], algorithms: str, **changes: Any) -> Experiment:
    return dataclasses.replace(
        base, name=name, tables=tuple(tables), algorithms=_words(algorithms), **changes
    )


_DESIGN_NOTE = "The best of the runs is compared. A feasible design always beats an infeasible one here."

_GWO = Experiment(
    "classic", (5, 6, 7), _words("GWO PSO GSA DE FEP"), _functions(23), 30, 30, max_steps=500,
    note="The paper states no population or budget, so 30 and 500 steps are assumed.",
)  # fmt: skip
GWO2014 = Paper(
    "gwo2014",
    _same_names("GWO GSA FEP")
    | {"DE": "de(repair=clip)", "PSO": "pso(w_end=0.2)", "CMA-ES": "cmaes(active=False, doublings=0)"},
    quick=13,
    experiments=(
        _GWO,
        _like(_GWO, "composite", [8], "GWO PSO GSA DE CMA-ES", problems=_functions(29, first=24)),
        _like(
            _GWO,
            "design",
            [9, 10, 11],
            "GWO GSA",
            problems=_words("spring welded_beam pressure_vessel_discrete"),
            note=f"{_GWO.note} {_DESIGN_NOTE}",
        ),
        _like(
            _GWO,
            "optical-buffer",
            [12],
            "GWO",
            problems=("optical_buffer",),
            runs=20,
            note=f"{_GWO.note} The waveguide model is a reconstruction, so its values are not the paper's.",
            on_request=True,
            judged=False,
        ),
    ),
)

_LWOA = Experiment(
    "classic", (5, 7, 9), _words("LWOA WOA MFO PSOGSA BA ABC"), _functions(23), 20, 30, max_steps=1000
)
LWOA2017 = Paper(
    "lwoa2017",
    _same_names("LWOA WOA MFO FPA GSA")
    | {"PSOGSA": "psogsa(decay=20)", "BA": "bat(loudness=0.9, q_min=-1, q_max=1)", "ABC": "abc(limit=50)"},
    quick=13,
    experiments=(
        _LWOA,
        _like(
            _LWOA,
            "filter",
            [12],
            "LWOA WOA MFO PSOGSA BA ABC FPA GSA",
            problems=("iir",),
            note="The paper gives neither its input signal nor its bounds, so both are ours.",
        ),
    ),
)

_DLGWO = Experiment("ablation", (2,), _words("DLGWO DLSGWO LFGWO"), _functions(13), 40, 30, max_evals=300_000)
_DLGWO_DESIGN = dataclasses.replace(_DLGWO, max_evals=100_000, note=_DESIGN_NOTE)
DLGWO2022 = Paper(
    "dlgwo2022",
    _same_names("DLGWO DLSGWO LFGWO GWO RWGWO SOGWO TLBO SCA WOA LSHADE LSHADE-cnEpSin")
    | _same_names("GSA MVO HHO MFO KH MPA JADE EEGWO TSO EO")
    | {
        "SSA": "salp",
        "BOA": "boa(p=0.6, growth=0)",
        "CSA": "crow",
        "DA": "dragonfly",
        "CMA-ES": GWO2014.optimizers["CMA-ES"],
    }
    | dict.fromkeys(_words("learnGWO GWOCS IGWO MGWO")),
    quick=6,
    experiments=(
        _DLGWO,
        _like(_DLGWO, "dimensions", [3], "DLGWO GWO", dims=(10, 30, 100, 200)),
        _like(
            _DLGWO,
            "variants",
            [5, 6, 7],
            "DLGWO GWO RWGWO SOGWO learnGWO GWOCS IGWO MGWO",
            problems=_functions(23),
            note="IGWO here is the memory GWO of Yao, Wang and Ji, not the algorithm of igwo2023.",
        ),
        _like(
            _DLGWO,
            "rivals",
            [11, 12, 13],
            "DLGWO TLBO SSA SCA WOA BOA LSHADE LSHADE-cnEpSin",
            problems=_functions(23),
        ),
        _like(
            _DLGWO_DESIGN, "spring", [16], "DLGWO GWO learnGWO GSA SCA MVO HHO LSHADE", problems=("spring",)
        ),
        _like(
            _DLGWO_DESIGN, "beam", [17], "DLGWO GWO RWGWO MFO KH BOA SSA MPA JADE", problems=("welded_beam",)
        ),
        _like(
            _DLGWO_DESIGN,
            "vessel",
            [18],
            "DLGWO GWO EEGWO CMA-ES TSO CSA EO TLBO DA",
            problems=("pressure_vessel",),
        ),
    ),
)

_DOLGWO = Experiment(
    "improved", (9,), _words("DOLGWO GWO CFPSO CFWPSO ETLBO CTLBO NTLBO"), _functions(23), 30, 3,
    max_evals=500_000, dims=(50,),
    note="The paper states D = 30, but its values and its budget belong to D = 50.",
)  # fmt: skip
_DOLGWO_BASIC = Experiment(
    "basic", (5, 6), _words("DOLGWO GWO TLBO PIO Jaya"), _functions(23), 100, 3, max_steps=2500, dims=(30,),
    note="The paper's table holds values below the functions' minima, so there is nothing to compare.",
)  # fmt: skip
_WEIGHTS = {f"w={weight}": f"dolgwo(weight={weight})" for weight in range(1, 11)}
_JUMP_RATES = {f"Jr={tenths / 10}": f"dolgwo(jump_rate={tenths / 10})" for tenths in range(1, 11)}
DOLGWO2022 = Paper(
    "dolgwo2022",
    _same_names("DOLGWO GWO CFPSO CFWPSO ETLBO TLBO PIO Jaya DOLJaya")
    | dict.fromkeys(_words("CTLBO NTLBO"))
    | _WEIGHTS
    | _JUMP_RATES,
    quick=4,
    experiments=(
        _DOLGWO,
        dataclasses.replace(_DOLGWO, name="improved-as-stated", dims=(30,)),
        _like(_DOLGWO_BASIC, "weight", [3], " ".join(_WEIGHTS), problems=_words("F3 F6 F18 F23")),
        _like(_DOLGWO_BASIC, "jump-rate", [4], " ".join(_JUMP_RATES), problems=_words("F3 F6 F18 F23")),
        _DOLGWO_BASIC,
        _like(
            _DOLGWO,
            "opposition",
            [],
            "DOLGWO GWO DOLJaya Jaya",
            problems=_words("F11 F12 F16 F23"),
            note="The paper shows only curves, in its figure 5.",
        ),
    ),
)

_IGWO = Experiment(
    "dimensions", (2,), _words("IGWO GWO"), _functions(11), 30, 30, max_steps=500, dims=(30, 50, 100)
)
IGWO2023 = Paper(
    "igwo2023",
    _same_names("IGWO GWO PSO SCA WOA MFO SOA CSO SFO TSA")
    | {
        "SSAm": "sparrow",
        "SSA": "salp",
        "EGWO": "inspired_gwo",
        "WGWO": "rwgwo",
        "MGWO": "lrwgwo",
        "HGWO": None,
    },
    quick=11,
    experiments=(
        _IGWO,
        _like(
            _IGWO,
            "swarms",
            [3],
            "IGWO PSO SCA WOA MFO SOA SSAm SSA CSO SFO TSA",
            note="Our copy of the paper's table is too damaged to transcribe.",
        ),
        _like(_IGWO, "variants", [4], "IGWO EGWO WGWO MGWO HGWO"),
    ),
)

_MOGWO = Experiment(
    "igd", (3,), _words("MOGWO MOPSO MOEA/D"), tuple(f"UF{number}" for number in range(1, 11)), 100, 10,
    max_evals=300_000,
    note="The values are IGD: the mean distance from the true front to the nearest point found. The paper "
    "prints another formula, which does not fit its table. Its rivals' figures were not transcribed.",
)  # fmt: skip
MOGWO2016 = Paper(
    "mogwo2016", _same_names("MOGWO MOPSO") | {"MOEA/D": "moead"}, quick=2, experiments=(_MOGWO,), suite="uf"
)

PAPERS = {paper.name: paper for paper in (GWO2014, LWOA2017, DLGWO2022, DOLGWO2022, IGWO2023, MOGWO2016)}
