"""The swarms."""

from benchmarks.fidelity.cases import Peer, Published, swarm_ports
from jaxwolf.optimizers import swarms

CONSTRICTION = {"omega": 0.729, "eta1": 2.05, "eta2": 2.05, "max_vel": 0.5, "variant": 5, "neighb_type": 1}
# No mutation, and our time step. The peer never stores a speed, so it has no inertia.
PLAIN_KRILL = {"Mu": 0.0, "C_t": 0.05, "D_max": 0.005}
PORTED = "with the peer's departures"

CASES = [
    Peer(swarms.cfpso(), "pygmo", "pso_gen", CONSTRICTION),
    Peer(swarms.abc(20, limit=50), "pygmo", "bee_colony", {"limit": 50}, dim=50, steps=1000),
    Published(swarms.bat(loudness=0.9, q_min=0, q_max=2), "lwoa2017", "BA", remark="frequencies in [0, 2]"),
    Peer(swarms.fpa(20), "niapy", "FlowerPollinationAlgorithm"),
    Published(swarms.boa(p=0.6), "dlgwo2022", "BOA", ("F1", "F5", "F9", "F10"), remark="growing c"),
    Peer(swarms.pio(20, compass_share=1), "opytimizer", "PIO", steps=30, remark="compass phase"),
    Peer(swarms.soa(20, rule="paper"), "mealpy", "OriginalSOA", remark="paper's rule"),
    Peer(swarms.sparrow(20), "mealpy", "OriginalSSA"),
    Peer(swarm_ports.sparrow_mealpy(20), "mealpy", "OriginalSSA", remark="with the peer's sign"),
    Peer(swarms.sfo(5, sardines=25), "mealpy", "OriginalSFO", {"pp": 0.2, "epsilon": 1 / 120}),
    Peer(swarms.tsa(20), "mealpy", "OriginalTSA"),
    Peer(swarm_ports.tsa_mealpy(20), "mealpy", "OriginalTSA", remark=PORTED),
    Peer(swarms.hho(20, levy_scale=0.01), "niapy", "HarrisHawksOptimization"),
    Peer(swarm_ports.hho_niapy(20, levy_scale=0.01), "niapy", "HarrisHawksOptimization", remark=PORTED),
    Peer(swarms.mpa(20), "mealpy", "OriginalMPA"),
    Peer(swarm_ports.mpa_mealpy(20), "mealpy", "OriginalMPA", remark=PORTED),
    Peer(swarms.kh(10, w=0, w_end=0), "opytimizer", "KH", PLAIN_KRILL, steps=30, remark="no inertia"),
    Peer(swarms.dragonfly(10), "mealpy", "OriginalDO", steps=30),
    Peer(swarms.tso(20), "mealpy", "OriginalTSO"),
    Peer(swarms.crow(20), "opytimizer", "CSA"),
]
