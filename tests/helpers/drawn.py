"""Tiny plans with every option drawn together, and random edits to them."""

import copy
import itertools

from support import SYSTEM_HEADINGS, with_cell

VOLUME = "Volume (VC-4)"
_ITEMS = ("Ring core", "Line card", "Tributary card", "Mesh core", "Magazine", "STM-1 card")


def drawn_plan(draw, most_sites=5):
    """Sheets with one scenario."""
    core = list("ABCDE"[: draw.randint(4, most_sites)])
    draw.shuffle(core)
    pairs = [*zip(core, core[1:] + core[:1], strict=True), (core[0], core[2])]
    pairs += [draw.choice(pairs) for _ in range(draw.choice([0, 1, 1, 2]))]  # parallel links
    pairs += [(core[1], core[3])] * (draw.random() < 0.4)
    beyond = draw.choice(["", "", "", "S", "S", "ST", "STU"])
    pairs += [(draw.choice(core), "S"), ("S", "T"), ("T", "U"), ("U", "S")][
        : len(beyond) + (len(beyond) == 3)
    ]
    nodes = sorted([*core, *beyond])
    ends = draw.sample(list(itertools.combinations(nodes, 2)), draw.randint(1, 3))
    demands = [[*pair, draw.randint(1, 7)] for pair in ends]
    total = sum(volume for _, _, volume in demands)
    in_ducts, capped = draw.choice([0, 0, 0.2, 0.3]), draw.choice([0, 0, 0.2, 0.5])
    links = [
        [
            *pair,
            draw.uniform(10, 200),
            draw.uniform(0.01, 0.5),
            "new" if number >= len(core) and draw.random() < 0.2 else "old",
            ",".join(duct for duct in "xy" if draw.random() < in_ducts * (1 + ("S" in pair))),
            draw.randint(0, total + 2) if draw.random() < capped else None,
        ]
        for number, pair in enumerate(pairs)
    ]
    rings = [core[:3], [core[0], *core[2:]], core][: draw.randint(2, 3)]
    rings += [list(beyond)] * (len(beyond) == 3)
    sheets = {
        "Nodes": [["Node"], *([node] for node in nodes)],
        "Links": [["From", "To", "Length (km)", "Cost", "Group", "Duct", "Max capacity"], *links],
        "Demands": [["From", "To", VOLUME], *demands],
        "Prices": [["Item", "Price", "Ports", "Per core"], *(_price(draw, i) for i in _ITEMS)],
        "Rings": [["Ring", "Nodes"], *([f"M{n}", ", ".join(r)] for n, r in enumerate(rings))],
        "Scenarios": _scenario(draw),
        "Settings": [
            ["Setting", "Value"],
            ["Unprotectable links", "carry unprotected" if draw.random() < 0.9 else "refuse"],
            ["Rounding", draw.choice(["none", "up", "optimised", "optimised"])],
            ["Effort", 2 if len(links) % 3 == 0 else 1],
            ["Seed", total % 3],
        ],
    }
    if draw.random() < 0.15 and "Max ring length (km)" not in sheets["Scenarios"][0]:
        draw.choice(links)[2] = None
    return sheets


def _price(draw, item):
    price = 0 if draw.random() < 0.05 else draw.uniform(0.05, 10 if "core" in item else 1)
    return [item, price] + ([] if "core" in item else [draw.randint(1, 4), draw.randint(2, 6)])


def _scenario(draw, *, measured=True):
    architecture = draw.choice(["ring", "ring", "ring", "mesh", "mesh", "1+1"])
    chances = {"Links": (0.15, "old"), "Demand factor": (0.15, 1.5)}
    if architecture == "ring":
        chances |= {
            "Rings": (0.35, "manual"),
            "Routing": (0.35, "prerouted"),
            "Max ring nodes": (0.2, draw.randint(3, 4)),
            "Max ring length (km)": (0.2 * measured, draw.uniform(300, 600)),
            "Max rings": (0.3, draw.randint(1, 3)),
        }
    else:
        chances["Mesh price factor"] = (0.2, draw.uniform(0, 2))
    options = {name: value for name, (odds, value) in chances.items() if draw.random() < odds}
    return [["Scenario", "Architecture", *options], ["only", architecture, *options.values()]]


def surviving_sites(sheets, draw):
    """The same with Survive set to nodes, where it can join the scenario's other options."""
    options = dict(zip(*sheets["Scenarios"], strict=False))
    if options["Architecture"] == "ring" and not options.get("Systems"):
        with_cell(sheets, "Scenarios", 2, "Architecture", draw.choice(["mesh", "1+1"]))
        for heading in options.keys() & {"Rings", "Routing"}:
            with_cell(sheets, "Scenarios", 2, heading, None)
    with_cell(sheets, "Scenarios", 2, "Routing", None)
    return with_cell(sheets, "Scenarios", 2, "Survive", "nodes")


def with_a_cut_site(sheets, draw):
    """A triangle hangs on one site, and has a demand."""
    site, other = draw.sample([row[0] for row in sheets["Nodes"][1:]], 2)
    sheets["Nodes"] += [["X"], ["Y"]]
    for ends in ((site, "X"), ("X", "Y"), ("Y", site)):
        sheets["Links"].append([*ends, draw.uniform(10, 200), draw.uniform(0.01, 0.5), "old"])
    sheets["Demands"].append([other, "X", draw.randint(1, 4)])
    sheets["Rings"].append(["MX", f"{site}, X, Y"])
    return sheets


def with_systems(sheets, draw):
    """The same sheets with drawn products, and a scenario that names some of them."""
    measured = all(row[2] is not None for row in sheets["Links"][1:])

    def product(name, kind, capacity):
        is_ring, has_cards = "ring" in kind, kind != "line"
        cards = [draw.uniform(0, 1), draw.randint(1, 4), draw.choice([None, None, 2, 3])]
        limits = [
            draw.choice([None, None, 3, 4]),
            draw.choice([None, draw.uniform(100, 400)]) if measured else None,
            draw.choice(["yes", "no"]),
        ]
        factor = None if kind == "switch" else draw.choice([None, 1, capacity / 2])
        return [
            *(name, kind, capacity, draw.uniform(0.1, 8)),
            *(cards if has_cards else [None] * 3),
            factor,
            *(limits if is_ring else [None] * 3),
        ]

    sheets["Systems"] = [
        SYSTEM_HEADINGS,
        product("small", "shared ring", draw.choice([6, 8])),
        product("large", "shared ring", 16),
        product("dedicated", "dedicated ring", draw.choice([5, 8])),
        product("thin", "line", draw.randint(1, 4)),
        product("thick", "line", 8),
        product("switch", "switch", draw.choice([8, 32])),
    ]
    for row in sheets["Links"][1:]:  # the paper's limits would hardly hold one system
        row[6:] = [2 * most + 4 for most in row[6:] if most is not None]
    return _naming_systems(sheets, draw)


def _naming_systems(sheets, draw):
    if sheets["Scenarios"][1][1] == "ring":
        names = draw.sample(["small", "large", "dedicated"], draw.randint(1, 2))
    else:
        names = ["switch", *draw.sample(["thin", "thick"], draw.randint(1, 2))]
    return with_cell(sheets, "Scenarios", 2, "Systems", ", ".join(names))


def edited_with_systems(sheets, draw):
    """A copy with one edit, to a product or to anything else."""
    if draw.random() < 0.5:
        sheets = edited(sheets, draw)
        is_named = dict(zip(*sheets["Scenarios"], strict=False)).get("Systems")
        return sheets if is_named and draw.random() < 0.7 else _naming_systems(sheets, draw)
    heading, value = draw.choice(
        [
            ("Node price", draw.uniform(0, 9)),
            ("Capacity", draw.choice([4, 10])),
            ("Card ports", draw.randint(1, 4)),
            ("Max cards", draw.choice([None, 1, 2])),
            ("Max nodes", draw.choice([None, 3])),
            ("Reach (km)", None),
            ("Slot interchange", draw.choice(["yes", "no"])),
        ]
    )
    sheets = copy.deepcopy(sheets)
    for row in range(2, len(sheets["Systems"]) + 1):
        with_cell(sheets, "Systems", row, heading, value)
    return sheets


def with_zeros(sheets, draw):
    """A copy in which some prices, lengths and reaches are 0, and some card prices blank."""
    sheets = copy.deepcopy(sheets)
    odds = draw.choice([0.15, 0.4, 0.8])
    zeros = [
        ("Links", "Length (km)", 0),
        ("Links", "Cost", 0),
        ("Prices", "Price", 0),
        ("Systems", "Node price", 0),
        ("Systems", "Card price", draw.choice([0, None])),
        ("Systems", "Reach (km)", 0),
    ]
    if "Routing" in sheets["Scenarios"][0]:  # the exact programs break a tie only by cost
        zeros.remove(("Links", "Cost", 0))
    for name, heading, zero in zeros:
        headings, *rows = sheets.get(name, [[heading]])
        for row in rows:
            if row[headings.index(heading)] is not None and draw.random() < odds:
                row[headings.index(heading)] = zero
    return sheets


def with_old_switches(sheets, draw):
    """A mesh or 1+1 on small old switches, of the product on offer and of another."""
    sheets = copy.deepcopy(sheets)
    products = sheets["Systems"]
    products[-1][2] = draw.choice([4, 7, 32])
    cards = [draw.uniform(0, 0.3), draw.randint(1, 4), draw.choice([None, None, 3])]
    products.append(["old switch", "switch", draw.randint(2, 6), 1, *cards, *[None] * 4])
    sheets["Installed"] = [["Name", "System", "Site", "Cards"]]
    for number in range(draw.randint(2, 6)):
        product = draw.choice(["old switch", "old switch", "switch"])
        site = draw.choice(draw.choice(sheets["Demands"][1:])[:2])
        sheets["Installed"].append([f"Old {number}", product, site, draw.randint(0, 2)])
    architecture = draw.choice(["mesh", "1+1"])
    sheets["Scenarios"] = [
        ["Scenario", "Architecture", "Systems", "Builds on"],
        ["only", architecture, "switch, thin, thick", "installed"],
    ]
    return sheets


def with_every_architecture(sheets, draw):
    """A copy with a scenario of each, and then further ones: twins, what-ifs and later steps."""
    systems = {"ring": draw.choice(["small", "large", "dedicated"])}
    systems["mesh"] = systems["1+1"] = "switch, thick"
    rows = [
        {"Scenario": name, "Architecture": name, "Systems": systems[name]}
        for name in draw.sample(list(systems), 3)
    ]
    for row in rows:
        if "Installed" in sheets and draw.random() < 0.4:
            row["Builds on"] = "installed"
    for number in range(draw.randint(1, 3)):
        model = draw.choice(rows)
        changes = [
            {"Builds on": model["Scenario"], "Demand factor": 1.5, "Links": None},
            {"Demand factor": draw.choice([0.5, 1.5])},
            {"Links": "old", "Builds on": None},
            {"Survive": "nodes"},
        ]
        if model["Architecture"] != "ring":
            changes.append({"Mesh price factor": draw.choice([0, 0.5])})
        rows.append(model | draw.choice(changes) | {"Scenario": f"further {number}"})
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    scenarios = [headings, *([row.get(name) for name in headings] for row in rows)]
    return copy.deepcopy(sheets) | {"Scenarios": scenarios}


def repriced(sheets, draw):
    """A copy with one price, length or volume edited, and the same scenarios."""
    sheet, heading, value = draw.choice(
        [
            ("Systems", "Node price", draw.choice([0, draw.uniform(0, 9)])),
            ("Links", "Cost", draw.choice([0, draw.uniform(0, 2)])),
            ("Links", "Length (km)", draw.choice([0, 5])),
            ("Demands", VOLUME, draw.randint(1, 7)),
        ]
    )
    row = draw.randint(2, len(sheets[sheet]))
    return with_cell(copy.deepcopy(sheets), sheet, row, heading, value)


def with_new_links(sheets, draw):
    """A site beside the others, which only links of the group 'new' reach, and a demand to it."""
    link = draw.choice([row for row in sheets["Links"][1:] if row[4] == "old"])
    sheets["Nodes"].append(["N"])
    for site in link[:2]:
        sheets["Links"].append([site, "N", draw.uniform(10, 90), draw.uniform(0.01, 0.5), "new"])
    sheets["Demands"].append([link[0], "N", draw.randint(1, 4)])
    sheets["Rings"].append(["MN", f"{link[0]}, {link[1]}, N"])
    return sheets


def grown(sheets, draw):
    """A copy with other volumes, perhaps a new demand, and perhaps other products to buy."""
    sheets = copy.deepcopy(sheets)
    for row in sheets["Demands"][1:]:
        row[2] = max(1, row[2] + draw.choice([-2, 0, 1, 2, 4]))
    nodes = [row[0] for row in sheets["Nodes"][1:]]
    if draw.random() < 0.6:
        sheets["Demands"].append([*draw.sample(nodes, 2), draw.randint(1, 3)])
    return _naming_systems(sheets, draw) if draw.random() < 0.4 else sheets


def in_two_steps(first, second):
    """The scenario 'only' of ``second`` builds on that of ``first``."""
    sheets, rows = copy.deepcopy(second), {}
    for number, each in enumerate((first, second)):
        for start, end, volume, *terms in each["Demands"][1:]:
            key = frozenset((start, end)), *terms
            rows.setdefault(key, [start, end, 0, 0, *terms])[2 + number] += volume
    sheets["Demands"] = [["From", "To", 2027, 2028, *second["Demands"][0][3:]], *rows.values()]
    steps = [dict(zip(*each["Scenarios"], strict=False)) for each in (first, second)]
    steps[0] |= {"Scenario": "before", "Demands": 2027}
    steps[1] |= {"Demands": 2028, "Builds on": "before"}
    headings = list(steps[0] | steps[1])
    sheets["Scenarios"] = [headings, *([step.get(name) for name in headings] for step in steps)]
    return sheets


def edited(sheets, draw):
    """A copy, with one edit of the kind that planners make between two solves."""
    sheets = copy.deepcopy(sheets)
    links, demands, scenarios = sheets["Links"], sheets["Demands"], sheets["Scenarios"]
    link = draw.randint(2, len(links))
    measured = all(row[2] is not None for row in links[1:])

    def lift_a_limit():
        if len(scenarios[1]) > 2:
            scenarios[1][draw.randrange(2, len(scenarios[1]))] = None
        else:
            for row in links[1:]:
                row[5:] = None, None

    def remove_a_parallel_link():
        ends = [set(row[:2]) for row in links]
        twins = [row for row in range(1, len(links)) if ends.count(ends[row]) > 1]
        if twins:
            del links[draw.choice(twins)]

    edits = [
        lift_a_limit,
        lift_a_limit,
        remove_a_parallel_link,
        lambda: links.append([*draw.choice(links[1:])[:2], draw.uniform(10, 200), 0.001, "old"]),
        lambda: sheets.update(Scenarios=_scenario(draw, measured=measured)),
        lambda: with_cell(sheets, "Links", link, "Cost", draw.uniform(0, 2)),
        lambda: with_cell(sheets, "Links", link, "Length (km)", draw.uniform(1, 400)),
        lambda: with_cell(sheets, "Links", link, "Duct", draw.choice([None, "x", "y"])),
        lambda: with_cell(sheets, "Links", link, "Max capacity", draw.choice([None, 0, 3, 8])),
        lambda: with_cell(sheets, "Demands", draw.randint(2, len(demands)), VOLUME, 9),
        lambda: demands.pop() if len(demands) > 2 else None,
        lambda: with_cell(sheets, "Prices", draw.randint(2, 7), "Price", draw.uniform(0, 5)),
        lambda: with_cell(sheets, "Settings", 3, "Value", draw.choice(["none", "up", "optimised"])),
    ]
    draw.choice(edits)()
    return sheets
