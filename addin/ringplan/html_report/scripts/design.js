// The data that Python wrote, and look-ups in it. Every figure comes ready to show.
//
// A "choice" is what the reader picked: { ring }, { demand }, { failure }, or { demand, failure },
// each by its number. A link, a duct or a site is picked as its failure.

const network = JSON.parse(byId("network").textContent);

class Design {
  constructor(data) {
    Object.assign(this, data);
    this.failureOfLink = new Map();
    this.failureOfSite = new Map();
    this.hitsOfDemand = this.demands.map(() => []);
    this.failures.forEach((failure, at) => {
      if (failure.kind === "link") this.failureOfLink.set(failure.links[0], at);
      if (failure.kind === "site") this.failureOfSite.set(failure.site, at);
      failure.hits = failure.hits.map(([demand, hit, lost, broken, detours]) => ({
        failure: at,
        demand,
        hit,
        lost,
        broken,
        detours: detours.map(([way, volume, ring]) => ({ way, volume, ring })),
      }));
      for (const hit of failure.hits) this.hitsOfDemand[hit.demand].push(hit);
    });
    this.ringsOnLink = network.links.map(() => []);
    this.rings.forEach((ring, at) => ring.links.forEach((link) => this.ringsOnLink[link].push(at)));
  }

  linksOf(way) {
    return this.ways[way].slice(1);
  }

  sitesOf(way) {
    const sites = [this.ways[way][0]];
    for (const link of this.linksOf(way)) {
      const [start, end] = network.links[link].ends;
      sites.push(sites.at(-1) === start ? end : start);
    }
    return sites;
  }

  hitOf({ demand, failure }) {
    return this.hitsOfDemand[demand].find((hit) => hit.failure === failure);
  }

  /** Without rings: the ways that a demand takes in one failure or another. */
  backupsOf(demand) {
    const detours = this.hitsOfDemand[demand].flatMap((hit) => hit.detours);
    return [...new Set(detours.filter(({ ring }) => !isGiven(ring)).map(({ way }) => way))];
  }

  demandsWhere(test) {
    return [...this.demands.keys()].filter((at) => test(this.demands[at]));
  }

  /** The same thing in this design as `choice` is in another, if it has it. */
  counterpart(choice, other) {
    const find = (list, kind, identity) => {
      const wanted = identity(other[list][choice[kind]]);
      const at = this[list].findIndex((each) => identity(each) === wanted);
      return at < 0 ? {} : { [kind]: at };
    };
    if ("demand" in choice) return find("demands", "demand", (each) => `${each.ends} ${each.name}`);
    if ("failure" in choice) return find("failures", "failure", (each) => each.kind + each.name);
    if ("ring" in choice) return find("rings", "ring", (each) => `${each.links} ${each.name}`);
    return {};
  }
}

const losesTraffic = (failureOrHit) => failureOrHit.lost !== "0";
