"""Time slots, where a leg must keep them from link to link. A set of them is a row of words."""

from ringplan.architectures.ring_systems.anneal.rings import before
from ringplan.architectures.ring_systems.anneal.state import BITS, NONE, Product, Search
from ringplan.optimise.compiled import compilable

_TIERS = 4


@compilable
def bit_count(bits: int) -> int:
    """The compiler makes this one instruction."""
    count = 0
    while bits:
        bits &= bits - 1
        count += 1
    return count


@compilable
def reset_common(search: Search, product: Product) -> None:
    for word in range(product.words):
        search.common[word] = -1


@compilable
def narrow_common(search: Search, product: Product, ring: int, at: int) -> None:
    """To the slots that are free on one more link."""
    for word in range(product.words):
        search.common[word] &= search.free_slots[ring][at][word]


@compilable
def _block_in(word: int, first: int, size: int) -> int:
    """Those of so many neighbouring slots that lie in one word."""
    low = max(0, first - word * BITS)
    high = min(BITS, first + size - word * BITS)
    return (1 << high) - (1 << low)


@compilable
def _holds_block(slots: list[int], first: int, size: int) -> bool:
    for word in range(first // BITS, (first + size - 1) // BITS + 1):
        if _block_in(word, first, size) & ~slots[word]:
            return False
    return True


@compilable
def common_room(search: Search, product: Product) -> int:
    """The units of the query's traffic that the common slots can take."""
    size = search.query.size
    room = 0
    if search.query.is_contiguous:
        for first in range(0, product.all_slots - size + 1, size):
            if _holds_block(search.common, first, size):
                room += size
        search.status.work += product.all_slots // size // 2
    else:
        for word in range(product.words):
            room += bit_count(search.common[word])
    return room


@compilable
def _offer(search: Search, number: int, tier: int, favoured: int) -> None:
    """Of the common slots: those of the ``favoured`` leg, those that leave no gap, or any."""
    leg = search.legs[number]
    ring = search.rings[leg.ring]
    free = search.free_slots[leg.ring]
    for word in range(search.products[ring.product].words):
        taken_before = ~free[before(ring, leg.start)][word]
        taken_after = ~free[leg.end][word]
        wanted = -1
        if tier == 0:
            wanted = 0 if favoured == NONE else search.leg_slots[favoured][word]
        elif tier == 1:
            wanted = taken_before & taken_after
        elif tier == 2:
            wanted = taken_before | taken_after
        search.offered_slots[word] = search.common[word] & wanted & ~search.leg_slots[number][word]


@compilable
def _take_blocks(search: Search, product: Product, chosen: list[int], left: int) -> int:
    size = search.query.size
    for first in range(0, product.all_slots - size + 1, size):
        if left and _holds_block(search.offered_slots, first, size):
            for word in range(first // BITS, (first + size - 1) // BITS + 1):
                chosen[word] |= _block_in(word, first, size)
            left -= size
    return left


@compilable
def _take_lowest(search: Search, product: Product, chosen: list[int], left: int) -> int:
    for word in range(product.words):
        slots = search.offered_slots[word]
        while slots and left:
            chosen[word] |= slots & -slots
            slots &= slots - 1
            left -= 1
    return left


@compilable
def choose_slots(search: Search, number: int, favoured: int) -> None:
    """For a leg whose volume fits into the common slots."""
    leg = search.legs[number]
    product = search.products[search.rings[leg.ring].product]
    chosen = search.leg_slots[number]
    for word in range(len(chosen)):
        chosen[word] = 0
    left = leg.volume
    tier = 0
    while left and tier < _TIERS:
        _offer(search, number, tier, favoured)
        if search.query.is_contiguous:
            left = _take_blocks(search, product, chosen, left)
        else:
            left = _take_lowest(search, product, chosen, left)
        tier += 1
