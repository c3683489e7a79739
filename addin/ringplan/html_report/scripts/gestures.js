// Moving the map by buttons, wheel, drag, pinch and keys.

const ZOOM_STEP = 1.5;
const PAN_STEP = 60; // pixels
const CLICK_SLACK = 5; // a press that moves further is a drag
const SCROLL_PAUSE = 300; // ms

/** `moved` is called when the camera has changed, and `clicked` with what was under the pointer. */
function watchGestures(camera, moved, clicked) {
  const map = byId("map");
  const after = (move) => () => {
    move();
    moved();
  };
  const moves = new Map([
    ["+", after(() => camera.zoomBy(ZOOM_STEP))],
    ["=", after(() => camera.zoomBy(ZOOM_STEP))],
    ["-", after(() => camera.zoomBy(1 / ZOOM_STEP))],
    ["0", after(() => camera.show(camera.whole))],
    ["ArrowLeft", after(() => camera.pan(PAN_STEP, 0))],
    ["ArrowRight", after(() => camera.pan(-PAN_STEP, 0))],
    ["ArrowUp", after(() => camera.pan(0, PAN_STEP))],
    ["ArrowDown", after(() => camera.pan(0, -PAN_STEP))],
  ]);
  byId("zoom-in").addEventListener("click", moves.get("+"));
  byId("zoom-out").addEventListener("click", moves.get("-"));
  byId("zoom-all").addEventListener("click", moves.get("0"));
  map.addEventListener("keydown", (event) => {
    if (!moves.has(event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    moves.get(event.key)();
  });
  watchWheel(map, camera, moved);
  watchPointers(map, camera, moved, clicked);
}

function pixelOf(event) {
  const { left, top } = byId("map").getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

/** The wheel still scrolls the page if that is under way, or if the map can shrink no further. */
function watchWheel(map, camera, moved) {
  let scrolledAt = -Infinity;
  addEventListener("wheel", (event) => {
    if (!event.defaultPrevented) scrolledAt = event.timeStamp;
  });
  const turned = (event) => {
    const isScrolling = event.timeStamp - scrolledAt < SCROLL_PAUSE;
    if (!event.ctrlKey && (isScrolling || (camera.zoom === 1 && event.deltaY >= 0))) return;
    event.preventDefault();
    const pixels =
      event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : 30 * event.deltaY;
    camera.zoomBy(ZOOM_STEP ** clamp(-pixels / 120, -1, 1), pixelOf(event));
    moved();
  };
  map.addEventListener("wheel", turned, { passive: false });
}

function watchPointers(map, camera, moved, clicked) {
  const pointers = new Map();
  let press = null; // until it turns into a drag
  map.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    pointers.set(event.pointerId, pixelOf(event));
    press = pointers.size === 1 ? { target: event.target, at: pixelOf(event) } : null;
    map.setPointerCapture(event.pointerId);
  });
  map.addEventListener("pointermove", (event) => {
    const [before, now] = [pointers.get(event.pointerId), pixelOf(event)];
    if (!before || (press && distance(press.at, now) < CLICK_SLACK)) return;
    press = null;
    const [, other] = [...pointers].find(([id]) => id !== event.pointerId) ?? [];
    if (other) camera.zoomBy(distance(now, other) / (distance(before, other) || 1), other);
    else camera.pan(now[0] - before[0], now[1] - before[1]);
    pointers.set(event.pointerId, now);
    moved();
  });
  for (const type of ["pointerup", "pointercancel"]) {
    map.addEventListener(type, (event) => {
      pointers.delete(event.pointerId);
      if (press && type === "pointerup") clicked(press.target);
      press = null;
    });
  }
}
