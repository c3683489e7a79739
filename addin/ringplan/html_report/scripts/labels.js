// Where the sites' names go. A name that finds no room is left out until the map is zoomed in.

const LABEL_FONT = "600 12px system-ui, sans-serif"; // as in map.css
const LABEL_HEIGHT = 14;
const LONGEST_LABEL = 22; // characters
const DIRECTIONS = Array.from({ length: 12 }, (_, at) => (at * Math.PI) / 6 - Math.PI / 2);

const labels = measuredLabels();

function measuredLabels() {
  const context = document.createElement("canvas").getContext("2d");
  context.font = LABEL_FONT;
  return network.sites.map(({ name }) => {
    const letters = [...name];
    // Long names often differ only at the end.
    const short = [...letters.slice(0, LONGEST_LABEL - 7), "…", ...letters.slice(-6)];
    const text = letters.length > LONGEST_LABEL ? short.join("") : name;
    return { text, width: context.measureText(text).width };
  });
}

/**
 * `dots` are the visible sites, the most important first. Each has its `site`, its place `at`, its
 * `radius`, and the angles of its `exits`. A label keeps as far from those as it can, and clear
 * of the `boxes`, which each have a centre `at` and `half` their size.
 */
function placeLabels(dots, boxes, camera) {
  const taken = [...boxes, ...dots.map(({ at, radius }) => ({ at, half: [radius, radius] }))];
  const placed = [];
  for (const dot of dots) {
    const half = [labels[dot.site].width / 2 + 2, LABEL_HEIGHT / 2];
    const clearance = (angle) =>
      Math.min(...dot.exits.map((exit) => 1 - Math.cos(angle - exit)), 2);
    const box = [...DIRECTIONS]
      .sort((one, other) => clearance(other) - clearance(one))
      .map((angle) => boxBeside(dot, half, angle))
      .find((each) => isInFrame(each, camera) && !taken.some((other) => overlap(each, other)));
    if (box) {
      taken.push(box);
      placed.push({ site: dot.site, at: box.at, text: labels[dot.site].text });
    }
  }
  return placed;
}

function boxBeside({ at, radius }, half, angle) {
  const way = [Math.cos(angle), Math.sin(angle)].map((part) => clamp(1.5 * part, -1, 1));
  return { at: at.map((value, axis) => value + way[axis] * (radius + 2 + half[axis])), half };
}

function isInFrame({ at: [x, y], half: [across, down] }, camera) {
  return camera.sees([x - across, y - down]) && camera.sees([x + across, y + down]);
}

function overlap(one, other) {
  const isNear = (axis) =>
    Math.abs(one.at[axis] - other.at[axis]) < one.half[axis] + other.half[axis];
  return isNear(0) && isNear(1);
}
