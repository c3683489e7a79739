"""Ports and their cards. A node has a *bay* for its own card, and one for each rate with cards."""

from ringplan.architectures.ring_systems.anneal.state import Bay, Cards, Search
from ringplan.optimise.compiled import compilable


@compilable
def cards_of(search: Search, ring: int) -> Cards:
    """Those that the query's traffic takes on the ring."""
    return search.cards[search.rings[ring].product][search.query.rate]


@compilable
def price_for(search: Search, cards: Cards, units: int) -> float:
    """Of the cheapest new cards for so many."""
    return search.card_prices[cards.first_price + min(max(0, units), cards.most_units)]


@compilable
def card_spend(search: Search, cards: Cards, bay: Bay, at: int, volume: int) -> float:
    load = bay.load[at]
    return price_for(search, cards, load + volume) - price_for(search, cards, load)


@compilable
def _fewest(cards: Cards, load: int) -> int:
    return (max(0, load) + cards.largest - 1) // cards.largest


@compilable
def count_port_room(search: Search, number: int, at: int) -> None:
    """A bay may fill its cards, and all the places for cards that the others leave."""
    ring = search.rings[number]
    product = search.products[ring.product]
    cards = search.cards[ring.product]
    bays = search.bays[number]
    on_the_line = product.capacity - ring.ports[at]
    if not product.has_rate_cards:
        on_cards = (product.max_cards - ring.old_cards[at]) * cards[0].largest - bays[0].load[at]
        bays[0].room[at] = min(on_the_line, on_cards)
        return
    places = product.max_cards - ring.old_cards[at]
    for bay in range(len(bays)):
        places -= _fewest(cards[bay], bays[bay].load[at])
    for bay in range(len(bays)):
        load = bays[bay].load[at]
        on_cards = (places + _fewest(cards[bay], load)) * cards[bay].largest - load
        bays[bay].room[at] = min(on_the_line, on_cards)
    search.status.work += 2 * len(bays)


@compilable
def add_ports(search: Search, number: int, rate: int, at: int, count: int) -> None:
    ring = search.rings[number]
    cards = search.cards[ring.product][rate]
    bay = search.bays[number][cards.bay]
    if ring.ports[at] == 0 or ring.ports[at] + count == 0:
        ring.is_stale = True
    search.status.cost += card_spend(search, cards, bay, at, count)
    search.status.usage += count * cards.port_worth
    ring.ports[at] += count
    bay.load[at] += count
    count_port_room(search, number, at)
