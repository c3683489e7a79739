// From the map's own units to pixels. Points are [x, y].

const MOST_ZOOM = 2000;
const SHORTEST_STEP = 5; // pixels. Finer bends in a drawn line would make its lanes ragged
const SHARPEST_MITRE = 0.6;

const distance = ([x1, y1], [x2, y2]) => Math.hypot(x2 - x1, y2 - y1);
const clamp = (value, least, most) => Math.min(most, Math.max(least, value));

function boxAround(points) {
  const box = { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
  for (const [x, y] of points) {
    box.left = Math.min(box.left, x);
    box.right = Math.max(box.right, x);
    box.top = Math.min(box.top, y);
    box.bottom = Math.max(box.bottom, y);
  }
  return box;
}

/** What part of the map is in the frame. At a `zoom` of 1, that is the whole network. */
class Camera {
  constructor() {
    this.whole = boxAround([...network.sites.map((site) => site.at), ...network.corridors.flat()]);
    this.resize(700, 500);
    this.show(this.whole);
  }

  resize(width, height) {
    this.width = width;
    this.height = height;
  }

  get scale() {
    return this.zoom * this.scaleToFit(this.whole);
  }

  /** The margins leave room for labels. */
  scaleToFit({ left, top, right, bottom }) {
    const across = this.width - 2 * Math.min(70, this.width / 9);
    const down = this.height - 2 * 42;
    return Math.min(across / (right - left || 1), down / (bottom - top || 1));
  }

  show(box) {
    this.centre = [(box.left + box.right) / 2, (box.top + box.bottom) / 2];
    this.zoom = clamp(this.scaleToFit(box) / this.scaleToFit(this.whole), 1, MOST_ZOOM);
  }

  project(points) {
    const { scale, centre, width, height } = this;
    return points.map(([x, y]) => [
      (x - centre[0]) * scale + width / 2,
      (y - centre[1]) * scale + height / 2,
    ]);
  }

  sees([x, y]) {
    return x >= 0 && x <= this.width && y >= 0 && y <= this.height;
  }

  /** By so many pixels. The frame's centre stays over the network. */
  pan(dx, dy) {
    const { scale, whole } = this;
    this.centre = [
      clamp(this.centre[0] - dx / scale, whole.left, whole.right),
      clamp(this.centre[1] - dy / scale, whole.top, whole.bottom),
    ];
  }

  /** What is at the pixel stays there. */
  zoomBy(factor, [x, y] = [this.width / 2, this.height / 2]) {
    const zoom = clamp(this.zoom * factor, 1, MOST_ZOOM);
    const growth = zoom / this.zoom;
    this.zoom = zoom;
    this.pan((x - this.width / 2) * (1 - growth), (y - this.height / 2) * (1 - growth));
    if (zoom === 1) this.show(this.whole);
  }
}

function thinned(line) {
  const kept = [line[0]];
  const last = line.at(-1);
  for (const point of line.slice(1, -1)) {
    if (Math.min(distance(point, kept.at(-1)), distance(point, last)) >= SHORTEST_STEP) {
      kept.push(point);
    }
  }
  return [...kept, last];
}

/** The line that runs `offset` pixels beside this one. */
function beside(line, offset) {
  const normals = line.slice(1).map((point, at) => {
    const length = distance(line[at], point) || 1;
    return [(line[at][1] - point[1]) / length, (point[0] - line[at][0]) / length];
  });
  return line.map(([x, y], at) => {
    const before = normals[at - 1] ?? normals[at];
    const after = normals[at] ?? before;
    const mitre = Math.max(SHARPEST_MITRE, 1 + before[0] * after[0] + before[1] * after[1]);
    return [
      x + (offset * (before[0] + after[0])) / mitre,
      y + (offset * (before[1] + after[1])) / mitre,
    ];
  });
}

function lengthOf(line) {
  return line.slice(1).reduce((sum, point, at) => sum + distance(line[at], point), 0);
}

/** The point so many pixels along the line. */
function along(line, pixels) {
  let left = pixels;
  for (let at = 1; at < line.length; at++) {
    const [from, to] = [line[at - 1], line[at]];
    const step = distance(from, to);
    if (step && left <= step) return from.map((v, axis) => v + ((to[axis] - v) * left) / step);
    left -= step;
  }
  return line.at(-1);
}

function pathOf(lines) {
  const pointText = ([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`;
  return lines.map((line) => `M${line.map(pointText).join("L")}`).join("");
}
