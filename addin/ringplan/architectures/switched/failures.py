"""What the loss of a site does to a design that was made to survive it."""

from ringplan.architectures.protocol import Losses, Touching
from ringplan.model.instance import Instance


def unavoidable_losses(instance: Instance, touching: Touching) -> Losses:
    """Where the audit has shown that all is restored that is protected and has a way round."""
    return {
        site: [
            route
            for route in routes
            if (not route.terms.is_protected and site not in route.ends)
            or (site in instance.cut_sites and site in instance.sites_between(*route.ends))
        ]
        for site, routes in touching.items()
    }
