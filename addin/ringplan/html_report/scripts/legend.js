// The legend names only what is on the map now.

const ROLE_NAMES = {
  end: "End of the demand",
  gate: "Drop and continue",
  node: "Add/drop node",
  added: "New node",
  passed: "Passed site",
};

function drawLegend({ design, scene, greysOld }) {
  const entries = scene.isPlain ? networkKeys(design, greysOld) : sceneKeys(design, scene);
  const items = entries.filter(Boolean).map(([shape, text]) => {
    const sample = svg("svg", { viewBox: "0 0 28 16", "aria-hidden": "true" }, shape);
    return html("li", {}, sample, text);
  });
  setChildren(byId("legend"), items);
}

function lineKey(classes, y = 8) {
  return svg("path", { class: classes, d: `M3 ${y}H25`, "stroke-width": 4 });
}

function siteKey(role) {
  return svg("circle", { class: `site ${role}`, cx: 14, cy: 8, r: 5.5 });
}

function networkKeys(design, greysOld) {
  const has = (selector) => byId("map").querySelector(selector);
  const lanes = [lineKey("lane colour-0", 5.5), lineKey("lane colour-1", 10.5)];
  const handle = svg("rect", { class: "handle", x: 10, y: 4, width: 8, height: 8 });
  const band = design.rings.length
    ? "Rings, wider with their number. Zoom in, or click a link to list them"
    : greysOld
      ? "New lines"
      : "Link in use";
  const figure = svg("g", { class: "capacity" }, svg("text", { x: 14, y: 8 }, "12"));
  const added = design.hasOld ? ": before, and + added" : "";
  return [
    has(".lane") && [lanes, greysOld ? "New rings" : "Rings"],
    has(".line:not(.spur)") && [lineKey("line"), band],
    greysOld && has(".old") && [lineKey("line old"), "There before"],
    has(".spur") && [lineKey("line spur"), "Spur: not protected"],
    has(".idle") && [lineKey("idle"), "Link not used"],
    has(".handle") && [handle, "Click for the link"],
    has(".capacity") && [figure, `Capacity (${design.capacityUnit})${added}`],
    has(".grows") && [siteKey("grows"), "Site gets new equipment"],
    has(".equipped") && [siteKey("equipped"), design.hasOld ? "Site gets nothing new" : "Site"],
    has(".empty") && [siteKey("empty"), "Site with no node"],
  ];
}

function sceneKeys(design, scene) {
  const spare = design.architecture === "mesh" ? "Backup routes" : "Protection";
  const lineNames = {
    working: scene.isFailure ? "Hit and restored" : "Working route",
    continued: "On to the second site",
    bare: "Working, not protected",
    lost: "Hit, and all or some lost",
    protection: scene.isFailure ? "Where it is restored" : spare,
  };
  const roles = new Set(scene.sites.values());
  return [
    scene.arcs.length > 0 && [lineKey("arc"), "Demand: click one to see its routes"],
    scene.isFailure && [cross([14, 8]), "Failed"],
    ...Object.entries(lineNames).map(
      ([style, text]) => scene.links[style].size > 0 && [lineKey(`overlay thin ${style}`), text],
    ),
    ...Object.entries(ROLE_NAMES).map(([role, text]) => roles.has(role) && [siteKey(role), text]),
  ];
}
