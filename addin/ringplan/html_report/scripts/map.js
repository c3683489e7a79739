// Drawing the map.

const SHORTEST_MARKED = 70; // of links that have room for a handle or a figure
const ROLES_FIRST = ["failed", "end", "gate", "added", "node", "passed", "on-way"];

/** What can be clicked has a `data-` attribute of its kind. */
function drawMap({ design, scene, camera }) {
  const layout = new Layout(design, camera);
  const dots = visibleDots(layout, scene, camera);
  const figures = scene.isPlain ? capacityFigures(layout) : [];
  const zoomButtons = { at: [camera.width - 25, 72], half: [18, 65] }; // as in explorer.css
  const map = byId("map");
  map.setAttribute("viewBox", `0 0 ${camera.width} ${camera.height}`);
  map.classList.toggle("zoomed", camera.zoom > 1);
  setChildren(map, [
    svg(
      "g",
      { class: scene.isPlain ? "network" : "network faded" },
      layout.links.map((link) => linkShape(layout, link)),
      layout.hasLanes && design.rings.map((_, at) => ringShape(layout, at)),
    ),
    scene.arcs.map((demand) => arcShape(layout, demand)),
    overlays(layout, scene),
    layout.links.map((link) => handleShape(layout, scene, link)),
    [...dots].reverse().map((dot) => siteShape(design, scene, dot)),
    figures.map(figureShape),
    placeLabels(dots, [...figures, zoomButtons], camera).map((label) => labelShape(scene, label)),
    [...scene.links.failed].map((link) => cross(layout.middleOf(link))),
    dots.filter(({ site }) => scene.sites.get(site) === "failed").map(({ at }) => cross(at)),
  ]);
}

const tooltip = (text) => svg("title", {}, text);

function linkShape(layout, link) {
  const { lines, isSpur } = layout.design.links[link];
  const line = layout.lines.get(link);
  const [d, width] = [pathOf([line]), layout.widthOf(link)];
  const rings = layout.design.ringsOnLink[link].map((at) => layout.design.rings[at]);
  const shapes = [svg("path", { class: "reach", d, "stroke-width": width + LINK_GAP })];
  if (!rings.length && !lines.length) shapes.push(svg("path", { class: "idle", d }));
  if (rings.length && !layout.hasLanes) {
    const age = rings.every((ring) => ring.isOld) ? "old" : "";
    shapes.push(svg("path", { class: `line ${age}`, d, "stroke-width": width }));
  }
  let edge = -width / 2;
  for (const each of lines) {
    const own = layout.lineWidth(each);
    const classes = `line ${each.isOld ? "old" : ""} ${isSpur ? "spur" : ""}`;
    const path = pathOf([beside(line, edge + own / 2)]);
    shapes.push(svg("path", { class: classes, d: path, "stroke-width": own }));
    edge += own;
  }
  return svg("g", { "data-link": link }, tooltip(`Link ${network.links[link].name}`), shapes);
}

function ringShape(layout, at) {
  const ring = layout.design.rings[at];
  const attributes = {
    class: `lane colour-${ring.colour} ${ring.isOld ? "old" : ""}`,
    d: `${pathOf([layout.ringLine(at)])}Z`,
    "stroke-width": layout.lane * 0.84,
    "data-ring": at,
  };
  return svg("path", attributes, tooltip(`Ring ${ring.name}, ${ring.fill} full`));
}

/** Bowed, to stand clear of a link between the same sites, and further for each further demand. */
function arcShape(layout, at) {
  const { demands } = layout.design;
  const { ends, name, volume } = demands[at];
  const [[x1, y1], [x2, y2]] = [...ends].sort().map((site) => layout.sites[site]);
  const isAlike = (other) => other.ends.every((site) => ends.includes(site));
  const bow = 0.14 + 0.1 * demands.slice(0, at).filter(isAlike).length;
  const control = [(x1 + x2) / 2 + (y1 - y2) * bow, (y1 + y2) / 2 + (x2 - x1) * bow];
  const d = `M${x1} ${y1}Q${control.join(" ")} ${x2} ${y2}`;
  return svg(
    "g",
    { "data-demand": at },
    tooltip(`Demand ${name}, ${volume}`),
    svg("path", { class: "reach", d, "stroke-width": 9 }),
    svg("path", { class: "arc", d }),
  );
}

/** Protection steps aside where its link has working traffic too. */
function overlays(layout, scene) {
  return Object.entries(scene.links).map(([style, links]) => {
    const colour = style === "ring" && scene.ring ? `colour-${scene.ring.colour}` : "";
    const thin = layout.widest < 12 ? "thin" : "";
    const lineOf = (link) => {
      const isShared = ["working", "continued", "bare", "lost"].some((each) =>
        scene.links[each].has(link),
      );
      const offset = style === "protection" && isShared ? (thin ? 4.5 : 7) : 0;
      return beside(layout.lines.get(link), offset);
    };
    const d = pathOf([...links].map(lineOf));
    return links.size > 0 && svg("path", { class: `overlay ${style} ${colour} ${thin}`, d });
  });
}

/** Rings cover their links, so those get a handle to click. */
function handleShape(layout, scene, link) {
  const isCovered = layout.hasLanes && layout.design.ringsOnLink[link].length > 0;
  if (!isCovered || !scene.isPlain) return null;
  const line = layout.lines.get(link);
  if (lengthOf(line) < SHORTEST_MARKED) return null;
  const [x, y] = layout.middleOf(link);
  const attributes = {
    class: "handle",
    x: x - 4,
    y: y - 4,
    width: 8,
    height: 8,
    "data-link": link,
  };
  return svg("rect", attributes, tooltip(`Link ${network.links[link].name}`));
}

/** On lines that are long enough, and clear of each other. A step shows what it adds. */
function capacityFigures(layout) {
  const figures = [];
  for (const link of layout.links) {
    const { lines } = layout.design.links[link];
    if (!lines.length || lengthOf(layout.lines.get(link)) < SHORTEST_MARKED) continue;
    const sign = (line) => (layout.design.hasOld && !line.isOld ? "+" : "");
    const text = lines.map((line) => sign(line) + line.capacity).join(" ");
    const half = [3.3 * text.length + 4, 7.5];
    const figure = { link, text, at: layout.middleOf(link), half };
    if (!figures.some((other) => overlap(figure, other))) figures.push(figure);
  }
  return figures;
}

function figureShape({ link, text, at: [x, y], half: [across, down] }) {
  const box = { x: x - across, y: y - down, width: 2 * across, height: 2 * down, rx: 4 };
  return svg(
    "g",
    { class: "capacity", "data-link": link },
    svg("rect", box),
    svg("text", { x, y }, text),
  );
}

/** Those with a role in the scene come first, and then those with the most links. */
function visibleDots(layout, scene, camera) {
  const rank = (site) =>
    scene.sites.has(site) ? ROLES_FIRST.indexOf(scene.sites.get(site)) : ROLES_FIRST.length;
  const radiusOf = (site) =>
    Math.max(layout.radii[site], scene.sites.get(site) === "failed" ? 10 : 0);
  return layout.sites
    .map((at, site) => ({ site, at, radius: radiusOf(site), exits: layout.exits[site] }))
    .filter((dot) => camera.sees(dot.at))
    .sort((a, b) => rank(a.site) - rank(b.site) || b.exits.length - a.exits.length);
}

function siteShape(design, scene, { site, at, radius }) {
  const { isEquipped, hasAdditions } = design.sites[site];
  let role = scene.sites.get(site) ?? (scene.arcs.length ? "on-way" : "aside");
  if (scene.isPlain) role = hasAdditions ? "grows" : isEquipped ? "equipped" : "empty";
  const title = tooltip(network.sites[site].name);
  const dot = svg("circle", { class: `site ${role}`, cx: at[0], cy: at[1], r: radius });
  return svg("g", { "data-site": site }, title, dot);
}

function cross([x, y]) {
  const d = `M${x - 3.5} ${y - 3.5}l7 7m0 -7l-7 7`;
  return svg("g", { class: "cross" }, svg("circle", { cx: x, cy: y, r: 9 }), svg("path", { d }));
}

function labelShape(scene, { site, at: [x, y], text }) {
  const isAside = scene.sites.size > 0 && !scene.sites.has(site);
  return svg("text", { class: isAside ? "label aside" : "label", x, y, "data-site": site }, text);
}
