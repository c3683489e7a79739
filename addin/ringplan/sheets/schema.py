"""The input sheets. This drives the template, its hints, the parser and the reference page."""

from dataclasses import dataclass

from ringplan.model.network import MAX_RING_NODES, MIN_RING_NODES
from ringplan.model.plan import ArchitectureName, ResultSheets, Rounding, Settings
from ringplan.model.service import FibreCuts
from ringplan.model.systems import MAX_SYSTEM_NODES
from ringplan.model.systems import Kind as SystemKind
from ringplan.model.traffic import TrafficUnit
from ringplan.sheets.cells import key


@dataclass(frozen=True)
class Text:
    pass


@dataclass(frozen=True)
class NodeName:
    """One of the names on the Nodes sheet."""


@dataclass(frozen=True)
class RateName:
    """A kind of circuit, such as 10GE, or its size."""


@dataclass(frozen=True)
class Number:
    least: float = 0
    most: float = 1e12
    whole: bool = False
    positive: bool = False
    quantity: str | None = None  # decides which units it may carry
    rounds_down: bool = False  # a fraction that a change of unit leaves

    def describe(self) -> str:
        kind = "a whole number" if self.whole else "a number"
        if self.least <= -1e12:
            return kind
        if self.most < 1e6:
            return f"{kind} from {self.least:g} to {self.most:g}"
        return f"{kind} above 0" if self.positive else f"{kind}, {self.least:g} or more"


@dataclass(frozen=True)
class Choice:
    options: tuple[str, ...]
    synonyms: tuple[tuple[str, ...], ...] = ()  # each is an option, and then its other names

    def describe(self) -> str:
        *others, last = (f"'{option}'" for option in self.options)
        return f"{', '.join(others)} or {last}" if others else last


@dataclass(frozen=True)
class Anything:
    """Its meaning depends on another cell in the row."""


Kind = Text | NodeName | RateName | Number | Choice | Anything


@dataclass(frozen=True)
class Column:
    """``blank`` says in words what an empty cell means. Without it, the cell must be filled.

    ``guesses`` are headings that may mean something else, so reading them brings a warning.
    ``since`` is the first workbook format that has it.
    """

    name: str
    kind: Kind
    meaning: str
    blank: str | None = None
    required: bool = False
    width: int = 16
    synonyms: tuple[str, ...] = ()
    guesses: tuple[str, ...] = ()
    since: int = 1

    def title(self, traffic: TrafficUnit) -> str:
        """Give its name in a workbook with this traffic unit."""
        return self.name.replace("(VC-4)", f"({traffic.label})")

    @property
    def bare_name(self) -> str:
        """Its name without the unit."""
        return self.name.partition(" (")[0]

    @property
    def quantity(self) -> str | None:
        """What its numbers measure, if they may carry a unit."""
        if isinstance(self.kind, RateName):
            return "rate"
        return self.kind.quantity if isinstance(self.kind, Number) else None


@dataclass(frozen=True)
class Sheet:
    """A ``required`` sheet may be absent if ``without`` says what stands in for it.

    ``since`` is the first workbook format that has it. A workbook that states no format may have a
    sheet of its own by that name, so there it is read only if ``named_in``, on Scenarios, is used.
    """

    name: str
    purpose: str
    columns: tuple[Column, ...]
    required: bool = False
    most_rows: int = 1000
    synonyms: tuple[str, ...] = ()
    without: str = ""
    since: int = 1
    named_in: Column | None = None

    def column_headed(self, heading: object) -> Column | None:
        """Find the column that has this name, with whatever unit in brackets."""
        name = str(heading).partition(" (")[0]
        return next((each for each in self.columns if each.bare_name == name), None)


@dataclass(frozen=True)
class Item:
    """A row of the Prices sheet, and its field in ``Prices``."""

    name: str
    field: str
    meaning: str


ITEMS = (
    Item("Ring core", "ring_core", "Frame and switching fabric. A core serves one ring."),
    Item("Line card", "line_card", "Faces a neighbour on a ring."),
    Item("Tributary card", "tributary_card", "Adds and drops traffic at a ring node."),
    Item("Mesh core", "mesh_core", "The core of a digital cross-connect."),
    Item("Magazine", "magazine", "Holds STM-1 cards. Its Ports are the cards that it holds."),
    Item("STM-1 card", "stm1_card", "A VC-4 takes two ports at every mesh node on its path."),
    Item(
        "Fibre per km", "fibre_per_km", "A link with no Cost pays this for each km of its Length."
    ),
)

ROUNDING = Column(
    "Rounding",
    Choice(tuple(Rounding)),
    "optimised searches for cheap whole equipment. up is quicker: it rounds a design in fractions "
    "up to whole equipment. none keeps the fractions.",
    blank=Settings().rounding,
)
TIME_LIMIT = Column(
    "Time limit (s)",
    Number(positive=True, quantity="time"),
    "For each scenario. When it runs out, the best design so far is kept.",
    blank=f"{Settings().time_limit:g}",
)
EFFORT = Column(
    "Effort",
    Number(least=1, most=1000, whole=True),
    "How hard optimised searches. 10 takes up to ten times as long as 1, and is never dearer. "
    "Raise the time limit with it.",
    blank=f"{Settings().effort}",
    since=2,
)
SEED = Column(
    "Seed",
    Number(most=99_999, whole=True),
    "Picks the search's random choices. Another seed may give another design.",
    blank=f"{Settings().seed}",
    since=2,
)
UNPROTECTABLE = Column(
    "Unprotectable links",
    Choice(("refuse", "carry unprotected")),
    "What to do when a demand must cross a link or a duct with no way round it. Where a scenario "
    "must survive nodes, it also goes for a site with no way round it.",
    blank="refuse",
)
TRAFFIC_UNIT = Column(
    "Traffic unit",
    Text(),
    "What volumes and capacities count: a bit rate such as 1 Gbit/s, a container such as VC-12 or "
    "ODU0, or any word. With any but VC-4, every scenario must name its Systems.",
    blank="VC-4",
    since=2,
)
CUT_RATE = Column(
    "Cuts per 1000 km a year",
    Number(most=10_000, quantity="frequency"),
    "How often the fibre is cut. It counts only for the downtime. Enter your own figure.",
    blank=f"{FibreCuts().per_1000_km_a_year:g}",
    since=2,
)
REPAIR_TIME = Column(
    "Repair time (h)",
    Number(most=10_000, quantity="hours"),
    "How long a cut lasts. It counts only for the downtime. Enter your own figure.",
    blank=f"{FibreCuts().repair_hours:g}",
    since=2,
)
DISCOUNT_RATE = Column(
    "Discount rate",
    Number(most=1000, quantity="factor"),
    "A year, for the present value of later steps: 8%, 0.08 or 8. If prices fall, add their yearly "
    "fall to it.",
    blank="0",
    since=3,
)
# It changes no design, so a workbook of any format may state it.
RESULT_SHEETS = Column(
    "Result sheets",
    Choice(tuple(ResultSheets)),
    "main gives the seven sheets that most plans need. all adds the rest, such as failures, delays "
    "and time slots. A sheet that is already there is always kept up to date.",
    blank=ResultSheets.ALL,
)
SETTING_ROWS = (
    ROUNDING,
    TIME_LIMIT,
    UNPROTECTABLE,
    TRAFFIC_UNIT,
    CUT_RATE,
    REPAIR_TIME,
    EFFORT,
    SEED,
    DISCOUNT_RATE,
    RESULT_SHEETS,
)

NODE = Column(
    "Node",
    Text(),
    "The site's name, once each.",
    required=True,
    width=22,
    synonyms=(
        "Node name",
        "Site",
        "Site name",
        "Name",
        "City",
        "Location",
        "Node ID",
        "Site ID",
        "ID",
        "Nodes",
        "Sites",
        "Code",
        "Site code",
        "Node code",
    ),
)
_ANGLE = Number(least=-1e12, quantity="angle")
LONGITUDE = Column(
    "Longitude",
    _ANGLE,
    "Degrees east, such as 10.2. West is negative.",
    "no position",
    synonyms=("Lon", "Long", "Lng", "X"),
)
LATITUDE = Column(
    "Latitude",
    _ANGLE,
    "Degrees north, such as 56.1. South is negative.",
    "no position",
    synonyms=("Lat", "Y"),
)
NODES = Sheet(
    "Nodes",
    "The sites.",
    (NODE, LONGITUDE, LATITUDE),
    required=True,
    most_rows=300,
    synonyms=("Node", "Sites"),
    without="the sites are the ends of the links",
)

FROM = Column(
    "From",
    NodeName(),
    "One end.",
    required=True,
    width=22,
    synonyms=(
        "Source",
        "Node A",
        "Site A",
        "A end",
        "From node",
        "From site",
        "Source node",
        "Origin",
        "Src",
        "Node 1",
        "Start",
        "Side A",
        "A",
    ),
)
TO = Column(
    "To",
    NodeName(),
    "The other end. The direction does not matter.",
    required=True,
    width=22,
    synonyms=(
        *("Target", "Destination", "Node Z", "Node B", "Site Z", "Site B", "Z end", "B end"),
        *(
            "To node",
            "To site",
            "Target node",
            "Destination node",
            "Dest",
            "Dst",
            "Node 2",
            "End",
            "Side Z",
            "Side B",
            "Z",
            "B",
        ),
    ),
)
LENGTH = Column(
    "Length (km)",
    Number(quantity="length"),
    "Of the fibre. It counts for delay, downtime, reach and prerouting, and for a missing Cost.",
    blank="unknown",
    synonyms=("Distance", "Link length", "Fibre length", "Fiber length", "Dist", "km"),
)
COST = Column(
    "Cost",
    Number(quantity="money"),
    "What a system pays for this link, times its Link factor. The built-in equipment pays it for "
    "each STM-1. Put your currency in the heading: Cost (EUR).",
    blank="Length × Fibre per km, from Prices",
    synonyms=("Link cost", "Cost per STM-1", "Unit cost", "Costs", "Price"),
)
LINK = Column(
    "Link",
    Text(),
    "The link's name in the results.",
    blank="From–To",
    width=24,
    synonyms=("Link name", "Name", "Link ID", "Span"),
)
GROUP = Column(
    "Group",
    Text(),
    "Labels such as existing or new, separated by commas. Scenarios choose links by them.",
    blank="in no group",
    synonyms=("Groups", "Link group"),
)
DUCT = Column(
    "Duct",
    Text(),
    "The ducts that it lies in, separated by commas. Links in one duct fail together.",
    blank="fails alone",
    synonyms=("Ducts", "SRLG", "Conduit"),
)
MAX_CAPACITY = Column(
    "Max capacity",
    Number(whole=True, quantity="circuits", rounds_down=True),
    "The most STM-1s, or other traffic units, on this link, protection included.",
    blank="no limit",
    synonyms=("Maximum capacity", "Capacity limit"),
    guesses=("Capacity", "Link capacity"),
)
DRAWN_LINE = Column(
    "Drawn line",
    Text(),
    "Where the fibre lies, as LINESTRING (longitude latitude, ...). Import fills it in. Maps "
    "follow it, and it changes no length and no design.",
    blank="a straight line",
    width=24,
    since=4,
)
LINKS = Sheet(
    "Links",
    "Where fibre may run. Two links may join the same sites.",
    (FROM, TO, LENGTH, COST, LINK, GROUP, DUCT, MAX_CAPACITY, DRAWN_LINE),
    required=True,
    synonyms=("Link", "Spans", "Edges"),
)

VOLUME = Column(
    "Volume (VC-4)",
    Number(most=1e9, quantity="volume"),
    "Two-way traffic. Rows that are alike add up, and a fractional sum rounds up. The heading "
    "states the unit, so change it if your numbers are in another, or count circuits.",
    required=True,
    width=18,
    synonyms=("Demand", "Traffic", "Bandwidth", "Capacity"),
)
DEMAND_NAME = Column(
    "Name",
    Text(),
    "The demand's name in the results. Rows with different names stay apart.",
    blank="From–To",
    width=24,
    synonyms=("Circuit name", "Demand name"),
    since=3,
)
RATE = Column(
    "Rate",
    RateName(),
    "The row is whole circuits of this rate: GE, 10GE, E1, STM-4, VC-4-4c, ODU2, a bit rate, or a "
    "number of traffic units. A volume with no unit then counts circuits.",
    blank="traffic that may be split",
    width=12,
    synonyms=("Circuit rate",),
    since=3,
)
_YES, _NO = ("yes", "Y", "true", "1"), ("no", "N", "false", "0")
YES_OR_NO = Choice(("yes", "no"), (_YES, _NO))
PROTECTED_OR_NOT = Choice(("yes", "no"), ((*_YES, "protected"), (*_NO, "none", "unprotected")))
PROTECTION = Column(
    "Protection",
    PROTECTED_OR_NOT,
    "no is for traffic that need not survive a failure.",
    blank="yes",
    width=12,
    synonyms=("Protected",),
    since=3,
)
MAX_DELAY = Column(
    "Max delay (ms)",
    Number(positive=True, quantity="delay"),
    "One way, in the fibre of the working route. It needs every link's length.",
    blank="no limit",
    synonyms=("Maximum delay", "Max latency"),
    since=3,
)
OF_CIRCUITS = (DEMAND_NAME, RATE, PROTECTION, MAX_DELAY)
DEMANDS = Sheet(
    "Demands",
    "The traffic to carry.",
    (FROM, TO, VOLUME, *OF_CIRCUITS),
    required=True,
    most_rows=10_000,
    synonyms=("Demand", "Traffic", "Demand matrix", "Traffic matrix"),
)

ITEM = Column(
    "Item",
    Choice(tuple(item.name for item in ITEMS)),
    "What is priced.",
    required=True,
    width=18,
    synonyms=("Component", "Equipment"),
)
PRICE = Column(
    "Price",
    Number(quantity="money"),
    "For one, in the same currency as the links.",
    "the default",
    True,
    12,
    synonyms=("Unit price", "Cost", "Unit cost"),
)
_SLOTS = Number(least=1, most=100_000, whole=True)
PORTS = Column("Ports", _SLOTS, "STM-1 ports on a card.", blank="the default", width=12)
PER_CORE = Column("Per core", _SLOTS, "How many fit in one core.", blank="the default", width=12)
PRICES = Sheet(
    "Prices",
    "Fibre per km, and the built-in equipment for scenarios that name no products.",
    (ITEM, PRICE, PORTS, PER_CORE),
    synonyms=("Price",),
)

RING = Column(
    "Ring", Text(), "The ring's name, once each.", required=True, synonyms=("Ring name", "Name")
)
RING_NODES = Column(
    "Nodes",
    Text(),
    f"{MIN_RING_NODES} to {MAX_RING_NODES} sites in order, separated by commas. Systems "
    f"may allow up to {MAX_SYSTEM_NODES}.",
    required=True,
    width=70,
    synonyms=("Sites", "Node 1", "Site 1"),
)
RINGS = Sheet(
    "Rings",
    "Your own rings, for scenarios with manual rings.",
    (RING, RING_NODES),
    synonyms=("Ring", "Manual rings"),
)

MOST_CAPACITY = 1_000_000
_KINDS = (
    (SystemKind.SHARED_RING, "shared", "MS-SPRing", "BLSR", "G.8032", "ERPS", "MPLS-TP ring"),
    (SystemKind.DEDICATED_RING, "dedicated", "SNCP", "SNCP ring", "UPSR"),
    (SystemKind.LINE, "line system"),
    (SystemKind.SWITCH, "cross-connect", "DXC"),
)
_UNITS = Number(least=1, most=MOST_CAPACITY, whole=True, quantity="capacity", rounds_down=True)
SYSTEM = Column(
    "System",
    Text(),
    "The product's name, once each, with no comma.",
    required=True,
    width=22,
    synonyms=("System name", "Name", "Product"),
)
SYSTEM_KIND = Column(
    "Kind",
    Choice(tuple(SystemKind), _KINDS),
    "A ring such as MS-SPRing or G.8032 is shared, and one such as SNCP is dedicated. For G.8032, "
    "capacity and cost hold, but routes and delays do not. Mesh and 1+1 take lines and a switch.",
    required=True,
    synonyms=("Type",),
)
CAPACITY = Column(
    "Capacity",
    _UNITS,
    "In traffic units, protection included: 16 for an STM-16 in VC-4s. Or write STM-16 or "
    "100 Gbit/s.",
    required=True,
    width=12,
)
NODE_PRICE = Column(
    "Node price",
    Number(quantity="money"),
    "Of one add/drop node with both line interfaces, one end of a line, or one switch.",
    required=True,
    width=18,
)
CARD_PRICE = Column("Card price", Number(quantity="money"), "Of one tributary card.", "0", width=18)
CARD_PORTS = Column(
    "Card ports",
    _UNITS,
    "The traffic units that one card adds and drops, not its sockets: 20 for two 10GEs in Gbit/s.",
    "1",
    width=13,
    synonyms=("Card capacity",),
)
MAX_CARDS = Column(
    "Max cards",
    Number(least=1, whole=True),
    "The most cards in one node or switch.",
    blank="no limit",
    width=13,
    synonyms=("Max cards per node", "Card slots"),
    guesses=("Slots",),
)
LINK_FACTOR = Column(
    "Link factor",
    Number(quantity="factor"),
    "Enter 1 if a link's Cost is for a fibre pair or a wavelength. The system pays that Cost this "
    "many times.",
    blank="Capacity",
    width=13,
)
MAX_NODES = Column(
    "Max nodes",
    Number(least=2, most=MAX_SYSTEM_NODES, whole=True),
    "The most add/drop nodes on one ring.",
    blank=str(MAX_RING_NODES),
    width=13,
)
REACH = Column(
    "Reach (km)",
    Number(quantity="length"),
    "How far a ring's fibre may run from node to node, passing other sites. A single link is "
    "always allowed.",
    blank="a node at every site",
    width=13,
)
SLOT_INTERCHANGE = Column(
    "Slot interchange",
    YES_OR_NO,
    "Whether traffic may change time slots along a ring, as on a packet ring.",
    blank="no",
    width=18,
    synonyms=("Time slot interchange", "TSI"),
)
SCENARIO_SYSTEMS = Column(
    "Systems",
    Text(),
    "The products on the Systems sheet that may be used, separated by commas.",
    blank="the built-in equipment, from Prices",
    width=30,
    synonyms=("System",),
    since=2,
)
SYSTEMS = Sheet(
    "Systems",
    "Products that you can order, for scenarios that name them.",
    (
        *(SYSTEM, SYSTEM_KIND, CAPACITY, NODE_PRICE, CARD_PRICE, CARD_PORTS, MAX_CARDS),
        *(LINK_FACTOR, MAX_NODES, REACH, SLOT_INTERCHANGE),
    ),
    synonyms=("System",),
    since=2,
    named_in=SCENARIO_SYSTEMS,
)

CARD = Column(
    "Card",
    Text(),
    "The card's name, once each.",
    required=True,
    width=24,
    synonyms=("Card name", "Name"),
)
CARD_SYSTEMS = Column(
    "System",
    Text(),
    "The rings and switches on the Systems sheet that it fits, separated by commas.",
    required=True,
    width=36,
    synonyms=("Systems",),
)
CARD_RATE = Column(
    "Rate",
    RateName(),
    "Of the circuits that it takes, as on Demands. Other traffic takes the product's own card.",
    required=True,
    width=12,
)
RATE_PORTS = Column(
    "Ports",
    _SLOTS,
    "The circuits that one card takes.",
    required=True,
    width=12,
    synonyms=("Card ports",),
)
RATE_PRICE = Column(
    "Price",
    Number(quantity="money"),
    "Of one card.",
    required=True,
    synonyms=("Card price", "Unit price", "Cost"),
)
CARDS = Sheet(
    "Cards",
    "Cards for circuits of one rate, and the products that they fit.",
    (CARD, CARD_SYSTEMS, CARD_RATE, RATE_PORTS, RATE_PRICE),
    since=3,
    named_in=SCENARIO_SYSTEMS,
)

SCENARIO = Column(
    "Scenario",
    Text(),
    "The scenario's name, once each.",
    required=True,
    width=26,
    synonyms=("Scenario name", "Name"),
)
ARCHITECTURE = Column(
    "Architecture",
    Choice(tuple(ArchitectureName)),
    "Rings, a mesh that reroutes broken paths, or two standing paths for each demand.",
    required=True,
)
RING_CHOICE = Column(
    "Rings",
    Choice(("auto", "manual")),
    "Choose among all possible rings, or only those on the Rings sheet.",
    blank="auto",
    width=12,
)
ROUTING = Column(
    "Routing",
    Choice(("integrated", "prerouted")),
    "Choose routes and rings together, or fix each demand to its shortest path first.",
    blank="integrated",
    width=14,
)
LINK_GROUPS = Column(
    "Links", Text(), "The link groups that may be used, separated by commas.", blank="all links"
)
MESH_FACTOR = Column(
    "Mesh price factor",
    Number(quantity="factor"),
    "Multiplies the prices of a mesh's nodes and cards, for 1+1 too.",
    blank="1",
    width=20,
)
DEMAND_FACTOR = Column(
    "Demand factor",
    Number(positive=True, most=1e6, quantity="factor"),
    "Multiplies every volume. The results round up.",
    blank="1",
    width=18,
)
RING_SIZE = Column(
    "Max ring nodes",
    Number(least=MIN_RING_NODES, most=MAX_SYSTEM_NODES, whole=True),
    f"The most sites on one ring. More than {MAX_RING_NODES} needs Systems.",
    blank=f"{MAX_RING_NODES}, or a product's Max nodes if that is more",
    width=18,
)
RING_LENGTH = Column(
    "Max ring length (km)",
    Number(positive=True, quantity="length"),
    "The longest circumference. Protection switching slows as it grows.",
    blank="no limit",
    width=22,
)
RING_COUNT = Column(
    "Max rings", Number(least=1, whole=True), "The most rings in the design.", "no limit", width=12
)
SURVIVE = Column(
    "Survive",
    Choice(
        ("links", "nodes"),
        (
            ("links", "link failure", "fibre cut"),
            ("nodes", "node failure", "sites", "site loss", "links and nodes", "both"),
        ),
    ),
    "links survives any one fibre cut. nodes also survives the loss of any one site, but for the "
    "traffic that ends there. Rings then need Systems.",
    blank="links",
    width=12,
    since=2,
)
FORECAST = Column(
    "Demands",
    Text(),
    "The heading of the volumes to carry, such as 2027, where Demands has several columns of them.",
    blank="the column Volume",
    width=12,
    since=2,
)
BUILDS_ON = Column(
    "Builds on",
    Text(),
    "installed, or an earlier scenario. That equipment is there and is free, and a scenario's "
    "circuits stay where they are. It needs Systems.",
    blank="nothing is there yet",
    since=2,
)
MAX_FILL = Column(
    "Max fill",
    Number(positive=True, most=100, quantity="factor"),
    "The share that may be used of a ring's working capacity on each link, or of a link's "
    "lines in the worst failure: 80%, 0.8 or 80. It needs Systems.",
    blank="100%",
    width=12,
    synonyms=("Maximum fill",),
    since=3,
)
MAX_RING_CHANGES = Column(
    "Max ring changes",
    Number(most=1000, whole=True),
    "The most times that any traffic goes from one ring to another. 0 keeps each circuit on one "
    "ring. It needs Systems.",
    blank="no limit",
    width=18,
    synonyms=("Maximum ring changes",),
    since=3,
)
MOST_STEPS_TOGETHER = 20
PLANS_FOR = Column(
    "Plans for",
    Text(),
    "A later step of the same chain. The steps from this one to that one are designed together, "
    "for the least present value of their spend.",
    blank="this step alone",
    since=3,
)
YEAR = Column(
    "Year",
    Number(most=9999),
    "When the step is bought, for its present value: 2027, or 2027.5 for the middle of that year.",
    blank="one year after the step before",
    width=10,
    since=3,
)
SCENARIOS = Sheet(
    "Scenarios",
    "The designs that you want to compare, one to a row.",
    (
        SCENARIO,
        ARCHITECTURE,
        RING_CHOICE,
        ROUTING,
        LINK_GROUPS,
        MESH_FACTOR,
        DEMAND_FACTOR,
        RING_SIZE,
        RING_LENGTH,
        RING_COUNT,
        SCENARIO_SYSTEMS,
        SURVIVE,
        FORECAST,
        BUILDS_ON,
        MAX_FILL,
        MAX_RING_CHANGES,
        PLANS_FOR,
        YEAR,
    ),
    synonyms=("Scenario",),
)

INSTALLED_NAME = Column(
    "Name",
    Text(),
    "This ring, line or switch. It is the same on all its rows, or stands on the first.",
    required=True,
    width=24,
    synonyms=("Ring",),
)
INSTALLED_SYSTEM = Column(
    "System",
    Text(),
    "The product, from the Systems sheet.",
    required=True,
    width=22,
    synonyms=("Product", "System type", "Model"),
)
INSTALLED_SITE = Column(
    "Site",
    NodeName(),
    "A ring has a row for each site, in order. A line has two rows, and a switch one.",
    required=True,
    width=22,
    synonyms=("Node", "Location"),
)
INSTALLED_CARDS = Column(
    "Cards",
    Number(most=100_000, whole=True),
    "The tributary cards there. 0 is a node with no cards.",
    blank="a ring's fibre only passes the site",
    width=10,
    synonyms=(
        "Tributary cards",
        "Number of cards",
        "No. of cards",
        "Card count",
        "Installed cards",
    ),
)
INSTALLED_LINK = Column(
    "Link",
    Text(),
    "The link to the next site, where several join the two.",
    blank="the cheapest",
    width=24,
)
INSTALLED_CARD = Column(
    "Card",
    Text(),
    "Which cards this row counts, from the Cards sheet. For each further kind at a site, repeat "
    "its row.",
    blank="the product's own card",
    width=24,
    synonyms=("Card name", "Card type"),
    since=3,
)
INSTALLED = Sheet(
    "Installed",
    "Equipment that is there already, for scenarios that build on it.",
    (
        *(INSTALLED_NAME, INSTALLED_SYSTEM, INSTALLED_SITE),
        *(INSTALLED_CARDS, INSTALLED_LINK, INSTALLED_CARD),
    ),
    most_rows=50_000,
    since=2,
    named_in=BUILDS_ON,
)

ROUTE_SCENARIO = Column(
    "Scenario", Text(), "The design that the row is from. All must say the same.", "any", width=12
)
ROUTE_NAME = Column(
    "Name", Text(), "Its demand's name.", "From–To", width=24, synonyms=DEMAND_NAME.synonyms
)
ROUTE_VOLUME = Column(
    "Volume",
    Number(most=1e9, quantity="volume"),
    "In traffic units, unless the heading states another unit.",
    blank="that of its Circuits",
    width=18,
)
ROUTE_RATE = Column("Rate", RateName(), "Of its circuits.", "its demand's", width=12)
ROUTE_CIRCUITS = Column(
    "Circuits", Number(most=1e9, whole=True), "How many of that Rate.", "by its Volume", width=12
)
ROUTE_HOPS = Column("Hops", Text(), "It changes nothing.", "the same", width=8)
ROUTE_NODES = Column(
    "Nodes",
    Text(),
    "Every site on its way from From to To, separated by commas.",
    required=True,
    width=40,
)
ROUTE_RINGS = Column(
    "Rings",
    Text(),
    "Their names on Installed, as in: R1, R4 from Odense. A spur is called unprotected. With drop "
    "and continue, name both sites: R4 from Odense and Vejle.",
    blank="it rides lines, in a mesh or 1+1",
    width=30,
    synonyms=("Ring",),
)
ROUTE_SLOTS = Column(
    "Slots",
    Text(),
    "Such as 1-4, 7. On several rings, R1: 1-4; R4: 5-8.",
    blank="free ones are assigned",
    synonyms=("Time slots", "Slot"),
)
ROUTE_LINKS = Column(
    "Links", Text(), "The links between its Nodes.", "the only ones that fit", width=24
)
ROUTE_STRETCHES = Column(
    "Stretches",
    Text(),
    "With drop and continue, the sites along which it takes slots, as in R1: A, B, C; R4: B, C, D.",
    blank="the shortest that hold both sites",
    width=24,
)
STANDBY_NODES = Column(
    "Protection path",
    Text(),
    "In 1+1, every site on its second path, from From to To.",
    blank="it has none",
    width=24,
)
STANDBY_LINKS = Column(
    "Protection links", Text(), "The links of that path.", "the only ones that fit", width=24
)
ROUTE_PROTECTION = Column(
    "Protection", PROTECTED_OR_NOT, "Tells demands apart that are otherwise alike.", "its demand's"
)
ROUTE_DELAY = Column("Max delay (ms)", MAX_DELAY.kind, ROUTE_PROTECTION.meaning, "its demand's")
IN_SERVICE = Sheet(
    "In service",
    "Circuits on the installed equipment, which stay where they are. Paste them from Routes.",
    (
        *(ROUTE_SCENARIO, ROUTE_NAME, FROM, TO, ROUTE_VOLUME, ROUTE_RATE, ROUTE_CIRCUITS),
        *(ROUTE_HOPS, ROUTE_NODES, ROUTE_RINGS, ROUTE_SLOTS, ROUTE_LINKS, ROUTE_STRETCHES),
        *(STANDBY_NODES, STANDBY_LINKS, ROUTE_PROTECTION, ROUTE_DELAY),
    ),
    most_rows=50_000,
    synonyms=("In_service", "In-service"),
    since=3,
    named_in=BUILDS_ON,
)

SETTING = Column(
    "Setting", Choice(tuple(row.name for row in SETTING_ROWS)), "What is set.", None, True, 26
)
VALUE = Column("Value", Anything(), "Its value.", blank="the default", required=True, width=20)
SETTINGS = Sheet(
    "Settings",
    "How to solve, and which result sheets to make.",
    (SETTING, VALUE),
    synonyms=("Setting",),
)

INPUT_SHEETS = (
    *(NODES, LINKS, DEMANDS, PRICES, RINGS, SCENARIOS, SETTINGS),
    *(SYSTEMS, CARDS, INSTALLED, IN_SERVICE),
)
# A first study has no use for these. A new workbook hides them while they are empty, but for
# Systems, which is the way to an order.
OPTIONAL_SHEETS = (SYSTEMS, CARDS, INSTALLED, IN_SERVICE, RINGS)
HOW_TO_UNHIDE = "If that sheet is hidden, right-click any tab and choose Unhide."
HOW_TO_UNFOLD = "If that column is folded away, press the + above the column letters."
# A new workbook folds these away until they are used.
FOLDED = (
    (RING_SIZE, RING_LENGTH, RING_COUNT),
    (SURVIVE, FORECAST, BUILDS_ON),
    (MAX_FILL, MAX_RING_CHANGES),
    (PLANS_FOR, YEAR),
    OF_CIRCUITS,
    (INSTALLED_CARD,),
    (DRAWN_LINE,),
)


def input_sheet(name: str) -> Sheet | None:
    """The input sheet that a workbook's sheet of this name stands for."""
    spelt = (each for each in INPUT_SHEETS if key(name) in map(key, (each.name, *each.synonyms)))
    return next(spelt, None)


def is_newer(name: str, version: int | None) -> bool:
    """Say whether a sheet is the planner's own, since only a later format has one by its name."""
    sheet = input_sheet(name)
    return sheet is not None and version is not None and sheet.since > version
