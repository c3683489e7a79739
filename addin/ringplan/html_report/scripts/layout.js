// Where everything is on the screen. It is laid out anew at every zoom, so lines keep their width.

const WIDEST_LANE = 5; // pixels
const NARROWEST_LANE = 1.6; // below this, the rings on a link are drawn as one band
const LINK_GAP = 7; // between parallel links

/** For one design and one position of the camera. */
class Layout {
  constructor(design, camera) {
    this.design = design;
    this.sites = camera.project(network.sites.map((site) => site.at));
    this.links = [...network.links.keys()].filter((link) => design.links[link]);
    const corridors = network.corridors.map((line) => thinned(camera.project(line)));
    const lengths = corridors.map(lengthOf).sort((one, other) => one - other);
    const mostRings = Math.max(1, ...design.ringsOnLink.map((rings) => rings.length));
    this.widest = clamp(lengths[lengths.length >> 1] / 6, 6, Math.max(22, 2 * mostRings));
    this.lane = Math.min(WIDEST_LANE, this.widest / mostRings);
    this.hasLanes = this.lane >= NARROWEST_LANE;
    this.placeLinks(corridors);
  }

  lineWidth({ weight }) {
    return Math.max(2, weight * Math.min(this.widest, 12));
  }

  widthOf(link) {
    const lines = this.design.links[link].lines.reduce((sum, l) => sum + this.lineWidth(l), 0);
    return Math.max(1.5, lines + this.design.ringsOnLink[link].length * this.lane);
  }

  /** Side by side where they share a corridor. A site grows to cover the links that end there. */
  placeLinks(corridors) {
    this.lines = new Map();
    this.radii = this.sites.map(() => clamp(this.widest / 2, 4, 6.5));
    this.exits = this.sites.map(() => []);
    this.sharing = corridors.map(() => []);
    for (const link of this.links) this.sharing[network.links[link].corridor].push(link);
    this.sharing.forEach((links, at) => {
      const total = links.reduce((sum, link) => sum + this.widthOf(link) + LINK_GAP, -LINK_GAP);
      let edge = -total / 2;
      for (const link of links) {
        const width = this.widthOf(link);
        this.placeLink(link, beside(corridors[at], edge + width / 2), total);
        edge += width + LINK_GAP;
      }
    });
  }

  placeLink(link, line, corridorWidth) {
    this.lines.set(link, line);
    network.links[link].ends.forEach((site) => {
      const outwards = this.from(site, link, line);
      const [[x1, y1], [x2, y2]] = [outwards[0], along(outwards, 30)];
      this.exits[site].push(Math.atan2(y2 - y1, x2 - x1));
      this.radii[site] = Math.max(this.radii[site], corridorWidth / 2 + 1.5);
    });
  }

  /** A line of the link, turned to start at the site. */
  from(site, link, line) {
    const { ends, isReversed } = network.links[link];
    return (ends[0] === site) === isReversed ? [...line].reverse() : line;
  }

  ringLine(at) {
    const ring = this.design.rings[at];
    return ring.links.flatMap((link, stop) => {
      const rings = this.design.ringsOnLink[link];
      const offset = (rings.indexOf(at) - (rings.length - 1) / 2) * this.lane;
      return this.from(ring.sites[stop], link, beside(this.lines.get(link), offset));
    });
  }

  /** Those that share a corridor are staggered along it. */
  middleOf(link) {
    const line = this.lines.get(link);
    const links = this.sharing[network.links[link].corridor];
    return along(line, (lengthOf(line) * (links.indexOf(link) + 1)) / (links.length + 1));
  }
}
