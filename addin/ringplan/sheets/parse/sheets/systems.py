"""Read the Systems sheet, and the systems that a scenario names."""

from collections.abc import Container, Mapping, Sequence

from ringplan.model.network import MAX_RING_NODES, MIN_RING_NODES, Link
from ringplan.model.plan import ArchitectureName
from ringplan.model.problems import Place, listing
from ringplan.model.systems import Kind, System
from ringplan.model.traffic import VC4
from ringplan.sheets import schema
from ringplan.sheets.cells import Value, key
from ringplan.sheets.parse.sheets.network import split_list, split_names
from ringplan.sheets.parse.table import Row, Table
from ringplan.sheets.parse.values import as_yes, name_key, nearest_hint

# By name as written. A row with an error has no system, but naming it is no second error.
Catalogue = Mapping[str, System | None]

_MOST_SLOTS = 10_000  # each is assigned, audited and drawn
_BETWEEN_NAMES = r"([,;+&/|\n]| and | or )"
_CARDS = (schema.CARD_PRICE, schema.CARD_PORTS, schema.MAX_CARDS)
_OF_RINGS = (schema.MAX_NODES, schema.REACH, schema.SLOT_INTERCHANGE)
_DO_NOT_APPLY = {Kind.LINE: (*_CARDS, *_OF_RINGS), Kind.SWITCH: (schema.LINK_FACTOR, *_OF_RINGS)}


def read_systems(table: Table | None) -> Catalogue:
    """Read every row, whether or not a scenario names it."""
    catalogue = {}
    seen: dict[str, Place] = {}
    for row in table.rows() if table else ():
        name = row.text(schema.SYSTEM)
        if name and split_list(name) != [name]:
            text = (
                f"The name '{name}' has a comma or a semicolon, and those separate the names on "
                "Scenarios. Rename it."
            )
            row.error(schema.SYSTEM, text)
        system = _system(row, name or "")
        if name and row.is_first(schema.SYSTEM, name, seen):
            catalogue[name] = system
    return catalogue


def _system(row: Row, name: str) -> System | None:
    chosen = row.choice(schema.SYSTEM_KIND)
    kind = Kind(chosen) if chosen else None
    idle = _DO_NOT_APPLY.get(kind, ()) if kind else ()
    for column in idle:
        if row.value(column) is not None:
            row.notice(column, f"{column.name} has no effect on a {kind}.")

    def amount(column: schema.Column) -> float | None:
        value = None if column in idle else row.amount(column)
        if value is not None and column.quantity == "money" and row.unit.per_km:
            row.error(column, f"{column.name} is given by length. Give the price of one.")
        elif value and row.unit.per_traffic:
            thing = "card" if column is schema.CARD_PRICE else "node"
            text = f"{column.name} is given for each traffic unit. Multiply it out to the price"
            row.error(column, f"{text} of one {thing}, and state only the currency.")
        return value

    capacity, node_price = amount(schema.CAPACITY), amount(schema.NODE_PRICE)
    card_price, card_ports, max_cards = map(amount, _CARDS)
    factor, max_nodes, reach = map(amount, (schema.LINK_FACTOR, schema.MAX_NODES, schema.REACH))
    interchange = schema.SLOT_INTERCHANGE not in idle and row.read(schema.SLOT_INTERCHANGE, _is_yes)
    if not kind or capacity is None:
        return None
    system = System(
        name,
        kind,
        int(capacity),
        node_price or 0.0,
        link_factor=capacity if factor is None else factor,
        card_price=card_price or 0.0,
        card_ports=int(card_ports or 1),
        max_cards=int(max_cards) if max_cards else None,
        max_nodes=int(max_nodes or MAX_RING_NODES),
        reach=reach,
        slot_interchange=bool(interchange),
        place=row.place(schema.SYSTEM),
    )
    _check_capacity(row, system)
    return system if row.sound else None


def _is_yes(value: Value) -> bool:
    return as_yes(value, schema.YES_OR_NO)


def _check_capacity(row: Row, system: System) -> None:
    if system.kind is Kind.SHARED_RING and system.capacity % 2:
        half = "A shared ring keeps half of its Capacity for protection"
        if system.slots:
            works = row.table.reading.traffic.amount(system.slots)
            row.notice(schema.CAPACITY, f"{half}, so a link carries {works}, and one is left over.")
        else:
            text = f"{half}. Enter 2 or more, or make it a '{Kind.DEDICATED_RING}'."
            row.error(schema.CAPACITY, text)
    if system.kind.is_ring and not system.slot_interchange and system.capacity > _MOST_SLOTS:
        row.error(
            schema.CAPACITY,
            f"Capacity is {system.capacity:,}, and time slots are assigned for at most "
            f"{_MOST_SLOTS:,}. Choose a larger Traffic unit on Settings, or set Slot interchange "
            "to 'yes' if the product has it.",
        )


def named_systems(
    row: Row, catalogue: Catalogue, architecture: str | None, links: Sequence[Link]
) -> list[System]:
    """List a scenario's systems by name. ``links`` are those that it may use."""
    column, traffic = schema.SCENARIO_SYSTEMS, row.table.reading.traffic
    if row.value(column) is None:
        if traffic != VC4:
            where = "here" if row.index(column) is not None else "in a new column 'Systems'"
            lack = f"{why_systems_are_needed(traffic.name)} Name them {where}."
            if row.index(column) is None:  # one new column mends every row
                row.lacks(column, lack, schema.SCENARIOS, column)
            else:
                row.error(column, lack)
        return []
    text = row.text(column)
    if text is None or any("," in name or ";" in name for name in catalogue):
        return []
    by_key = {key(name): system for name, system in catalogue.items()}
    names = {key(name): name for name in system_names(row, by_key)}
    unknown = [name for spelt, name in names.items() if spelt not in by_key]
    for name in unknown:
        mend = "List it on a sheet 'Systems', with System, Kind, Capacity and Node price"
        if catalogue:
            mend = f"{nearest_hint(name, catalogue)}Use a name from the Systems sheet"
        row.lacks(column, f"There is no product '{name}'. {mend}.", schema.SYSTEMS, schema.SYSTEM)
        if not catalogue:  # one new sheet mends every name
            row.table.reading.blame(schema.SYSTEMS, schema.SYSTEM)
    if not names:
        row.error(column, "This names no product. Name some, or clear it for built-in equipment.")
    systems = [system for spelt in sorted(names) if (system := by_key.get(spelt))]
    if not architecture or not systems or len(systems) < len(names):
        return []
    if architecture == ArchitectureName.RING:
        _check_for_rings(row, systems, links)
    else:
        _check_for_mesh(row, systems, architecture)
    return sorted(systems, key=lambda system: system.name)


def system_names(
    row: Row, known: Container[str], column: schema.Column = schema.SCENARIO_SYSTEMS
) -> list[str]:
    """Split a list of systems. A name whose key is ``known`` may have a separator in it."""
    value = row.value(column)
    text = value if isinstance(value, str) else name_key(value)
    return split_names(text, _BETWEEN_NAMES, lambda name: key(name) in known)


def why_systems_are_needed(unit: str) -> str:
    """Begin the error for a scenario with no systems, in a workbook that counts no VC-4s."""
    return (
        f"The Traffic unit is {unit}, but the built-in equipment carries only VC-4s, so every "
        "scenario needs products from the Systems sheet."
    )


def _check_for_rings(row: Row, systems: Sequence[System], links: Sequence[Link]) -> None:
    column = schema.SCENARIO_SYSTEMS
    if others := [each for each in systems if not each.kind.is_ring]:
        text = f"A ring scenario takes only ring products. Remove {_with_kinds(others)}"
        row.error(column, f"{text}, or change the Architecture.")
    elif all(each.reach is None and each.max_nodes < MIN_RING_NODES for each in systems):
        row.error(
            column,
            f"A ring has {MIN_RING_NODES} sites or more, and with no Reach each of them has a "
            f"node. Raise Max nodes, or give a Reach, for the product at {systems[0].place}.",
        )
    reaching = next((each for each in systems if each.reach is not None), None)
    if reaching and (unmeasured := [link.place for link in links if link.length is None]):
        text = (
            f"'{reaching.name}' has a Reach, which needs every link's Length (km). "
            f"Enter it at {listing(unmeasured)}, or clear the Reach."
        )
        row.lacks(column, text, schema.LINKS, schema.LENGTH)


def _check_for_mesh(row: Row, systems: Sequence[System], architecture: str) -> None:
    rings = [each for each in systems if each.kind.is_ring]
    switches = [each for each in systems if each.kind is Kind.SWITCH]
    mends = [f"Remove {_with_kinds(rings)}."] * bool(rings)
    if not switches:
        mends.append("Add a switch.")
    elif len(switches) > 1:
        names = listing(f"'{each.name}'" for each in switches)
        mends.append(f"Keep one of {names}, and try the others in scenarios of their own.")
    if not any(each.kind is Kind.LINE for each in systems):
        mends.append("Add a line.")
    if mends:
        text = f"A {architecture} scenario takes exactly one switch, and one or more lines."
        row.error(schema.SCENARIO_SYSTEMS, " ".join([text, *mends]))


def _with_kinds(systems: Sequence[System]) -> str:
    return listing(f"'{each.name}' (a {each.kind})" for each in systems)
