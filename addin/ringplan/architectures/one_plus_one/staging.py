"""Ways to buy 1+1 in steps."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from ringplan.architectures.one_plus_one.model import PairModel
from ringplan.architectures.one_plus_one.pairing import located, paired, switched
from ringplan.architectures.one_plus_one.router import PairRouter, Ridden
from ringplan.architectures.one_plus_one.routes import Column, design_of_units
from ringplan.architectures.one_plus_one.sizing import paired_bill
from ringplan.architectures.protocol import Staging
from ringplan.architectures.switched.looking_ahead import StepsAnnealer, has_choices
from ringplan.architectures.switched.sizing import Signed
from ringplan.architectures.switched.staging import Piece, SwitchedStaging
from ringplan.architectures.trimming import still_to_carry, volumes_of, wanted_by, without_kept
from ringplan.model.bill import Bill
from ringplan.model.design import Design
from ringplan.model.horizon import Horizon
from ringplan.model.instance import Instance
from ringplan.optimise.clock import Clock
from ringplan.optimise.flows import combined
from ringplan.optimise.graph import Stretch


def paired_stagings(
    model: PairModel,
    horizon: Horizon,
    at_once: Design,
    waste: float,
    clock: Clock,
    *,
    may_search: bool,
) -> Iterator[Staging]:
    """``waste`` is how far the design lies above the LP. Short routes go to the early steps."""
    instance, kept = model.instance, model.kept
    routes = tuple(without_kept(at_once.routes, kept.routes))
    protection = tuple(without_kept(at_once.protection, kept.protection))
    units = paired(instance, Design(routes, protection=protection))
    if volumes_of(each.route for each in units) != wanted_by(still_to_carry(instance)):
        return  # the kept circuits have other protection paths in it than they had
    units.sort(key=lambda each: len(each.route.links))
    volumes: dict[Column, float] = defaultdict(float)
    for _, volume, columns in located(instance, model.graph, units):
        for column in columns:
            volumes[column] += volume
    start = list(PairRouter(model, volumes).bundled(volumes))
    yield _PairStaging(horizon, _pieces(model, ((paths, each.volume) for each, paths in start)))
    if may_search and start and has_choices(horizon):
        routers = [PairRouter(model, volumes, wanted_by(step)) for step in horizon.steps]
        prices, tuning = model.prices / model.cost_unit, model.parameters.annealing.for_steps()
        annealer = StepsAnnealer(horizon, model.graph, routers, prices, model.cost_unit, tuning)
        annealer.start_from(start)
        yield _PairStaging(horizon, _pieces(model, annealer.anneal(waste / model.cost_unit, clock)))


def _pieces(model: PairModel, bundles: Iterable[tuple[Ridden, int]]) -> Iterator[Piece]:
    """The kept circuits, and then the bundles of each demand's stretches, joined in their order."""
    graph = model.graph
    yield from (Piece(*each) for each in paired(model.instance, model.kept))
    stages: dict[int, dict[Stretch, list[tuple[Column, float]]]] = defaultdict(dict)
    for stretch in graph.stretches:
        stages[stretch.demand][stretch] = []
    for paths, volume in bundles:
        stretch, _ = paths.column
        stages[stretch.demand][stretch].append((paths.column, volume))
    for demand, total in enumerate(graph.volume.tolist()):
        for columns, part in combined(total, list(stages[demand].values())):
            design = design_of_units(graph, [(demand, part, columns)])
            yield Piece(design.routes[0], design.protection)


class _PairStaging(SwitchedStaging):
    def assembled(self, instance: Instance, kept: list[Piece], new: list[Piece]) -> Design:
        """Kept circuits stay with their own protection paths."""
        routes = tuple(piece.route for piece in new)
        protection = tuple(path for piece in new for path in piece.protection)
        parts = instance.base.circuits, Design(routes, protection=protection)
        return switched(instance, [unit for part in parts for unit in paired(instance, part)])

    def bill(self, instance: Instance, design: Design, *, whole: bool) -> Bill:
        return paired_bill(instance, design, whole=whole)

    def changes(self, design: Design) -> Iterable[Signed]:
        return ()
