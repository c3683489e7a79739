"""A first set of demands for a network that has none: from every site to each hub."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ringplan.files.importers.reach import Reach
from ringplan.model.problems import InputError, Problem
from ringplan.sheets.cells import key, nearest


@dataclass
class HubDemands:
    """Each pair is a site and a hub."""

    hubs: Sequence[str]
    built: list[tuple[str, str]] = field(default_factory=list)
    planned: list[tuple[str, str]] = field(default_factory=list)  # only planned fibre joins them
    apart: list[tuple[str, str]] = field(default_factory=list)  # nothing does


def hubs_named(names: Sequence[str], sites: Sequence[str]) -> list[str]:
    known = {key(site): site for site in sites}
    problems = [
        Problem(f"--hub '{name}' is no site of this network. Is '{nearest(name, sites)}' meant?")
        for name in names
        if key(name) not in known
    ]
    if problems:
        raise InputError(problems)
    return list(dict.fromkeys(known[key(name)] for name in names))


def demands_to(hubs: Sequence[str], sites: Sequence[str], built: Reach, whole: Reach) -> HubDemands:
    """``whole`` has the planned links too. Two hubs get one demand between them."""
    demands = HubDemands(hubs)
    for number, hub in enumerate(hubs):
        for site in dict.fromkeys((*sites, *hubs)):
            if site in hubs[: number + 1]:
                continue
            if built.part_of[site] == built.part_of[hub]:
                demands.built.append((site, hub))
            elif whole.part_of[site] == whole.part_of[hub]:
                demands.planned.append((site, hub))
            else:
                demands.apart.append((site, hub))
    return demands
