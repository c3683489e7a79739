"""What the next solve needs of this one, packed into the cells of a hidden sheet."""

import base64
import json
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple
from typing import Any

from ringplan.model.bill import Cost
from ringplan.model.break_even import BreakEven, Verdict
from ringplan.model.circuits import PLAIN, Rate, Terms
from ringplan.model.design import Design, Leg, Purchase, Restoration, Route
from ringplan.model.history import Foresight, FullSearch, Inputs, Previous, Proof
from ringplan.model.network import Ring
from ringplan.sheets.page import Block, Page, Style

MEMORY_SHEET = "ringplan memory"

_VERSION = 1
_CHARACTERS_PER_CELL = 8000  # longer text fails in some of Excel's bulk calls
_MOST_BYTES = 300_000_000


def is_memory_sheet(name: str) -> bool:
    return name.startswith(MEMORY_SHEET)


def memory_page(history: Mapping[str, Previous]) -> Page:
    snapshots: list[Inputs] = []
    scenarios = {}
    for name, previous in history.items():
        if previous.inputs not in snapshots:
            snapshots.append(previous.inputs)
        scenarios[name] = {
            "inputs": snapshots.index(previous.inputs),
            "rounding": previous.rounding,
            "total": previous.total,
            "lp_total": previous.lp_total,
            "cut_short": previous.cut_short,
            "fingerprint": previous.fingerprint,
            "capacities": dict(previous.capacities),
            "ring_names": {name: sorted(links) for links, name in previous.ring_names.items()},
            "break_evens": list(map(astuple, previous.break_evens)),
            "effort": previous.effort,
            "seed": previous.seed,
            "full_search": previous.full_search and astuple(previous.full_search),
            "foresight": previous.foresight and astuple(previous.foresight),
            **_packed_design(previous.design),
        }
        if proof := previous.proof:
            bounds = [proof.lp_bound, proof.lower_bound, proof.up_cost]
            scenarios[name]["proof"] = [_packed_design(proof.lp), *bounds]
    inputs = [[[*key, value] for key, value in snapshot.items()] for snapshot in snapshots]
    document = {"version": _VERSION, "inputs": inputs, "scenarios": scenarios}
    text = base64.b64encode(zlib.compress(json.dumps(document).encode())).decode()
    cells = [
        [text[at : at + _CHARACTERS_PER_CELL]] for at in range(0, len(text), _CHARACTERS_PER_CELL)
    ]
    return Page(MEMORY_SHEET, blocks=[Block(0, cells, [Style()])], hidden=True)


def recall(cells: Sequence[object]) -> dict[str, Previous] | None:
    """By scenario. None if the cells cannot be understood."""
    if not any(cells):
        return {}
    try:
        packed = base64.b64decode("".join(str(cell) for cell in cells if cell))
        document = json.loads(zlib.decompressobj().decompress(packed, _MOST_BYTES))
        if document["version"] != _VERSION:
            return None
        inputs = [{(a, b, c): value for a, b, c, value in each} for each in document["inputs"]]
        return {name: _previous(each, inputs) for name, each in document["scenarios"].items()}
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, zlib.error):
        return None


def _previous(record: dict[str, Any], inputs: Sequence[Inputs]) -> Previous:
    design, proof = _design(record), record.get("proof")
    return Previous(
        inputs[record["inputs"]],
        str(record["rounding"]),
        design,
        float(record["total"]),
        float(record["lp_total"]),
        {name: float(size) for name, size in record["capacities"].items()},
        {frozenset(links): name for name, links in record["ring_names"].items()},
        bool(record["cut_short"]),
        str(record.get("fingerprint", "")),  # the first release kept none
        proof and Proof(_design(proof[0]), *proof[1:]),
        tuple(_break_even(*each) for each in record.get("break_evens", ())),
        int(record.get("effort", 1)),
        int(record.get("seed", 0)),
        _full_search(*search) if (search := record.get("full_search")) else None,
        _foresight(*ahead) if (ahead := record.get("foresight")) else None,
    )


def _foresight(
    steps: list[str],
    present_value: float,
    bound: float,
    stepwise_spends: list[float],
    stepwise_present_value: float | None,
    fingerprint: str,
) -> Foresight:
    return Foresight(
        tuple(map(str, steps)),
        float(present_value),
        float(bound),
        tuple(map(float, stepwise_spends)),
        None if stepwise_present_value is None else float(stepwise_present_value),
        str(fingerprint),
    )


def _full_search(choices: str, prices: list[float], above_lp: float) -> FullSearch:
    return FullSearch(str(choices), tuple(map(float, prices)), float(above_lp))


def _break_even(ring: str, mesh: str, ring_total: float, verdict: str, *rest: Any) -> BreakEven:
    estimate, lp_factor, design_factor, rows, basis = rest
    costs = tuple((factor, Cost(*parts)) for factor, parts in rows)
    return BreakEven(
        ring, mesh, ring_total, Verdict(verdict), estimate, lp_factor, design_factor, costs, basis
    )


def _packed_design(design: Design) -> dict[str, Any]:
    return {
        "rings": [astuple(ring)[: None if ring.system else 3] for ring in design.rings],
        "routes": _packed(design.routes),
        "protection": _packed(design.protection),
        "restoration": [
            [each.failed, _packed(each.routes), *[each.site] * bool(each.site)]
            for each in design.restoration
        ],
        "purchases": design.purchases,
    }


def _design(record: dict[str, Any]) -> Design:
    return Design(
        _unpacked(record["routes"]),
        tuple(_ring(*each) for each in record["rings"]),
        tuple(
            Restoration(tuple(failed), _unpacked(routes), *site)
            for failed, routes, *site in record["restoration"]
        ),
        _unpacked(record["protection"]),
        tuple(Purchase(*each) for each in record.get("purchases", ())),
    )


def _packed(routes: Iterable[Route]) -> list[list[object]]:
    rows: list[list[object]] = []
    for route in routes:
        rows.append([route.volume, route.nodes, route.links, list(map(_packed_leg, route.legs))])
        if (terms := route.terms) != PLAIN:
            rate = terms.rate and astuple(terms.rate)
            rows[-1].append([rate, terms.is_protected, terms.max_delay, terms.twin])
    return rows


def _packed_leg(leg: Leg) -> list[object]:
    if leg.span:
        return [leg.ring, len(leg.links), leg.slots, leg.second_sites, leg.span, leg.span_links]
    return [leg.ring, len(leg.links), *([leg.slots] if leg.slots else [])]


def _ring(
    name: str,
    nodes: list[str],
    links: list[str],
    system: str = "",
    equipped: Any = (),
    count: float = 1,
) -> Ring:
    return Ring(name, tuple(nodes), tuple(links), system, tuple(map(tuple, equipped)), count)


def _unpacked(rows: list[Any]) -> tuple[Route, ...]:
    routes = []
    for volume, nodes, links, runs, *packed_terms in rows:
        legs, at = [], 0
        for ring, hops, *rest in runs:
            path = tuple(nodes[at : at + hops + 1]), tuple(links[at : at + hops])
            legs.append(Leg(ring, *path, *(part and tuple(part) for part in rest)))
            at += hops
        terms = _terms(*packed_terms[0]) if packed_terms else PLAIN
        routes.append(Route(volume + 0, tuple(nodes), tuple(links), tuple(legs), terms))
    return tuple(routes)


def _terms(rate: Any, is_protected: bool, max_delay: float | None, twin: str) -> Terms:
    return Terms(rate and Rate(*rate), is_protected, max_delay, twin)
