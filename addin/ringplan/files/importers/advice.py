"""What an imported workbook still needs, and what its planner should know, in sentences."""

from collections.abc import Iterator, Sequence

from ringplan.files.command_text import option, shell_words
from ringplan.files.importers.imported import Imported
from ringplan.files.importers.input_sheets import WITH_PLANNED
from ringplan.files.importers.long_lists import listed
from ringplan.files.importers.products import STAND_IN, STAND_IN_REACH_KM
from ringplan.model.network import MAX_RING_NODES
from ringplan.model.systems import MAX_SYSTEM_NODES
from ringplan.model.traffic import VC4
from ringplan.sheets import schema
from ringplan.sheets.report.wording import counted

_HUBS_OFFERED = 2
MOST_PARTS_LISTED = 30


def summary(network: Imported, format_name: str) -> str:
    to_hubs = network.hub_demands
    count = len(network.demands) + len(to_hubs.built) + len(to_hubs.planned)
    demands = counted(count, "two-way demand") if count else "no demands"
    unnamed = f" ({len(network.junctions):,} unnamed)" if network.junctions else ""
    return (
        f"Imported from {format_name}: {counted(len(network.sites), 'site')}{unnamed}, "
        f"{counted(len(network.links), 'link')} and {demands}."
    )


def hubs_to_offer(network: Imported) -> list[str]:
    """There are none once it has demands."""
    if network.demands or network.hubs or not network.links:
        return []
    return network.built.best_joined(network.named_sites, _HUBS_OFFERED)


def needs(network: Imported) -> Iterator[str]:
    """Give what is left to do before its designs can be trusted."""
    for sheet, count, noun in (
        (schema.NODES, len(network.sites), "sites"),
        (schema.LINKS, len(network.links), "links"),
    ):
        if count > sheet.most_rows:
            yield (
                f"Fewer {noun}: it has {count:,}, and a plan may have {sheet.most_rows:,}. "
                "Plan the network in parts."
            )
    if not network.links:
        yield "Links: the file holds none. Enter them on Links."
    if unpriced := sum(link.length is None and not link.cost for link in network.links):
        yield f"A length or a cost for {counted(unpriced, 'link')}: enter one of them on Links."
    if not network.demands:
        yield _demands_needed(network)
    weak = {"bridge": len(network.built.bridges), "shared duct": len(network.built.cutting_ducts)}
    if counts := [counted(count, noun) for noun, count in weak.items() if count]:
        yield (
            f"A choice on {' and '.join(counts)} with no way round, where traffic cannot be "
            f"protected. Add links, or on Settings set {schema.UNPROTECTABLE.name} to "
            "'carry unprotected'."
        )
    if network.unit == VC4:
        yield "Your prices: Prices holds the default prices, which are in no currency."
    else:
        yield (
            "Your products: the built-in equipment carries only VC-4s, and this traffic is in "
            f"{network.unit.plural}. Systems has three rows with no figures. Fill in their "
            "capacities, prices and Link factor. On Prices, enter Fibre per km in the same money."
        )
    if network.has_long_rings:
        yield _long_rings(network)


def _long_rings(network: Imported) -> str:
    text = f"A product for long rings: a ring here must pass {network.ring_sites} sites"
    if network.unit != VC4:
        return f"{text}. Give your ring that many Max nodes, or a Reach (km) to pass sites by."
    return (
        f"{text}, and the built-in equipment allows {MAX_RING_NODES}. So the ring scenarios use "
        f"'{STAND_IN}' on Systems. It is made up: a whole ring at the default prices, with a reach "
        f"of {STAND_IN_REACH_KM} km and up to {MAX_SYSTEM_NODES} nodes. Enter your own products "
        "before you compare rings with a mesh."
    )


def _demands_needed(network: Imported) -> str:
    if network.hubs:
        return "Your demands: those on Demands are only a start, and are not from the file."
    text = "Demands: the file holds no demands. Enter them on Demands."
    if offered := hubs_to_offer(network):
        text += (
            f" For a start, give every site one to a hub, such as {' or '.join(offered)}. Paste "
            "the other sites from Nodes under From, or import again with  "
            f"{shell_words(option('--hub', offered[0]))}"
        )
    return text


def hub_notes(network: Imported, most: int) -> Iterator[str]:
    """``most`` is how many names a list may have."""
    demands = network.hub_demands
    if not demands.hubs:
        return
    yield (
        f"Each site has a demand of {network.unit.amount(network.hub_volume)} to "
        f"{' and to '.join(demands.hubs)}."
    )
    if len(network.named_sites) < len(network.sites):
        yield "Junctions that the map does not name have no demand."
    for hub in demands.hubs:
        if network.built.is_behind_bridges(hub):
            yield f"Every link of {hub} is a bridge, so none of its traffic can be protected."
        if sites := _sites_to(hub, demands.planned):
            opening = (
                f"Only planned fibre joins {counted(len(sites), 'site')} to {hub}, so that volume "
                f"is in the column '{WITH_PLANNED}' alone"
            )
            yield from listed(opening, sites, most)
        if sites := _sites_to(hub, demands.apart):
            opening = f"{counted(len(sites), 'site')} cannot reach {hub}, and got no demand to it"
            yield from listed(opening, sites, most)


def _sites_to(hub: str, pairs: Sequence[tuple[str, str]]) -> list[str]:
    return [site for site, own in pairs if own == hub]


def planned_notes(network: Imported) -> Iterator[str]:
    if network.compares_fibres:
        yield (
            "The scenarios named 'existing' leave the planned fibre out. Those 'with planned' may "
            "use it, at the same price per km, with nothing for building it."
        )
    elif network.planned:
        yield "Every scenario uses the planned fibre, since no traffic could be carried without it."


def apart(network: Imported) -> Iterator[str]:
    if network.links and (count := len(network.built.parts)) > 1:
        fibre = "existing fibre" if network.compares_fibres else "network"
        yield (
            f"Not all the sites are connected: the {fibre} has {count:,} parts. "
            "A demand must have both its ends in one part."
        )


def weak_points(network: Imported) -> Iterator[str]:
    """Give the parts that are not connected, and what has no way round it."""
    if not network.links:
        return
    reach = network.built
    if network.compares_fibres:
        whole = network.whole
        yield (
            f"With the planned fibre, the network has {counted(len(whole.parts), 'part')} and "
            f"{counted(len(whole.bridges), 'bridge')}. What follows is about the existing fibre."
        )
    parts = [part for part in reach.parts if len(part) > 1]
    if len(reach.parts) == 1:
        yield "All the sites are connected."
    else:
        yield from apart(network)
        for number, part in enumerate(parts[:MOST_PARTS_LISTED], 1):
            yield from listed(f"Part {number} has {counted(len(part), 'site')}", part)
    if rest := parts[MOST_PARTS_LISTED:]:
        yield f"And {counted(len(rest), 'smaller part')}."
    if alone := [part[0] for part in reach.parts if len(part) == 1]:
        yield from listed("On no link", alone)
    if ducts := reach.cutting_ducts:
        yield from listed(f"{counted(len(ducts), 'shared duct')}, with no way round", ducts)
    if names := [link.name for link in reach.bridges]:
        yield from listed(f"{counted(len(names), 'bridge')}, with no way round", names)
    else:
        yield "No link is a bridge: each has a way round it."
