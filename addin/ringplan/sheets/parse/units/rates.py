"""The rates of circuits: one name for each, and its size in traffic units.

A *signal* is a rate as it stands by itself, in whatever unit the workbook counts.
"""

import math
import re

from ringplan.model.circuits import Rate
from ringplan.model.network import whole_volume
from ringplan.model.traffic import STM1_MBITS, VC4_MBITS, TrafficUnit
from ringplan.sheets.parse.units.numerals import numeral
from ringplan.sheets.parse.units.scanner import (
    container_named,
    ethernet_name,
    plain_text,
    read_unit,
    traffic_unit_named,
)

Signal = TrafficUnit

# By Mbit/s, the STM-N that is sold under a round figure. 10GE rides in a VC-4-64c too.
NOMINAL_STM = {2488: 16, 2500: 16, 9953: 64, 10_000: 64, 40_000: 256}

_ODU_IN_VC4S = {"ODU1": 17, "ODU2": 68}  # G.707
_OF_BIT_RATES = {1 / 63: "E1", 1 / 3: "E3", 1: "STM-1", 4: "STM-4"}  # by VC-4s
_ETHERNET = re.compile(
    r"(\d+(?:\.\d)?)?[ -]?(?:gbe|gige|ge|gbase-?\w*|(?:g|gb|gigabit|gbit/s)[ -]?eth(?:ernet)?)",
    re.IGNORECASE,
)


def signal_named(text: str, traffic: TrafficUnit) -> Signal | None:
    """Read Ethernet, a container, a bit rate, or a whole number of traffic units."""
    text = plain_text(text)
    if found := _ETHERNET.fullmatch(text):
        gbits = float(found[1] or 1)
        return Signal(ethernet_name(gbits), 1000 * gbits) if gbits else None
    if text.casefold() in ("fe", "fast ethernet"):
        return Signal("FE", 100)
    if container := container_named(text):
        return _by_usual_name(container)
    if count := _count_of_units(text, traffic):
        return _of_units(count, traffic)
    is_bit_rate = re.match(r"\d[\d.,]* ?[kmgtb]", text, re.IGNORECASE)
    found_rate = traffic_unit_named(re.sub(r"(?<=\d) ?g$", "G", text)) if is_bit_rate else None
    if found_rate and found_rate.vc4s:
        return container_named(_OF_BIT_RATES[found_rate.vc4s])
    return _of_bit_rate(found_rate.mbits) if found_rate and found_rate.mbits else None


def rate_of(signal: Signal, traffic: TrafficUnit) -> Rate | None:
    """Return None if nothing converts to the traffic unit."""
    share = units_filled(signal, traffic)
    if share is None:
        return None
    is_concatenated = bool(re.fullmatch(r"VC-4-\d+c", signal.name) and traffic.vc4s)
    return Rate(signal.name, whole_volume(share), is_concatenated)


def units_filled(signal: Signal, traffic: TrafficUnit) -> float | None:
    """Give the traffic units that one circuit is mapped into, before they are made whole."""
    if not signal.mbits and not traffic.mbits:
        return float(signal.name.split()[0].replace(",", ""))
    if not signal.mbits or not traffic.mbits:
        return None
    if signal.vc4s and traffic.vc4s:
        return signal.vc4s / traffic.vc4s
    if traffic.vc4s and signal.mbits > VC4_MBITS:
        mapped = _ODU_IN_VC4S.get(signal.name) or NOMINAL_STM.get(math.floor(signal.mbits))
        return (mapped or whole_volume(signal.mbits / VC4_MBITS)) / traffic.vc4s
    if signal.vc4s and signal.vc4s >= 1:  # its overhead is carried too
        return signal.vc4s * STM1_MBITS / traffic.mbits
    return signal.mbits / traffic.mbits


def _by_usual_name(container: Signal) -> Signal | None:
    name = container.name.replace("OTU", "ODU")
    if name.startswith("OC-"):
        name = f"STM-{container.vc4s}"
    return container_named({"T1": "DS1", "T3": "DS3"}.get(name, name))


def _count_of_units(text: str, traffic: TrafficUnit) -> int | None:
    found = numeral(text)
    if not found or found.is_ambiguous:
        return None
    unit, count = read_unit(found.unit, "volume", traffic), max(found.readings.values())
    is_own = unit and (unit.is_empty or (unit.is_circuit and unit.size == 1))
    return int(count) if is_own and count >= 1 and not count % 1 else None


def _of_units(count: int, traffic: TrafficUnit) -> Signal:
    if count == 1 and (container := container_named(traffic.name)):
        return container
    if traffic.mbits and traffic.name[0].isdigit() and not traffic.vc4s:
        return _of_bit_rate(count * traffic.mbits)
    mbits, vc4s = (each and each * count for each in (traffic.mbits, traffic.vc4s))
    return Signal(traffic.amount(count), mbits, vc4s)


def _of_bit_rate(mbits: float) -> Signal:
    name = f"{mbits / 1000:.10g} Gbit/s" if mbits >= 1000 else f"{mbits:.10g} Mbit/s"
    return Signal(name, mbits)
