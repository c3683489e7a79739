"""The tables of one search. Records refer to each other by their place in a table.

A *position* counts the sites round a ring, and the link at a position is the one that leaves it.
A *gate* is where a circuit enters or leaves a ring: one site, or two with drop and continue.
"""

from typing import Annotated, NamedTuple

from ringplan.architectures.ring_systems.anneal.parameters import Tuning
from ringplan.model.systems import MAX_SYSTEM_NODES
from ringplan.optimise.records import Record

NONE = -1
BITS = 62  # in one word of a bit set. They mean the same to Python and to a signed machine word
DROPS = 4  # of a leg: the two sites of its entry, then those of its exit

IntAt = Annotated[list[int], MAX_SYSTEM_NODES]  # by position
FloatAt = Annotated[list[float], MAX_SYSTEM_NODES]
BoolAt = Annotated[list[bool], MAX_SYSTEM_NODES]


class Product(Record):
    """Those on offer come first. Each old ring has one of its own after them."""

    is_dedicated: bool
    is_pooled: bool  # every leg goes all the way round and takes any slots, so one count will do
    slots: int  # that may be used on one link
    all_slots: int
    words: int  # of slots, where a leg must keep its slots from link to link, or else 0
    capacity: int
    max_cards: int
    has_rate_cards: bool
    max_nodes: int
    max_sites: int
    reach: float
    node_price: float
    link_factor: float
    steps: int  # a bit for each step that may buy it


class Cards(Record):
    """Those that one product has for one rate. The amounts are in traffic units."""

    bay: int  # the rate, or 0 if it takes the product's own card
    largest: int
    most_units: int  # in one node
    first_price: int  # in ``card_prices``
    port_worth: float  # a unit's share of its card and its node


class Bay(Record):
    """One ring's ports on one kind of cards, in traffic units."""

    load: IntAt  # beyond what the old cards hold, and so below 0 while those have room
    room: IntAt


class Link(Record):
    cost: float
    km: float
    room: int  # what Max capacity leaves for further rings
    group: int  # the same for links that serve a fixed path alike
    steps: int  # a bit for each step that may use it
    key: int  # their sum tells cycles apart


class Site(Record):
    passing: int  # how many rings pass it
    is_wanted: bool  # by the ring that is being chosen
    visited_in: int  # the last walk that came here


class Demand(Record):
    start: int
    end: int
    rate: int  # 0 for traffic that may be split
    size: int
    is_contiguous: bool
    is_protected: bool
    max_km: float
    max_legs: int
    step: int  # the first that needs it
    waiting: int  # the units that no circuit carries
    left_waiting: int  # those of them that pay the penalty
    place: int  # in ``unserved``
    cost_share: float  # of all the traffic's, for one unit
    impatience: float
    is_pending: bool
    urgency: float


class Cycle(Record):
    product: int
    size: int
    site: IntAt
    link: IntAt
    is_promised: BoolAt  # insertion takes a node here as paid for


class Ring(Cycle):
    """One system. An open one with no legs costs nothing, and goes when its try ends."""

    is_open: bool
    is_old: bool
    may_be_copied: bool  # a new ring may take its cycle
    is_touched: bool  # in this try
    is_stale: bool  # its nodes must be counted again
    has_promises: bool
    barred_at: int  # the position that gets no new node in this try, or NONE
    number: int
    place: int  # in ``live``
    passes_goal_of: int  # the last query whose goal is on it
    goal_at: int
    key: int
    fibre_price: float
    whole_weight: float
    whole_km: float
    first_leg: int
    legs: int
    old_nodes: int
    nodes: int
    planned_nodes: int  # with the promised ones
    km: FloatAt
    weight: FloatAt  # the worth of one slot on the link
    free: IntAt  # slots on the link. A pooled ring counts them at position 0 alone
    ports: IntAt  # in traffic units, on all cards
    old_cards: IntAt
    has_old_node: BoolAt
    added_nodes: IntAt  # by a first port here: 0 if a regenerator can move here
    steps: int  # a bit for each step that may buy it
    first_step: int  # that needs it
    first_step_at: IntAt  # that needs a node there
    interest: float  # on its fibre and its nodes


class Leg(Record):
    """A circuit is a chain of legs, and is known by its first."""

    circuit: int
    next_in_circuit: int
    next_on_ring: int
    previous_on_ring: int
    demand: int
    volume: int
    ring: int
    drops: Annotated[list[int], DROPS]  # positions, or NONE
    start: int  # its stretch runs forwards from here
    end: int
    is_round: bool  # it takes its slots on every link of the ring
    rate: int
    step: int
    weight: float
    km: float
    clutter: float


class Label(Record):
    """The cheapest way found to a gate."""

    search: int  # it is void unless this is the current one
    site: int
    second_site: int
    is_done: bool
    cost: float  # for a unit
    estimate: float  # with the least that the rest of the way costs
    spend: float  # on what must be bought
    room: int
    km: float
    legs: int
    previous: int
    ring: int


class Query(Record):
    """The route that is being looked for."""

    number: int
    start: int
    goal: int
    volume: int
    rate: int  # this and the next six are its demand's
    size: int
    is_contiguous: bool
    is_protected: bool
    max_km: float
    max_legs: int
    step: int
    is_early: bool
    has_gates: bool
    leg_km: float  # the most that the next leg may have
    thrift: float  # how much of their worth free slots and ports count for
    allowance: float  # spending more would fail the try
    unit_allowance: float  # spending more on a unit would be worse than leaving it waiting
    arrival: float  # the least that the last port costs
    least: float  # of the routes so far
    reached: int  # labels, of which the first ``expanded`` are done
    expanded: int
    new_product: int  # that a new ring is of, or NONE for any


class Status(Record):
    """The totals, and how much of each list is in use."""

    cost: float
    usage: float  # the worth of the slots and ports in use
    usage_share: float  # of it, is annealed with the cost
    clutter: float  # the legs, and a little for their length: it decides between equal costs
    clutter_share: float
    waiting: int
    waiting_worth: float
    penalties: float
    penalty_level: float
    best_cost: float
    best_waiting: int
    best_clutter: float
    random: int
    work: int  # steps taken. Unlike seconds, it is the same in every run
    tries: int
    walks: int
    is_full: bool  # a table has run out
    cycles: int  # different ones among the open rings, counted under Max rings
    live: int
    spare_rings: int
    spare_legs: int
    touched: int
    added: int
    removed: int
    pending: int
    unserved: int
    wanted: int
    saved_legs: int
    reshaped: int  # the ring for which another cycle is being chosen, or NONE
    wanted_km: float  # the most between the first and the last of the wanted sites
    wanted_steps: int  # a bit for each step of which one must be able to buy the ring
    chosen_price: float
    slack: float  # the rise that this try may make


class Search(NamedTuple):
    tuning: Tuning
    move_weights: list[float]  # which add up to 1
    # What all searches of one scenario share.
    offered: int  # products
    has_gates: bool
    is_prerouted: bool
    has_limits: bool
    has_every_cycle: bool
    max_rings: int  # or 0
    max_km: float
    clutter_per_km: float
    early_steps: int
    interest: list[float]  # [step]: the share of a price that buying then adds
    products: list[Product]
    cards: list[list[Cards]]  # [product][rate]
    card_prices: list[float]
    km: list[list[float]]  # [site][site], by the shortest path
    distance: list[list[float]]  # [site][site], in link costs
    worth: list[list[float]]  # [site][site]: the least that a unit's slots are worth
    next_group: list[list[int]]  # [site][goal]: that of the next link on the fixed path
    exit_sites: list[list[int]]  # [site][exit], up to NONE
    exit_links: list[list[int]]
    share_a_duct: list[list[bool]]  # [link][link]
    cycle_sites: list[list[int]]  # [cycle][position], up to NONE. The cheapest come first
    cycle_links: list[list[int]]
    cycles_at: list[list[int]]  # [site][word]: a bit for each cycle
    # Its own state.
    status: Status
    query: Query
    links: list[Link]
    sites: list[Site]
    demands: list[Demand]
    rings: list[Ring]
    legs: list[Leg]
    bays: list[list[Bay]]  # [ring][bay]
    early_loads: list[list[list[list[int]]]]  # [ring][step][bay][position], like a bay's load
    early_ports: list[list[list[int]]]  # [ring][step][position]
    free_slots: list[list[list[int]]]  # [ring][position][word]
    leg_slots: list[list[int]]  # [leg][word]
    common: list[int]  # [word]: the slots that are free on all the links of a stretch
    offered_slots: list[int]
    passing_rings: list[list[int]]  # [site][n]
    passing_at: list[list[int]]  # the site's position on each of those
    labels: list[Label]
    draft: Ring  # a ring that is being priced
    chosen: Cycle  # the cheapest draft so far
    # Lists, whose lengths are in ``status`` or ``query``.
    live: list[int]  # rings
    spare_rings: list[int]
    spare_legs: list[int]
    touched: list[int]  # rings
    added: list[int]  # circuits, in this try
    removed: list[int]
    pending: list[int]  # demands
    unserved: list[int]
    wanted: list[int]  # sites, in an order in which a ring might pass them
    reached: list[int]  # labels
    # The best design so far. Each circuit's legs follow each other.
    saved_rings: list[Cycle]
    saved_legs: list[Leg]
    saved_slots: list[list[int]]
