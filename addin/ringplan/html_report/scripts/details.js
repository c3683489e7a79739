// The words and figures beside the map.

/** `choose` is called with a choice when the reader follows a name. */
class Details {
  constructor(design, choose) {
    this.design = design;
    this.choose = choose;
  }

  of(choice) {
    if ("demand" in choice && "failure" in choice) return this.demandInFailure(choice);
    if ("demand" in choice) return this.demand(choice.demand);
    if ("failure" in choice) return this.failure(choice.failure);
    if ("ring" in choice) return this.ring(choice.ring);
    return this.overview();
  }

  overview() {
    const { failures, rings } = this.design;
    const losing = (isSite) =>
      [...failures.keys()].filter(
        (at) => losesTraffic(failures[at]) && (failures[at].kind === "site") === isSite,
      );
    const lossRow = (at) => [this.toFailure(at), failures[at].lost];
    const table = (first, found) =>
      shortTable([first, `Lost (${this.design.volumeUnit})`], found, lossRow);
    const [cuts, sites] = [losing(false), losing(true)];
    return [
      html("h3", {}, "Explore this design"),
      html("p", {}, "Click on the map, or in the list."),
      html(
        "ul",
        { class: "hints" },
        rings.length > 0 && html("li", {}, "A ring shows its nodes and its fill."),
        html("li", {}, "A demand shows its working and protection routes."),
        html("li", {}, "A link or a site shows what its failure does."),
      ),
      html("h4", {}, "If one link or duct fails"),
      cuts.length ? table("Failure", cuts) : verdict(false, "No traffic is lost."),
      html("h4", {}, "If one site is lost"),
      html("p", {}, "The traffic that ends there is always lost."),
      sites.length
        ? [html("p", {}, "These sites also lose traffic that passes:"), table("Site", sites)]
        : verdict(false, "No other traffic is lost."),
    ];
  }

  ring(at) {
    const { design } = this;
    const ring = design.rings[at];
    const isOnIt = ({ routes }) => routes.some(({ legs }) => legs.some((leg) => leg.ring === at));
    const passed = ring.sites.filter((site) => !ring.nodes.includes(site));
    const age = ring.isOld ? ", there before" : ", new";
    const kind = `${ring.isDedicated ? "Dedicated" : "Shared"} ring${design.hasOld ? age : ""}`;
    return [
      this.heading(kind, swatch(ring), named(ring.name)),
      facts([
        ["Product", ring.product && named(ring.product)],
        ["Fill", [html("meter", { max: 100, value: parseFloat(ring.fill) }), ring.fill]],
        ["Capacity", ring.capacity],
        ["Length", ring.length],
        [ring.isOld ? "Additions cost" : "Cost", ring.cost],
      ]),
      html("p", { class: "remark" }, "Fill is the mean over its links. One link may be fuller."),
      this.names(
        "Add/drop nodes",
        ring.nodes.map((site) => this.toSite(site)),
      ),
      this.names(
        "New nodes",
        ring.addedNodes.map((site) => this.toSite(site)),
      ),
      this.names(
        "Passed sites",
        passed.map((site) => this.toSite(site)),
      ),
      this.names(
        "Links",
        ring.links.map((link) => this.toLink(link)),
      ),
      this.demandTable("Demands on it", design.demandsWhere(isOnIt)),
    ];
  }

  demand(at) {
    const { design } = this;
    const demand = design.demands[at];
    const hits = design.hitsOfDemand[at];
    const isCut = (hit) => design.failures[hit.failure].kind !== "site";
    const hitRow = (hit) => [
      this.button({ demand: at, failure: hit.failure }, failureName(design.failures[hit.failure])),
      fate(hit),
    ];
    const routes = demand.routes.map((route, n) => this.route(route, n, demand.routes.length));
    return [
      this.heading("Demand", named(demand.name)),
      hits.filter(isCut).some(losesTraffic)
        ? verdict(true, "One cut can lose this traffic.")
        : verdict(false, "It survives the failure of any one link or duct."),
      facts([
        [
          "Between",
          joined(
            demand.ends.map((site) => this.toSite(site)),
            " and ",
          ),
        ],
        ["Volume", demand.volume],
        ["Circuits", demand.circuits],
        ["Protection", !demand.isProtected && "not asked for"],
        ["Share of cost", demand.cost],
        ["Delay", demand.delay],
        ["Worst delay", demand.worstDelay],
        ["Downtime", demand.downtime],
      ]),
      routes,
      this.backups(at),
      html("h4", {}, "Failures that hit it"),
      shortTable(["Failure", `Traffic (${design.volumeUnit})`], hits, hitRow),
    ];
  }

  route(route, at, count) {
    const title =
      count > 1 ? `Working route ${at + 1} of ${count}: ${route.volume}` : "Working route";
    const bare = joined(
      route.bare.map((link) => this.toLink(link)),
      ", ",
    );
    return [
      html("h4", {}, title),
      this.way(route.way, "working"),
      bare.length > 0 && html("p", { class: "bad" }, "Not protected on ", bare, "."),
      isGiven(route.standby) && [html("p", {}, "Its protection path:"), this.way(route.standby)],
      route.legs.filter((leg) => isGiven(leg.ring)).map((leg) => this.leg(leg)),
    ];
  }

  leg({ ring, way, otherWay, gate }) {
    const sites = this.design.sitesOf(way);
    const where = [
      "On ",
      this.toRing(ring),
      " from ",
      siteName(sites[0]),
      " to ",
      siteName(sites.at(-1)),
    ];
    if (!isGiven(otherWay)) return html("p", {}, where, ", one way only.");
    const how = this.design.rings[ring].isDedicated
      ? ", a copy runs the other way round:"
      : ", the nodes beside a failure loop it back round the rest of the ring:";
    const second = gate && joined(gate.map(siteName), " and ");
    return [
      html("p", {}, where, how),
      this.way(otherWay),
      gate && html("p", {}, "It changes rings at both ", second, ", by drop and continue."),
    ];
  }

  /** Where the design does not pair each route with a path of its own. */
  backups(demand) {
    const ways = this.design.backupsOf(demand);
    if (!ways.length || this.design.demands[demand].routes.some((r) => isGiven(r.standby)))
      return [];
    if (this.design.architecture !== "mesh") {
      return [html("h4", {}, "Protection paths"), ways.map((way) => this.way(way))];
    }
    const text = `The backup depends on what fails. The map shows ${counted(ways.length, "route")}. `;
    return [html("h4", {}, "Backup routes"), html("p", {}, text, "Pick a failure to see its own.")];
  }

  demandInFailure(choice) {
    const { design } = this;
    const [hit, failure] = [design.hitOf(choice), design.failures[choice.failure]];
    const unit = design.volumeUnit;
    const detour = ({ way, volume, ring }) => [
      html("p", {}, volume, isGiven(ring) ? [" on ", this.toRing(ring), ":"] : " over this route:"),
      this.way(way),
    ];
    return [
      this.heading("Demand in a failure", named(design.demands[choice.demand].name)),
      facts([
        ["Demand", this.toDemand(choice.demand)],
        ["Failure", this.button({ failure: choice.failure }, failureName(failure))],
        [`Hit (${unit})`, hit.hit],
        [`Lost (${unit})`, hit.lost],
      ]),
      verdict(losesTraffic(hit), `The traffic that is hit is ${fateInWords(hit)}.`),
      html("h4", {}, "Broken"),
      hit.broken.map((way) => this.way(way, "working")),
      hit.detours.length > 0 && [html("h4", {}, `Restored (${unit})`), hit.detours.map(detour)],
      this.unplanned(failure),
    ];
  }

  failure(at) {
    const { design } = this;
    const failure = design.failures[at];
    const isSite = failure.kind === "site";
    const hitRow = (hit) => [
      this.button({ demand: hit.demand, failure: at }, named(design.demands[hit.demand].name)),
      hit.hit,
      html("span", { class: losesTraffic(hit) ? "bad" : null }, hit.lost),
    ];
    const figure = (term, value, isBad) =>
      html("div", { class: isBad ? "bad" : null }, html("dt", {}, term), html("dd", {}, value));
    return [
      this.heading(failure.kind, named(failure.name)),
      html(
        "h4",
        {},
        `${isSite ? "Passing traffic if it is lost" : "If it fails"} (${design.volumeUnit})`,
      ),
      html(
        "dl",
        { class: "impact" },
        figure("Hit", failure.hit),
        figure("Restored", failure.restored),
        figure("Lost", failure.lost, losesTraffic(failure)),
      ),
      isSite && html("p", {}, `The traffic that ends here is lost as well: ${failure.ends}.`),
      this.unplanned(failure),
      failure.hits.length > 0 && shortTable(["Demand", "Hit", "Lost"], failure.hits, hitRow),
      isSite && this.site(failure.site),
      failure.kind === "link" && this.link(failure.links[0]),
      failure.kind === "duct" &&
        this.names(
          "Links",
          failure.links.map((link) => this.toLink(link)),
        ),
    ];
  }

  unplanned(failure) {
    const { architecture, survivesSites } = this.design;
    if (failure.kind !== "site" || architecture !== "mesh" || survivesSites) return null;
    const text =
      "This design plans no backups for a lost site. What counts as restored fits into the " +
      "spare capacity that is there anyway.";
    return failure.hits.length > 0 && html("p", { class: "remark" }, text);
  }

  site(site) {
    const { design } = this;
    const ringsWith = (test) =>
      [...design.rings.keys()].filter((at) => test(design.rings[at])).map((at) => this.toRing(at));
    const passes = (ring) => ring.sites.includes(site) && !ring.nodes.includes(site);
    return [
      html("h4", {}, "To buy here"),
      html("p", {}, design.sites[site].bought || "Nothing."),
      this.names(
        "Rings with a node here",
        ringsWith((ring) => ring.nodes.includes(site)),
      ),
      this.names("Rings that pass", ringsWith(passes)),
      this.demandTable(
        "Demands that end here",
        design.demandsWhere(({ ends }) => ends.includes(site)),
      ),
    ];
  }

  link(at) {
    const { design } = this;
    const link = design.links[at];
    const isItsDuct = ({ kind, links }) => kind === "duct" && links.includes(at);
    const ducts = [...design.failures.keys()].filter((each) => isItsDuct(design.failures[each]));
    return [
      html("h4", {}, "The link"),
      facts([
        [
          "Between",
          joined(
            network.links[at].ends.map((site) => this.toSite(site)),
            " and ",
          ),
        ],
        ["Length", link.length],
        ["Systems", link.systems],
        [`Capacity (${design.capacityUnit})`, link.capacity],
        ["Working", link.working],
        ["Protection", link.protection],
        ["Unused", link.unused],
      ]),
      this.names(
        "Rings",
        design.ringsOnLink[at].map((ring) => this.toRing(ring)),
      ),
      this.names(
        "Ducts",
        ducts.map((duct) => this.toFailure(duct)),
      ),
    ];
  }

  heading(kind, ...title) {
    const close = { class: "close", "aria-label": "Close", onclick: () => this.choose({}) };
    return html(
      "header",
      {},
      html("p", { class: "kicker" }, kind),
      html("h3", {}, title),
      html("button", { type: "button", title: "Close (Esc)", ...close }, "×"),
    );
  }

  /** A link is named only where its two sites have another between them. */
  way(way, style = "protection") {
    const links = this.design.linksOf(way);
    const stops = this.design.sitesOf(way).map((site, at) => {
      const link = network.links[links[at - 1]];
      const arrow = link?.hasTwin ? [" → (", named(link.name), ") → "] : " → ";
      return [at > 0 && arrow, siteName(site)];
    });
    return html("p", { class: `way ${style}` }, stops);
  }

  names(title, items) {
    return items.length > 0 && [html("h4", {}, title), html("p", {}, joined(items, ", "))];
  }

  demandTable(title, demands) {
    const row = (at) => [this.toDemand(at), this.design.demands[at].volume];
    const table = () => shortTable(["Demand", "Whole volume"], demands, row);
    return demands.length > 0 && [html("h4", {}, title), table()];
  }

  button(choice, ...content) {
    return html(
      "button",
      { type: "button", class: "name", onclick: () => this.choose(choice) },
      content,
    );
  }

  toRing(ring) {
    return this.button(
      { ring },
      swatch(this.design.rings[ring]),
      named(this.design.rings[ring].name),
    );
  }

  toDemand(demand) {
    return this.button({ demand }, named(this.design.demands[demand].name));
  }

  toFailure(failure) {
    return this.button({ failure }, named(this.design.failures[failure].name));
  }

  toSite(site) {
    return this.toFailure(this.design.failureOfSite.get(site));
  }

  toLink(link) {
    return this.toFailure(this.design.failureOfLink.get(link));
  }
}
