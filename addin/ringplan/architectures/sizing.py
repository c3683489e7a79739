"""Rules for how much equipment a site needs. Bills, LP costs and integer programs all use them."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from ringplan.model.bill import Item, LinkSize
from ringplan.model.instance import Instance
from ringplan.model.network import Link
from ringplan.model.prices import Equipment, Part
from ringplan.model.systems import Placement
from ringplan.optimise.graph import Ints
from ringplan.optimise.integer.program import Builder


@dataclass(frozen=True)
class Rule:
    """A site needs enough ``equipment`` for each of ``holds``, and buys it ``pack`` at a time.

    ``holds`` says how much one takes of a named load, or of the equipment of an earlier rule.
    """

    equipment: Equipment
    holds: Mapping[str | Equipment, float]
    pack: int = 1


def quantities(
    rules: Sequence[Rule], loads: Mapping[str, float], *, whole: bool
) -> dict[Equipment, float]:
    """The least equipment for one site's loads."""
    needs: dict[str | Equipment, float] = dict(loads.items())
    for rule in rules:
        packs = max(needs.get(need, 0) / (rule.pack * each) for need, each in rule.holds.items())
        needs[rule.equipment] = rule.pack * (math.ceil(packs) if whole else packs)
    return {rule.equipment: needs[rule.equipment] for rule in rules}


def cost_of(bought: Mapping[Equipment, float]) -> float:
    return sum(equipment.price * quantity for equipment, quantity in bought.items())


def add_equipment(
    build: Builder, rules: Sequence[Rule], load_rows: Mapping[str, Ints], cost_unit: float
) -> dict[Equipment, Ints]:
    """Columns for the packs of each equipment at each site. Loads enter their rows with a minus.

    site, load         what a pack holds × packs ≥ load
    site, equipment    what a pack holds × packs ≥ pieces of the equipment that sits in it
    """
    sites = len(next(iter(load_rows.values())))
    packs = {
        r.equipment: build.columns(sites, r.pack * r.equipment.price / cost_unit) for r in rules
    }
    pack_of = {rule.equipment: rule.pack for rule in rules}
    for rule in rules:
        for need, each in rule.holds.items():
            if isinstance(need, str):
                build.put(load_rows[need], packs[rule.equipment], rule.pack * each)
            else:
                build.covers(packs[rule.equipment], rule.pack * each, packs[need], pack_of[need])
    return packs


def link_items(links: Iterable[Link], sizes: Mapping[str, LinkSize]) -> list[Item]:
    """Link capacity, bought one STM-1 at a time."""
    return [
        Item(
            Equipment("STM-1", "", Part.LINK, link.cost), sizes[link.name].capacity, link=link.name
        )
        for link in links
    ]


def system_items(instance: Instance, placements: Iterable[Placement]) -> list[Item]:
    """All that there is to buy for these systems, summed by link and by site."""
    links = {link.name: link for link in instance.links}
    on_link: dict[tuple[str, Equipment], float] = defaultdict(int)
    at_site = {(site, each): 0.0 for site in instance.nodes for each in instance.equipment}
    for placed in placements:
        for link in () if placed.is_old else placed.links:
            on_link[link, placed.system.fibre(links[link])] += placed.count
        for site, nodes, cards in zip(
            placed.sites, placed.new_nodes, placed.new_cards, strict=True
        ):
            at_site[site, placed.system.node] += nodes
            if cards:
                at_site[site, placed.system.card] += cards
        for at, site in enumerate(placed.sites if placed.rate_cards else ()):
            for card, count in placed.new_rate_cards_at(at).items():
                at_site[site, card.equipment] += count
    return [
        *(Item(each, count, link=link) for (link, each), count in on_link.items()),
        *(Item(each, _tidy(count), site) for (site, each), count in at_site.items()),
    ]


def new_names(stem: str, instance: Instance) -> Iterator[str]:
    """For lines and switches: the stem with each number that no old system has."""
    names = (f"{stem} #{number}" for number in itertools.count(1))
    return (name for name in names if name.casefold() not in instance.base.names)


def price_of(placed: Placement, links: Mapping[str, Link]) -> float:
    """Of what is new in it."""
    product = placed.system
    fibre = placed.new_count * sum(product.fibre(links[link]).price for link in placed.links)
    nodes, cards = sum(placed.new_nodes), sum(placed.new_cards)
    price = fibre + nodes * product.node_price + cards * product.card_price
    for at in range(len(placed.sites) if placed.rate_cards else 0):
        price += sum(count * card.price for card, count in placed.new_rate_cards_at(at).items())
    return price


def shares(count: float, *, whole: bool) -> list[float]:
    """One for each system. An LP's fraction is a single one."""
    return [1] * int(count) if whole else [count] * (count > 0)


def _tidy(count: float) -> float:
    return int(count) if count % 1 == 0 else count
