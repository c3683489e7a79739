"""What the loss of a site does to a ring design."""

from ringplan.architectures.protocol import Losses, Touching
from ringplan.model.design import UNPROTECTED, Route
from ringplan.model.instance import Instance
from ringplan.model.outcome import Priced


def ring_site_losses(instance: Instance, priced: Priced, touching: Touching) -> Losses:
    """A ring heals round a site that traffic only passes. What changes rings only there is lost."""
    dedicated = priced.bill.dedicated_rings

    def is_lost(route: Route, site: str) -> bool:
        one_way = {UNPROTECTED} if route.terms.is_protected else {UNPROTECTED, *dedicated}
        return site not in route.ends and any(
            site in leg.nodes if leg.ring in one_way else (site,) in leg.gates for leg in route.legs
        )

    return {
        site: [route for route in routes if is_lost(route, site)]
        for site, routes in touching.items()
    }
