"""What the loss of a site does to 1+1."""

from collections import defaultdict

from ringplan.architectures.protocol import Touching
from ringplan.architectures.switched.failures import unavoidable_losses
from ringplan.model.circuits import DemandKey
from ringplan.model.instance import Instance
from ringplan.model.outcome import Priced


def paired_site_losses(instance: Instance, priced: Priced, touching: Touching) -> dict[str, float]:
    """Traffic switches as it does when the link into the site fails."""
    if instance.scenario.survives_sites:
        return unavoidable_losses(instance, touching)
    backups, losses = {each.failed: each.routes for each in priced.design.restoration}, {}
    for site, routes in touching.items():
        hit: dict[tuple[str, DemandKey], float] = defaultdict(int)
        for route in (route for route in routes if site not in route.ends):
            hit[route.links[route.nodes.index(site) - 1], route.key] += route.volume
        for link in {link for link, _ in hit}:
            for backup in backups.get((link,), ()):
                if (link, backup.key) in hit and site not in backup.nodes:
                    hit[link, backup.key] -= backup.volume
        losses[site] = sum(max(0, volume) for volume in hit.values())
    return losses
