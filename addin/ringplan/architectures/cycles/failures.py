"""What the loss of a site does to a ring design."""

from ringplan.architectures.protocol import Touching
from ringplan.model.design import UNPROTECTED, Route
from ringplan.model.instance import Instance
from ringplan.model.outcome import Priced


def ring_site_losses(instance: Instance, priced: Priced, touching: Touching) -> dict[str, float]:
    """A ring heals round a site that traffic only passes. What changes rings only there is lost."""
    return {
        site: sum(r.volume for r in routes if site not in r.ends and _leaves_its_ring(r, site))
        for site, routes in touching.items()
    }


def _leaves_its_ring(route: Route, site: str) -> bool:
    return any(
        site in leg.nodes if leg.ring == UNPROTECTED else (site,) in leg.gates for leg in route.legs
    )
