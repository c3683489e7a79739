// What is shown now, and what changes it.

const PRINTED_MAP = [720, 560]; // pixels, for the width of A4

const camera = new Camera();
const finder = new Finder(choose, () => showChoice());
const designs = new Map(); // by article, read when first shown
const state = { design: null, choice: {}, scene: null, camera, greysOld: false };
let isDrawDue = false;

function showDesign(id) {
  const article = byId(id);
  for (const each of document.querySelectorAll(".design")) each.hidden = each !== article;
  byId("scenario").value = id;
  const place = article.querySelector(".map-place");
  byId("explorer").hidden = !place;
  if (!place) return;
  if (!designs.has(article)) {
    designs.set(article, new Design(JSON.parse(article.querySelector("script").textContent)));
  }
  const design = designs.get(article);
  state.choice = design.counterpart(state.choice, state.design);
  state.design = design;
  place.append(byId("explorer"));
  byId("new-only-label").hidden = !design.hasOld;
  finder.show(design);
  measureMap();
  showChoice();
}

/** A reader who has scrolled down to the map sees it change in place. */
function switchDesign(id) {
  const top = () => byId("explorer").getBoundingClientRect().top;
  const before = top();
  const wasAtMap = !byId("explorer").hidden && byId("designs").getBoundingClientRect().top < 0;
  showDesign(id);
  if (wasAtMap && !byId("explorer").hidden) scrollBy(0, top() - before);
}

function choose(choice) {
  const details = byId("details");
  const hadFocus = details.contains(document.activeElement);
  state.choice = choice;
  showChoice({ brings: true });
  byId("announcement").textContent = details.querySelector("h3").textContent;
  if (hadFocus) details.focus({ preventScroll: true });
}

/** With `brings`, the map moves if it shows nothing of the choice. */
function showChoice({ brings = false } = {}) {
  const { design, choice } = state;
  state.scene = sceneOf(design, choice, finder.listedDemands);
  state.greysOld = design.hasOld && byId("new-only").checked;
  byId("designs").classList.toggle("greys-old", state.greysOld);
  const places = camera.project(placesOfChoice());
  if (brings && places.length && !places.some((place) => camera.sees(place))) fitChoice();
  finder.mark(choice);
  byId("zoom-choice").disabled = !places.length;
  byId("details").classList.toggle("overview", !places.length);
  setChildren(byId("details"), new Details(design, choose).of(choice));
  byId("details").scrollTop = 0;
  draw();
}

function placesOfChoice() {
  const links = Object.values(state.scene.links).flatMap((each) => [...each]);
  return [
    ...[...state.scene.sites.keys()].map((site) => network.sites[site].at),
    ...links.flatMap((link) => network.corridors[network.links[link].corridor]),
  ];
}

/** A lone site is shown among its neighbours. */
function fitChoice() {
  const places = placesOfChoice();
  const zoom = camera.zoom;
  camera.show(boxAround(places));
  if (places.length === 1) camera.zoom = Math.max(zoom, 3);
}

function draw() {
  isDrawDue = false;
  drawMap(state);
  drawLegend(state);
}

function drawSoon() {
  if (!isDrawDue) requestAnimationFrame(draw);
  isDrawDue = true;
}

function measureMap() {
  const { width, height } = byId("map").getBoundingClientRect();
  if (width && height) camera.resize(width, height);
}

function chooseOnMap(target) {
  const { design } = state;
  const { ring, demand, link, site } =
    target.closest("[data-ring], [data-demand], [data-link], [data-site]")?.dataset ?? {};
  if (ring) choose({ ring: Number(ring) });
  else if (demand) choose({ demand: Number(demand) });
  else if (link) choose({ failure: design.failureOfLink.get(Number(link)) });
  else if (site) choose({ failure: design.failureOfSite.get(Number(site)) });
  else choose({});
}

/** The map follows its frame. Paper gets the whole network and every list, and then all is reset. */
function watchSize() {
  let restore = null;
  addEventListener("beforeprint", () => {
    const closed = [...document.querySelectorAll(".design details:not([open])")];
    const { zoom, centre } = camera;
    for (const each of closed) each.open = true;
    restore = () => {
      for (const each of closed) each.open = false;
      Object.assign(camera, { zoom, centre });
      measureMap();
    };
    camera.resize(...PRINTED_MAP);
    camera.show(camera.whole);
    if (state.design) draw();
  });
  addEventListener("afterprint", () => {
    restore?.();
    restore = null;
    if (state.design) draw();
  });
  new ResizeObserver(() => {
    if (restore || !state.design) return; // the size is the paper's, or there is no map
    measureMap();
    drawSoon();
  }).observe(byId("map"));
}

function watchDesignLinks() {
  for (const link of document.querySelectorAll('a[href^="#design-"]')) {
    link.addEventListener("click", (event) => {
      const id = link.hash.slice(1);
      event.preventDefault();
      showDesign(id);
      byId(`${id}-title`).focus({ preventScroll: true });
      byId("designs").scrollIntoView();
    });
  }
}

function start() {
  for (const control of [byId("print"), document.querySelector(".chooser")]) control.hidden = false;
  byId("print").addEventListener("click", () => print());
  byId("scenario").addEventListener("change", (event) => switchDesign(event.target.value));
  byId("new-only").addEventListener("change", () => showChoice());
  byId("zoom-choice").addEventListener("click", () => {
    fitChoice();
    draw();
  });
  byId("explorer").addEventListener("keydown", (event) => {
    if (event.key === "Escape") choose({});
  });
  watchGestures(camera, drawSoon, chooseOnMap);
  watchDesignLinks();
  watchSize();
  const linked = location.hash ? byId(location.hash.slice(1)) : null;
  showDesign(linked?.matches(".design") ? linked.id : byId("scenario").value);
}

start();
