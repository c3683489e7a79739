"""Networks for tests and benchmarks, as input sheets.

The real ones are SNDlib's (Orlowski, Wessäly, Pióro and Tomaszewski), as `topohub` ships them.
"""

import itertools
import math
import random
import statistics
import warnings
from collections import Counter, defaultdict

import networkx as nx
import topohub
from scipy.spatial import Delaunay

from ringplan.examples import load_example
from ringplan.model.instance import Instance, apply_scenario
from ringplan.model.plan import Plan
from ringplan.sheets.cells import Book, Grid
from ringplan.sheets.parse.plan import parse_plan

Sheets = dict[str, Grid]

MEAN_LINK_COST = 0.165  # about the paper's ratio of link to node costs
_LINK_HEADINGS = ["From", "To", "Length (km)", "Cost"]
_DEMAND_HEADINGS = ["From", "To", "Volume (VC-4)"]
_SCENARIOS = [
    ["Scenario", "Architecture", "Routing"],
    ["ring", "ring"],
    ["ring prerouted", "ring", "prerouted"],
    ["mesh", "mesh"],
]


def network(name: str) -> Sheets:
    if name == "backbone":
        return backbone()
    return _papers_study() if name == "denmark" else sndlib(name)


def with_factor(sheets: Sheets, factor: float) -> Sheets:
    """With a scenario for each architecture, and named after it, at this Demand factor."""
    rows: Grid = [[name, name, factor] for name in ("ring", "mesh", "1+1")]
    return sheets | {"Scenarios": [["Scenario", "Architecture", "Demand factor"], *rows]}


def _papers_study() -> Sheets:
    """The denmark example with the paper's equipment only."""
    sheets = load_example("denmark")[0]
    del sheets["Systems"]
    headings, *rows = sheets["Scenarios"]
    sheets["Scenarios"] = [headings[:-1], *(row[:-1] for row in rows if row[-1] is None)]
    return sheets


def sndlib(name: str) -> Sheets:
    """Both directions of a demand are summed, and link costs are in proportion to length."""
    with warnings.catch_warnings(action="ignore"):  # topohub leaves its file open
        data = topohub.get(f"sndlib/{name}")
    label = {node["id"]: node["name"] for node in data["nodes"]}
    per_km = MEAN_LINK_COST / statistics.fmean(edge["dist"] for edge in data["edges"])
    volumes: dict[tuple[int, ...], float] = defaultdict(float)
    for start, row in data["graph"]["demands"].items():
        for end, volume in row.items():
            volumes[tuple(sorted((start, end)))] += volume
    links = [
        [label[e["source"]], label[e["target"]], round(e["dist"], 1), round(e["dist"] * per_km, 5)]
        for e in data["edges"]
    ]
    demands = [[label[a], label[b], math.ceil(v)] for (a, b), v in volumes.items() if v and a != b]
    return {
        "Nodes": [
            ["Node", "Longitude", "Latitude"],
            *([node["name"], *node["pos"]] for node in data["nodes"]),
        ],
        "Links": [_LINK_HEADINGS, *links],
        "Demands": [_DEMAND_HEADINGS, *demands],
        "Scenarios": _SCENARIOS,
    }


def backbone(nodes: int = 100, demands: int = 1000, seed: int = 0) -> Sheets:
    """An invented national network: a Delaunay mesh thinned to 3.4 links for each node."""
    draw = random.Random(seed)
    places = [(draw.uniform(0, 1000), draw.uniform(0, 1000)) for _ in range(nodes)]
    sides = (itertools.combinations(face, 2) for face in Delaunay(places).simplices.tolist())
    graph = nx.Graph(itertools.chain.from_iterable(sides))
    length = {ends: math.dist(*(places[end] for end in ends)) for ends in graph.edges}
    for ends in sorted(length, key=lambda ends: -length[ends] * draw.uniform(0.5, 1.5)):
        if graph.size() > 1.7 * nodes and min(graph.degree[end] for end in ends) > 2:
            graph.remove_edge(*ends)
            # A detour of a few hops keeps the faces small.
            if ends[1] not in nx.single_source_shortest_path_length(graph, ends[0], 5) or (
                nx.has_bridges(graph)
            ):
                graph.add_edge(*ends)
    spans = {ends: km for ends, km in length.items() if graph.has_edge(*ends)}
    per_km = MEAN_LINK_COST / statistics.fmean(spans.values())
    pairs = draw.sample(list(itertools.combinations(range(nodes), 2)), demands)
    return {
        "Nodes": [["Node"], *([f"N{node}"] for node in range(nodes))],
        "Links": [
            _LINK_HEADINGS,
            *([f"N{a}", f"N{b}", km, km * per_km] for (a, b), km in spans.items()),
        ],
        "Demands": [
            _DEMAND_HEADINGS,
            *([f"N{a}", f"N{b}", math.ceil(draw.lognormvariate(1.5, 1))] for a, b in pairs),
        ],
        "Scenarios": _SCENARIOS,
    }


def large_lines(nodes: int, demands: int, seed: int) -> Sheets:
    """Demands of 1 to 3 Gbit/s on lines of 100 and 400, at invented prices."""
    sheets = backbone(nodes, demands, seed)
    draw = random.Random(seed)
    spans = [(start, end, round(km)) for start, end, km, _ in sheets["Links"][1:]]
    pairs = [(start, end) for start, end, _ in sheets["Demands"][1:]]
    systems = "100G line, 400G line, Switch"
    return sheets | {
        "Links": [list(_LINK_HEADINGS), *([*span, 100 * span[2]] for span in spans)],
        "Demands": [
            ["From", "To", "Volume (Gbit/s)"],
            *([*pair, draw.randint(1, 3)] for pair in pairs),
        ],
        "Settings": [["Setting", "Value"], ["Traffic unit", "1 Gbit/s"]],
        "Systems": [
            ["System", "Kind", "Capacity", "Node price", "Link factor", "Card price", "Card ports"],
            ["100G line", "line", 100, 11_000, 1],
            ["400G line", "line", 400, 28_000, 1],
            ["Switch", "switch", 1600, 30_000, None, 1500, 10],
        ],
        "Scenarios": [
            ["Scenario", "Architecture", "Systems"],
            ["mesh", "mesh", systems],
            ["1+1", "1+1", systems],
        ],
    }


def large_rings(nodes: int, demands: int, seed: int) -> Sheets:
    """The same network and traffic on rings of 100 and 400, at invented prices."""
    headings = ["System", "Kind", "Capacity", "Node price", "Card price", "Card ports"]
    sheets = large_lines(nodes, demands, seed)
    reach = max(300, *(km for _, _, km, _ in sheets["Links"][1:]))
    return sheets | {
        "Systems": [
            [*headings, "Max cards", "Link factor", "Reach (km)", "Slot interchange"],
            ["100G ring", "shared ring", 100, 32_000, 1500, 10, 10, 1, reach, "yes"],
            ["400G ring", "shared ring", 400, 90_000, 1500, 10, 40, 1, reach, "yes"],
        ],
        "Scenarios": [
            ["Scenario", "Architecture", "Systems"],
            ["rings", "ring", "100G ring, 400G ring"],
        ],
    }


def with_circuits(sheets: Sheets, circuits: int, seed: int) -> Sheets:
    """Its demands as so many circuits: mostly GE, a tenth 10GE, and a few of 2.5 Gbit/s."""
    draw = random.Random(seed)
    pairs = [(start, end) for start, end, _ in sheets["Demands"][1:]]
    counts = Counter(
        (*draw.choice(pairs), *draw.choices(("GE", "2.5 Gbit/s", "10GE"), (80, 10, 10)))
        for _ in range(circuits)
    )
    systems = ", ".join(str(row[0]) for row in sheets["Systems"][1:] if row[1] != "line")
    return sheets | {
        "Demands": [["From", "To", "Rate", "Circuits"], *([*key, n] for key, n in counts.items())],
        "Cards": [
            ["Card", "System", "Rate", "Ports", "Price"],
            ["GE card", systems, "GE", 10, 1500],
            ["10GE card", systems, "10GE", 2, 2400],
        ],
    }


def random_network(seed: int) -> Sheets:
    """A few nodes with parallel links, groups, manual rings, and odd prices and slot counts."""
    draw = random.Random(seed)
    nodes = list("ABCDEFG"[: draw.randint(4, 7)])
    draw.shuffle(nodes)
    outer = list(zip(nodes, nodes[1:] + nodes[:1], strict=True))
    chords = [(nodes[0], nodes[2])] + [draw.sample(nodes, 2) for _ in range(draw.randint(0, 3))]
    links = [
        [
            *ends,
            draw.uniform(10, 200),
            draw.uniform(0, 0.5),
            "old" if number < len(outer) + 2 else "new",
        ]
        for number, ends in enumerate(outer + chords)
    ]
    pairs = draw.sample(list(itertools.combinations(nodes, 2)), draw.randint(1, 6))

    def price(usual: float) -> float:
        return 0 if draw.random() < 0.1 else usual * draw.uniform(0.2, 5)

    return {
        "Nodes": [["Node"], *([node] for node in nodes)],
        "Links": [[*_LINK_HEADINGS, "Group"], *links],
        "Demands": [_DEMAND_HEADINGS, *([*pair, draw.randint(1, 60)] for pair in pairs)],
        "Prices": [
            ["Item", "Price", "Ports", "Per core"],
            ["Ring core", price(1)],
            ["Line card", price(0.36), draw.choice([1, 4, 16]), draw.randint(2, 10)],
            ["Tributary card", price(0.38), draw.choice([1, 4, 8]), draw.randint(1, 6)],
            ["Mesh core", price(9.24)],
            ["Magazine", price(1.1), draw.randint(2, 10), draw.randint(2, 20)],
            ["STM-1 card", price(0.14), draw.choice([1, 2, 3]), draw.randint(20, 200)],
        ],
        "Rings": [
            ["Ring", "Nodes"],
            ["Small", ", ".join(nodes[:3])],
            ["Large", ", ".join(nodes[2:] + nodes[:1])],
        ],
        "Scenarios": [
            [
                *("Scenario", "Architecture", "Rings", "Routing", "Links"),
                *("Mesh price factor", "Demand factor", "Max ring nodes"),
            ],
            ["ring", "ring"],
            ["prerouted", "ring", None, "prerouted"],
            ["manual", "ring", "manual"],
            ["manual prerouted", "ring", "manual", "prerouted"],
            ["small", "ring", None, draw.choice(["integrated", "prerouted"]), "old", None, 1.5, 4],
            ["mesh", "mesh"],
            ["mesh old", "mesh", None, None, "old", draw.uniform(0, 2), 0.7],
        ],
    }


def plan_of(sheets: Sheets) -> Plan:
    return parse_plan(Book(sheets))


def instance_of(sheets: Sheets, scenario: str) -> Instance:
    plan = plan_of(sheets)
    return apply_scenario(plan, next(each for each in plan.scenarios if each.name == scenario))
