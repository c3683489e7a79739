"""See that all of a workbook's money can be added up: one currency, one period and one scale."""

import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ringplan.model.network import Link
from ringplan.model.prices import Prices
from ringplan.model.problems import Place, Problem, listing, notice, warning
from ringplan.model.systems import System
from ringplan.sheets import schema
from ringplan.sheets.parse.sheets.options import price_of
from ringplan.sheets.parse.table import Reading, Row
from ringplan.sheets.parse.units.currencies import common_currency
from ringplan.sheets.parse.units.evidence import LOCAL_FORMAT, TYPED, Verdict
from ringplan.sheets.parse.units.scanner import Unit

_PAPER_LINK_COST = 0.165  # about what a link costs beside the paper's equipment prices
_PAPER_NODE_PRICE, _PAPER_LINK_FACTOR = 3.88, 16  # of its STM-16 ring
# How many times the paper's a price may be, and still be taken for its scale.
_MOST_FOR_SEVERAL, _MOST_FOR_ONE = 10, 100
_MOST_FOR_SAME_SCALE = 30  # about the root of 1,000, so the nearer of two scales is chosen


@dataclass(frozen=True)
class Money:
    """The unit of the results, where its scale is stated, and the first amount with no unit."""

    unit: Unit
    stated_at: Place
    unstated_at: Place | None
    of_systems: str = ""  # the unit that the Systems sheet states


def settle_money(reading: Reading, counts: Callable[[Row], bool], *, is_live: bool) -> Money:
    """Refuse mixed currencies and periods, and decide whether thousands are multiplied out.

    Only a row that ``counts`` in some scenario has a say in the unit of the results.
    """
    amounts = [
        (verdict, row.place(column), counts(row))
        for table in reading.tables
        for column in table.sheet.columns
        if column.quantity == "money" and column.name in table.positions
        for row in table.rows()
        if (verdict := row.verdict(column))
    ]
    _one_currency([(each, place) for each, place, _ in amounts], reading.problems, is_live)
    cells = [(each, place) for each, place, is_counted in amounts if is_counted]
    currency = _one_currency(cells, [], is_live)
    periods = {verdict.unit.period: place for verdict, place in reversed(cells)}
    if len(periods) > 1:
        period = max(periods)
        other = next(place for name, place in periods.items() if name != period)
        text = f"This is per {period}, but {other} is not. Give all costs for the same period."
        reading.problems.append(Problem(text, periods[period]))

    stated = [(each, place) for each, place in cells if each.unit.name or each.unit.scale]
    unstated = [place for each, place in cells if not (each.unit.name or each.unit.scale)]
    scales = {each.unit.scale for each, _ in stated}
    # A k in some cells abbreviates those numbers. Only a scale for whole sheets is the results'.
    is_shorthand = any(each.source == TYPED and not each.unit.name for each, _ in stated)
    is_partial = {place.sheet for _, place in stated} & {place.sheet for place in unstated}
    scale = scales.pop() if len(scales) == 1 and not is_shorthand and not is_partial else None
    scale = None if scale == 1 else scale
    reading.keeps_money_scale = scale is not None
    unit = Unit(currency, scale=scale, period=max(periods, default=""))
    on_systems = (v for v, place in stated if schema.input_sheet(place.sheet) is schema.SYSTEMS)
    of_systems = next((str(each.unit) for each in on_systems), "")
    return Money(unit, stated[0][1] if stated else Place(), next(iter(unstated), None), of_systems)


def check_scale(
    money: Money, prices: Prices | None, systems: Sequence[System], links: Sequence[Link]
) -> list[Problem]:
    """Question amounts with no unit beside amounts in thousands, since they may be in either.

    ``prices`` is None if every scenario has its ``systems``.
    """
    is_links_alone = schema.input_sheet(money.stated_at.sheet) is schema.LINKS
    if not money.unit.scale or not (money.unstated_at or (is_links_alone and prices == Prices())):
        return []
    other = f"{money.unstated_at} has no unit"
    if not money.unstated_at:
        other = "the equipment has the default prices"
    text = f"This is in {money.unit}, but {other}."
    equipment = (item for item in schema.ITEMS if not _is_fibre(item))
    ratios = [ratio for item in equipment if prices and (ratio := _ratio(prices, item))]
    ratios += [
        each.node_price / _PAPER_NODE_PRICE * _PAPER_LINK_FACTOR / each.link_factor
        for each in systems
        if each.node_price and each.link_factor
    ]
    link_level = _link_level(links)
    gap = link_level / statistics.median(ratios) if ratios and link_level else 1
    if 1 / _MOST_FOR_SAME_SCALE < gap < _MOST_FOR_SAME_SCALE:
        return [warning(f"{text} All money is taken to be in {money.unit}.", money.stated_at)]
    mend = "Give prices on the Prices sheet, and state the unit in the headings of both sheets."
    if not prices:
        mend = "State the unit in the heading of every column of money."
    return [Problem(f"{text} {mend}", money.stated_at)]


def paper_price_findings(
    prices: Prices,
    used: Sequence[schema.Item],
    left_out: Sequence[schema.Item],
    links: Sequence[Link],
    systems: Sequence[System],
    money: Money,
) -> list[Problem]:
    """Name the paper's prices that count, with a warning if others are on another scale.

    A new workbook holds the paper's prices, so one that was never changed is the paper's too.
    """
    findings = []
    papers = [item for item in used if _ratio(prices, item) == 1]
    own = [item for item in schema.ITEMS if _ratio(prices, item) not in (0, 1)]
    ratios = [_ratio(prices, item) for item in own if not _is_fibre(item)]
    level = statistics.median(ratios) if ratios else 1
    is_large = level > (_MOST_FOR_SEVERAL if len(ratios) > 1 else _MOST_FOR_ONE)
    node_price = statistics.median([each.node_price for each in systems if each.node_price] or [0])
    beside = ""
    if is_large or (len(ratios) > 1 and level < 1 / _MOST_FOR_ONE):
        beside = _priced(prices, own[:3])
    elif node_price > _MOST_FOR_ONE * _PAPER_NODE_PRICE * level:
        beside = f"products whose nodes cost about {node_price:,.0f}"
    elif money.of_systems and not own:
        beside = f"products that are priced in {money.of_systems}"
    elif (link_level := _link_level(links)) > _MOST_FOR_ONE * level:
        papers = [item for item in papers if not _is_fibre(item)]
        beside = f"links that cost about {link_level * _PAPER_LINK_COST:,.0f}"
    if papers and beside:
        text = (
            f"Prices on two scales are added up, so the totals cannot be compared. The default "
            f"values ({_priced(prices, papers)}) stand beside {beside}. Enter your own prices for "
            "those items."
        )
        findings.append(warning(text, Place(schema.PRICES.name)))
    if needed := [item for item in left_out if item in used]:
        text = (
            f"Not priced in the workbook, so the default values count: {_priced(prices, needed)}."
        )
        findings.insert(0, notice(text))
    return findings


def _one_currency(
    cells: list[tuple[Verdict, Place]], problems: list[Problem], is_live: bool
) -> str:
    firsts: dict[str, Place] = {}
    local: tuple[str, Place] | None = None
    for verdict, place in cells:
        if is_live and verdict.source == LOCAL_FORMAT and verdict.unit.name == "$":
            local = local or (verdict.unit.name, place)
        elif verdict.unit.name:
            firsts.setdefault(verdict.unit.name, place)
    currency = ""
    for name, place in firsts.items():
        if common := common_currency(currency or name, name):
            currency = common
        else:
            text = f"This is in {name}, but {firsts[currency]} is in {currency}. Use one currency."
            problems.append(Problem(text, place))
    if local and currency and not common_currency(currency, local[0]):
        text = (
            f"This has the format of this computer's currency, which is taken to be {currency}. "
            f"If it is, put ({currency}) after the heading. If not, use one currency."
        )
        problems.append(warning(text, local[1]))
    return currency or (local[0] if local else "")


def _is_fibre(item: schema.Item) -> bool:
    return item.field == "fibre_per_km"


def _ratio(prices: Prices, item: schema.Item) -> float:
    return price_of(prices, item) / price_of(Prices(), item)


def _link_level(links: Sequence[Link]) -> float:
    costs = [link.cost for link in links if link.cost]
    return statistics.median(costs) / _PAPER_LINK_COST if costs else 0


def _priced(prices: Prices, items: Sequence[schema.Item]) -> str:
    return listing(f"{item.name} {price_of(prices, item):g}" for item in items)
