// The tabs, and the list that can be filtered. It reaches everything that the map does.

const PAGE_OF_ROWS = 10;

/** By tab, the rows of a design. `words` are matched by the filter, beside the name. */
function rowsByTab(design) {
  const siteNames = (sites) => sites.map((site) => network.sites[site].name);
  const rings = design.rings.map((ring, at) => ({
    choice: { ring: at },
    name: ring.name,
    ring,
    note: `${design.hasOld && !ring.isOld ? "new, " : ""}${ring.fill} full`,
    words: [ring.product, ...siteNames(ring.sites)],
  }));
  const demands = design.demands.map((demand, at) => ({
    choice: { demand: at },
    name: demand.name,
    note: demand.isAtRisk ? `${demand.volume}, unprotected` : demand.volume,
    isBad: demand.isAtRisk,
    words: siteNames(demand.ends),
  }));
  const failureRow = (failure, at) => ({
    choice: { failure: at },
    name: failure.name,
    kind: failure.kind,
    note: losesTraffic(failure) ? `${failure.lost} lost` : `${failure.hit} hit`,
    isBad: losesTraffic(failure),
    words:
      failure.kind === "site" ? [] : siteNames(failure.links.flatMap((e) => network.links[e].ends)),
  });
  const failures = (kind) => design.failures.map(failureRow).filter((row) => row.kind === kind);
  const tabs = [
    ["Rings", rings],
    ["Links", failures("link")],
    ["Ducts", failures("duct")],
    ["Sites", failures("site")],
    ["Demands", demands],
  ];
  return new Map(tabs.filter(([, rows]) => rows.length));
}

/** Without case or accents. */
function folded(text) {
  return text
    .normalize("NFD")
    .replace(/\p{Mark}/gu, "")
    .toLowerCase();
}

/** The key's place in a list of so many, or undefined for another key. */
function placeAfter(key, at, count, steps) {
  const place = { Home: 0, End: count - 1 }[key] ?? at + steps[key];
  return Number.isNaN(place) || !count ? undefined : clamp(place, 0, count - 1);
}

class Finder {
  /** `choose` is called with a row's choice, and `changed` when other rows are listed. */
  constructor(choose, changed) {
    this.choose = choose;
    this.list = byId("list");
    this.filter = byId("filter");
    this.filter.addEventListener("input", () => {
      this.drawList();
      changed();
    });
    this.filter.addEventListener("keydown", (event) => {
      if (!["ArrowDown", "Enter"].includes(event.key) || !this.rows.length) return;
      event.preventDefault();
      this.list.focus();
      choose(this.rows[0].choice);
    });
    this.list.addEventListener("click", (event) => {
      const item = event.target.closest("li");
      if (item) choose(this.rows[item.dataset.row].choice);
    });
    this.list.addEventListener("keydown", (event) => this.listKey(event));
    byId("tabs").addEventListener("keydown", (event) => this.tabKey(event));
  }

  get listedDemands() {
    return this.tab === "Demands" ? this.rows.map((row) => row.choice.demand) : [];
  }

  show(design) {
    this.tabs = rowsByTab(design);
    const buttons = [...this.tabs].map(([tab, rows]) => {
      const attributes = {
        type: "button",
        role: "tab",
        id: `tab-${tab}`,
        "aria-controls": "finder",
      };
      const count = html("small", {}, rows.length.toLocaleString("en"));
      return html("button", { ...attributes, onclick: () => this.switchTo(tab) }, tab, count);
    });
    setChildren(byId("tabs"), buttons);
    this.open(this.tabs.has(this.wanted) ? this.wanted : [...this.tabs.keys()][0]);
  }

  switchTo(tab) {
    this.wanted = tab;
    this.open(tab);
    this.choose({});
  }

  open(tab) {
    if (tab !== this.tab) this.filter.value = "";
    this.tab = tab;
    for (const button of byId("tabs").children) {
      const isOpen = button.id === `tab-${tab}`;
      button.setAttribute("aria-selected", isOpen);
      button.tabIndex = isOpen ? 0 : -1;
    }
    byId("finder").setAttribute("aria-labelledby", `tab-${tab}`);
    this.list.setAttribute("aria-label", tab);
    this.filter.placeholder = `Filter the ${tab.toLowerCase()}`;
    this.filter.setAttribute("aria-label", this.filter.placeholder);
    this.drawList();
  }

  drawList() {
    const all = this.tabs.get(this.tab);
    const wanted = folded(this.filter.value).split(/\s+/);
    this.rows = all.filter((row) => {
      row.text ??= folded([row.name, row.note, ...row.words].join("\n"));
      return wanted.every((word) => row.text.includes(word));
    });
    const item = (row, at) =>
      html(
        "li",
        { role: "option", id: `row-${at}`, "data-row": at, "aria-selected": "false" },
        html("span", {}, row.ring && swatch(row.ring), named(row.name)),
        html("small", { class: row.isBad ? "bad" : null }, row.note),
      );
    setChildren(this.list, this.rows.map(item));
    this.list.scrollTop = 0;
    byId("count").textContent = this.caption(all);
  }

  caption(all) {
    const shown = this.rows.length < all.length ? `${this.rows.length} of ${all.length}. ` : "";
    if (all[0].kind) return `${shown}The worst failure is first.`;
    const isCrowded = this.listedDemands.length > MOST_ARCS;
    return isCrowded ? `${shown}Filter to ${MOST_ARCS} or fewer to see them on the map.` : shown;
  }

  /** Mark the chosen row, if it is listed, without scrolling the page. */
  mark(choice) {
    const isChosen = (row) => Object.entries(row.choice).every(([kind, at]) => choice[kind] === at);
    this.at = this.rows.findIndex(isChosen);
    this.list.querySelector('[aria-selected="true"]')?.setAttribute("aria-selected", "false");
    this.list.removeAttribute("aria-activedescendant");
    const item = this.list.children[this.at];
    if (!item) return;
    item.setAttribute("aria-selected", "true");
    this.list.setAttribute("aria-activedescendant", item.id);
    const lowest = item.offsetTop + item.offsetHeight - this.list.clientHeight;
    this.list.scrollTop = clamp(this.list.scrollTop, lowest, item.offsetTop);
  }

  listKey(event) {
    const steps = {
      ArrowUp: -1,
      ArrowDown: 1,
      PageUp: -PAGE_OF_ROWS,
      PageDown: PAGE_OF_ROWS,
      " ": 0,
    };
    const place = placeAfter(event.key, this.at, this.rows.length, { ...steps, Enter: 0 });
    if (place === undefined) return;
    event.preventDefault();
    if (event.key === "Enter" && place === this.at) byId("details").focus();
    else this.choose(this.rows[place].choice);
  }

  tabKey(event) {
    const tabs = [...this.tabs.keys()];
    const steps = { ArrowLeft: -1, ArrowRight: 1 };
    const place = placeAfter(event.key, tabs.indexOf(this.tab), tabs.length, steps);
    if (place === undefined) return;
    event.preventDefault();
    this.switchTo(tabs[place]);
    byId("tabs").children[place].focus();
  }
}
