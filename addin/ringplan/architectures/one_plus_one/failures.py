"""What the loss of a site does to 1+1."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ringplan.architectures.protocol import Losses, Touching
from ringplan.architectures.switched.failures import unavoidable_losses
from ringplan.model.circuits import DemandKey
from ringplan.model.design import Route
from ringplan.model.instance import Instance
from ringplan.model.outcome import Priced


def paired_site_losses(instance: Instance, priced: Priced, touching: Touching) -> Losses:
    """Traffic switches as it does when the link into the site fails."""
    if instance.scenario.survives_sites:
        return unavoidable_losses(instance, touching)
    backups = {each.failed: each.routes for each in priced.design.restoration}
    losses: Losses = {site: [] for site in touching}
    for site, routes in touching.items():
        hit: dict[str, list[Route]] = defaultdict(list)  # by the link into the site
        for route in (route for route in routes if site not in route.ends):
            hit[route.links[route.nodes.index(site) - 1]].append(route)
        for link, own in hit.items():
            saving = (backup for backup in backups.get((link,), ()) if site not in backup.nodes)
            losses[site] += _beyond(own, saving)
    return losses


def _beyond(routes: Iterable[Route], backups: Iterable[Route]) -> Iterator[Route]:
    """The parts of the routes for which their demands' backups have no room."""
    room: dict[DemandKey, float] = defaultdict(int)
    for backup in backups:
        room[backup.key] += backup.volume
    for route in routes:
        saved = min(route.volume, room[route.key])
        room[route.key] -= saved
        if saved < route.volume:
            yield replace(route, volume=route.volume - saved)
