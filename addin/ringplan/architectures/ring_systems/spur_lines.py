"""Ring products as point-to-point lines on a spur. Their whole capacity works."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ringplan.architectures.cards import Ports, cards_for
from ringplan.architectures.fluid import as_fluid
from ringplan.architectures.lines import Line, cheapest_lines
from ringplan.architectures.ring_systems.spur_circuits import lines_for_circuits
from ringplan.architectures.sizing import new_names, price_of, shares
from ringplan.model.bill import Bill, Unused
from ringplan.model.design import Purchase
from ringplan.model.instance import Instance
from ringplan.model.network import Link
from ringplan.model.systems import Placement, System


def spur_lines(
    instance: Instance, link: Link, traffic: Ports, purchases: Sequence[Purchase], whole: bool
) -> tuple[list[Placement], list[Unused]]:
    """The ``purchases`` on it are filled like old lines that have no cards."""
    products = {each.name: each for each in instance.systems}
    names = new_names(link.name, instance)
    ends = link.start, link.end
    bought = {}
    for each in purchases:
        for _ in range(each.quantity if each.place == link.name else 0):
            placed = Placement(
                next(names), products[each.product], ends, (link.name,), (1, 1), (0, 0)
            )
            bought[placed.name] = placed.standing()
    if not bought:
        return _cheapest_lines(instance, link, traffic, whole)
    base = replace(instance.base, systems=(*instance.base.systems, *bought.values()))
    lines, unused = _cheapest_lines(replace(instance, base=base), link, traffic, whole)
    lines = [replace(p, old_nodes=(), old_cards=()) if p.name in bought else p for p in lines]
    return lines, [each for each in unused if each.placed.name not in bought]


def _cheapest_lines(
    instance: Instance, link: Link, traffic: Ports, whole: bool
) -> tuple[list[Placement], list[Unused]]:
    """Old lines are filled first: their cards, and then their free slots."""
    old = sorted(_old_lines(instance, link), key=lambda each: each.system.port_price)
    if any(traffic) or instance.scenario.max_fill < 1 or any(each.rate_cards for each in old):
        return lines_for_circuits(instance, link, traffic, old, whole)
    load = sum(traffic.values())
    units = [0.0] * len(old)
    for has_more_cards in (False, True):
        for number, line in enumerate(old):
            room = line.system.most_ports if has_more_cards else _ports(line)
            load -= (added := min(load, room - units[number]))
            units[number] += added
    lines, unused = [], []
    for line, own in zip(old, units, strict=True):
        cards = tuple(cards_for(line.system, own, had, whole=whole) for had in line.cards)
        lines.append(replace(line, cards=cards))
        needed = cards_for(line.system, own, 0, whole=True)
        spare = zip(line.sites, (had - needed for had in line.cards), strict=True)
        unused += [Unused(line, s, cards=n) for s, n in spare if n > 0] if own else [Unused(line)]
    most = link.max_capacity and link.max_capacity - sum(each.system.capacity for each in old)
    # The last line is seldom full, so the choice is made both with and without its cards.
    choices = (list(_filled(instance, link, fill, load, most, whole)) for fill in (1, 0))
    new = min(choices, key=lambda placed: sum(price_of(each, {link.name: link}) for each in placed))
    return lines + new, unused


def least_spur_cost(instance: Instance, bill: Bill) -> float:
    """A bound on what the spurs cost in any design."""
    instance = as_fluid(instance)
    total = 0.0
    for link in (each for each in instance.links if each.name in instance.spurs):
        load, old = bill.links[link.name].working, _old_lines(instance, link)
        new = min(_unit_price(each, link) for each in instance.systems)
        steps = [(new, load)]  # each a price for a unit, and how many can have it
        for line in old:
            one_end = min(line.system.most_ports, max(line.cards) * line.system.card_ports)
            steps += [(0, _ports(line)), (line.system.port_price, one_end - _ports(line))]
            steps.append((2 * line.system.port_price, line.system.most_ports - one_end))
        for price, units in sorted(steps):
            total += price * min(load, units) if load else 0
            load -= min(load, units)
    return total


def _unit_price(product: System, link: Link) -> float:
    """On a line that is as full as it may be."""
    carries = min(product.most_ports, product.within_max_fill(product.capacity))
    line = product.fibre(link).price + 2 * product.node_price
    return line / carries + 2 * product.port_price if carries else math.inf


def _old_lines(instance: Instance, link: Link) -> list[Placement]:
    return [each for each in instance.base.systems if each.links == (link.name,)]


def _ports(line: Placement) -> float:
    """What its cards can carry."""
    return min(line.system.most_ports, min(line.cards) * line.system.card_ports)


def _lines(instance: Instance, link: Link, fill: float) -> list[Line]:
    """Each product as a line, with the cards for this share of its capacity."""
    return [
        Line(
            each.most_ports,
            each.capacity,
            each.fibre(link).price
            + 2 * (each.node_price + fill * each.most_ports * each.port_price),
        )
        for each in instance.systems
    ]


def _filled(
    instance: Instance, link: Link, fill: float, load: float, room: int | None, whole: bool
) -> Iterator[Placement]:
    counts = cheapest_lines(_lines(instance, link, fill), load, room, whole=whole)
    copies = [
        (product, share)
        for product, count in zip(instance.systems, counts, strict=True)
        for share in shares(count, whole=whole)
    ]
    copies.sort(key=lambda each: each[0].port_price)
    ends, names = (link.start, link.end), new_names(link.name, instance)
    for product, share in copies:
        load -= (units := min(load, product.most_ports * share))
        cards = cards_for(product, units, 0, whole=whole)
        yield Placement(next(names), product, ends, (link.name,), (share,) * 2, (cards,) * 2, share)
