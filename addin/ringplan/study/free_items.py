"""Things with no price, such as cards with a blank Card price, are still ordered and installed.

No cost tells a search to spare them, or to use the old ones first. So a design that buys any is
searched from again, with a nominal price on each.
"""

from dataclasses import replace

from ringplan.model.bill import Bill
from ringplan.model.instance import Instance
from ringplan.model.systems import System

_NOMINAL_SHARE = 1e-3  # of the lowest real price, so that saving them is seldom worth a real cost


def free_items_bought(bill: Bill) -> float:
    """Nodes, line ends, switches and cards. Fibre comes only with some of those."""
    return sum(item.quantity for item in bill.items if item.site and not item.equipment.price)


def at_nominal_prices(instance: Instance) -> Instance:
    prices = [each.price for each in instance.equipment]
    prices += [each.fibre(link).price for each in instance.systems for link in instance.links]
    nominal = _NOMINAL_SHARE * min(filter(None, prices), default=1.0)

    def priced(product: System) -> System:
        return replace(
            product,
            node_price=product.node_price or nominal,
            card_price=product.card_price or nominal,
            rate_cards=tuple(replace(c, price=c.price or nominal) for c in product.rate_cards),
        )

    return instance.with_products(priced)
