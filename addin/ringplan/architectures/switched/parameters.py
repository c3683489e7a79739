"""The tuning of the annealing for a mesh or 1+1."""

from dataclasses import dataclass, replace

from ringplan.model.instance import Instance


@dataclass(frozen=True)
class AnnealingParameters:
    """Effort is counted in routings of one bundle, never in seconds, so that results repeat."""

    most_routings: int = 30_000  # some seconds
    least_routings: int = 0
    routings_per_link: float = 4  # for each bundle: a small network has few designs
    bundles_per_demand: int = 2  # on average, so that large demands can share out among paths
    enough_bundles: int = 100  # beyond it, only the largest demands are split
    remembered: int = 20  # routings for each bundle, whose paths the integer search may choose
    # With more demands of circuits, the routings are too few to overtake the LP's rounded design.
    most_demands_from_nothing: int = 150

    share_for_steps: float = 0.3  # of the routings, on the present value, where each takes longer
    least_for_steps: int = 300  # routings, since a share of a tiny network's is too few

    # Heat is in units of what the average resource wastes, and rent in those of the LP's prices.
    first_heat: float = 0.3
    last_heat: float = 0.03
    first_rent: float = 0.4
    last_rent: float = 0.08
    rent_noise: float = 0.3  # so that a try may take other paths than the last

    # A try.
    lowering_rate: float = 0.8  # of the tries take equipment away. The others only make room
    closing_rate: float = 0.1  # of those take all of a resource's, and the others one step
    surcharge: float = 5  # times its tariff, which keeps the traffic from coming straight back
    prepaying_rate: float = 0.4  # of the tries offer a link's next step as paid for
    most_attracted: int = 18  # bundles at its end that are routed again, and so may take it
    most_bystanders: int = 6  # random bundles that are routed again in any try

    def starts_from_a_design(self, instance: Instance) -> bool:
        return instance.has_terms and len(instance.demands) > self.most_demands_from_nothing

    def for_steps(self) -> "AnnealingParameters":
        """For a search on the present value, from the design that is built at once."""
        return replace(
            self.cooler(),
            least_routings=self.least_for_steps,
            most_routings=round(self.most_routings * self.share_for_steps),
            routings_per_link=self.routings_per_link * self.share_for_steps,
        )

    def cooler(self) -> "AnnealingParameters":
        """For a start from a design, which the first heat would melt."""
        return replace(self, first_heat=self.last_heat, last_heat=self.last_heat / 10)
