"""Net2Plan's .n2p files."""

from xml.etree.ElementTree import Element

from ringplan.files.importers.foreign import Arc, Flow, Foreign, Site, optional_number
from ringplan.model.problems import InputError


def read_net2plan(root: Element) -> Foreign:
    network = Foreign("Net2Plan", directed=True)
    for node in root.iterfind("node"):
        x, y = (optional_number(node.get(axis)) for axis in ("xCoord", "yCoord"))
        network.sites.append(Site(node.attrib["id"], node.get("name", ""), x, y))

    # An upper layer's links are made of a lower layer's demands. Neither is real fibre or traffic.
    couplings = [each for each in root.iter() if each.tag.startswith("layerCoupling")]
    virtual_links = {each.get("upperLayerLinkId") for each in couplings}
    internal_demands = {each.get("lowerLayerDemandId") for each in couplings}
    layers = root.findall("layer")
    if not layers:
        raise InputError("The file has no layers. Open it in a current Net2Plan and save it.")

    def fibres(layer: Element) -> list[Element]:
        return [link for link in layer.iterfind("link") if link.get("id") not in virtual_links]

    def traffic(layer: Element) -> list[Element]:
        return [each for each in layer.iterfind("demand") if each.get("id") not in internal_demands]

    physical = max(
        layers, key=lambda layer: (bool(fibres(layer)), layer.get("isDefaultLayer") == "true")
    )
    offered = max(layers, key=lambda layer: (len(traffic(layer)), layer is physical))
    for link in fibres(physical):
        ends = link.attrib["originNodeId"], link.attrib["destinationNodeId"]
        network.arcs.append(Arc(*ends, optional_number(link.get("lengthInKm")) or None))
    for demand in traffic(offered):
        ends = demand.attrib["ingressNodeId"], demand.attrib["egressNodeId"]
        network.flows.append(Flow(*ends, float(demand.attrib["offeredTraffic"])))
    network.volume_unit = offered.get("demandTrafficUnitsName", "")
    if len(layers) > 1:
        network.assumptions.append(
            f"Of {len(layers)} layers, links come from '{physical.get('name')}' and the demands "
            f"from '{offered.get('name')}'. Links and demands that only couple layers are left out."
        )
    if any(True for _ in root.iter("srg")):
        network.assumptions.append(
            "Shared risk groups are left out. Enter any that matter as ducts."
        )
    return network
