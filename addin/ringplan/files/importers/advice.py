"""What an imported workbook still needs, and what its planner should know, in sentences."""

from collections.abc import Iterator, Sequence

from ringplan.files.command_text import option, shell_words
from ringplan.files.importers.imported import Imported
from ringplan.files.importers.input_sheets import WITH_PLANNED
from ringplan.files.importers.products import STAND_IN, STAND_IN_REACH_KM
from ringplan.model.network import MAX_RING_NODES
from ringplan.model.problems import listing
from ringplan.model.systems import MAX_SYSTEM_NODES
from ringplan.model.traffic import VC4
from ringplan.sheets import schema
from ringplan.sheets.report.wording import counted

_HUBS_OFFERED = 3
_NAMES_IN_A_PARAGRAPH = 20
MOST_PARTS_LISTED = 30


def summary(network: Imported, format_name: str) -> str:
    to_hubs = network.hub_demands
    demands = len(network.demands) + len(to_hubs.built) + len(to_hubs.planned)
    return (
        f"Imported from {format_name}: {counted(len(network.sites), 'site')}, "
        f"{counted(len(network.links), 'link')} and {counted(demands, 'two-way demand')}."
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
    if bridges := network.built.bridges:
        yield (
            f"A choice on its {counted(len(bridges), 'bridge')}: traffic over a link with no way "
            f"round it cannot be protected. Add links, or on Settings set "
            f"{schema.UNPROTECTABLE.name} to 'carry unprotected'."
        )
    if ducts := network.built.cutting_ducts:
        yield (
            f"A choice on {counted(len(ducts), 'duct')} with no way round: {listing(ducts)}. "
            "No design can protect traffic that must pass there. Add a link outside the duct, or "
            f"clear Duct on Links if the fibres lie apart. Or set {schema.UNPROTECTABLE.name} to "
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
    text = "Demands: the file holds no demands, and none is invented. Enter them on Demands."
    if offered := hubs_to_offer(network):
        text += (
            " Or start with one from every site to a hub: import again with  "
            f"{shell_words(option('--hub', offered[0]))}  added. "
            f"The best joined sites are {listing(offered)}."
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
            yield from _listed(opening, sites, most)
        if sites := _sites_to(hub, demands.apart):
            opening = f"{counted(len(sites), 'site')} cannot reach {hub}, and got no demand to it"
            yield from _listed(opening, sites, most)


def _listed(opening: str, names: Sequence[str], most: int) -> Iterator[str]:
    """A long list takes several paragraphs, since a row can be only so high."""
    shown = names[:most]
    starts = range(0, len(shown), _NAMES_IN_A_PARAGRAPH)
    paragraphs = [", ".join(shown[at : at + _NAMES_IN_A_PARAGRAPH]) for at in starts]
    paragraphs[0] = f"{opening}: {paragraphs[0]}"
    yield from (f"{each}," for each in paragraphs[:-1])
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    yield f"{paragraphs[-1]}{more}."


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


def weak_points(network: Imported, most: int) -> Iterator[str]:
    """Give the parts that are not connected, and the bridges."""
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
        yield "Not all the sites are connected. A demand must have both its ends in one part."
        for number, part in enumerate(parts[:MOST_PARTS_LISTED], 1):
            yield from _listed(f"Part {number} has {counted(len(part), 'site')}", part, most)
    if rest := parts[MOST_PARTS_LISTED:]:
        yield f"And {counted(len(rest), 'smaller part')}."
    if alone := [part[0] for part in reach.parts if len(part) == 1]:
        yield from _listed("On no link", alone, most)
    if reach.bridges:
        names = [link.name for link in reach.bridges]
        yield from _listed(f"{counted(len(names), 'bridge')}, with no way round", names, most)
    else:
        yield "No link is a bridge: each has a way round it."
