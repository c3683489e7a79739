// What the map lays over the network for each choice.

const MOST_ARCS = 150;

/** `links` go by style, and are drawn in this order. `sites` maps each to its role. */
class Scene {
  links = {
    working: new Set(),
    continued: new Set(),
    bare: new Set(),
    lost: new Set(),
    ring: new Set(),
    protection: new Set(),
    failed: new Set(),
  };
  sites = new Map();
  arcs = [];
  ring = null;
  isFailure = false;

  get isPlain() {
    return !this.sites.size && !this.arcs.length;
  }

  draw(style, links) {
    for (const link of links) {
      this.links[style].add(link);
      for (const site of network.links[link].ends) {
        if (!this.sites.has(site)) this.sites.set(site, "on-way");
      }
    }
  }

  mark(role, sites) {
    for (const site of sites) this.sites.set(site, role);
  }
}

/** With nothing chosen, the `listedDemands` are drawn as arcs. */
function sceneOf(design, choice, listedDemands) {
  const scene = new Scene();
  if ("failure" in choice) addFailure(scene, design, choice);
  else if ("demand" in choice) addDemand(scene, design, choice.demand);
  else if ("ring" in choice) addRing(scene, design.rings[choice.ring]);
  else if (listedDemands.length <= MOST_ARCS) scene.arcs = listedDemands;
  return scene;
}

function addRing(scene, ring) {
  scene.ring = ring;
  scene.draw("ring", ring.links);
  scene.mark("passed", ring.sites);
  scene.mark("node", ring.nodes);
  scene.mark("added", ring.addedNodes);
}

function addDemand(scene, design, at) {
  const demand = design.demands[at];
  const protect = (way) => isGiven(way) && scene.draw("protection", design.linksOf(way));
  design.backupsOf(at).forEach(protect);
  for (const route of demand.routes) {
    scene.draw("working", design.linksOf(route.way));
    scene.draw("bare", route.bare);
    protect(route.standby);
    for (const leg of route.legs) {
      protect(leg.otherWay);
      scene.draw("continued", leg.continues ?? []);
      scene.mark("gate", leg.gate ?? []);
    }
  }
  for (const link of scene.links.working) scene.links.continued.delete(link);
  for (const link of scene.links.bare) {
    scene.links.working.delete(link);
    // A backup crosses the same spurs as its route, and is no protection there.
    if (design.links[link].isSpur) scene.links.protection.delete(link);
  }
  scene.mark("end", demand.ends);
}

function addFailure(scene, design, choice) {
  const failure = design.failures[choice.failure];
  const hits = "demand" in choice ? [design.hitOf(choice)] : failure.hits;
  scene.isFailure = true;
  for (const hit of hits) {
    const style = losesTraffic(hit) ? "lost" : "working";
    for (const way of hit.broken) scene.draw(style, design.linksOf(way));
    for (const { way } of hit.detours) scene.draw("protection", design.linksOf(way));
  }
  if ("demand" in choice) scene.mark("end", design.demands[choice.demand].ends);
  if (failure.kind === "site") scene.mark("failed", [failure.site]);
  else scene.draw("failed", failure.links);
}
