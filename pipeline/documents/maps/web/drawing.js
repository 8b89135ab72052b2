// The map itself, and everything on it that passes the filters.

const INK = "#1c2733";
const CLICK_PX = 6;
const EARLIER_LINE = { color: "#59636e", weight: 13, opacity: 0.25, interactive: false };

// Radii are in pixels at zoom 15.
const DOTS = {
  stop: { label: "Stop", radius: 4.5, fillColor: "#fff", color: INK, weight: 1.5 },
  depot: { label: "Depot", radius: 7, fillColor: INK, color: "#fff", weight: 2 },
  home: {
    label: plan.private ? "Home pickup" : "Home pickup, position blurred",
    radius: 5.5,
    fillColor: "#cfc4ee",
    color: "#4b3596",
    weight: 1.5,
  },
  proposed: {
    label: "Proposed stop: needs approval",
    radius: 7.5,
    fillColor: "#ffc83d",
    color: "#5c3d00",
    weight: 2,
    dashArray: "3 4",
    fixed: true,
  },
  withdrawn: {
    label: "Stop no longer used",
    radius: 6,
    fillColor: "#59636e",
    color: "#fff",
    weight: 2,
    fixed: true,
  },
  bus: { label: "Home: rides", radius: 3, fillColor: "#33506e", weight: 0 },
  not_eligible: { label: "Home: not eligible", radius: 3, fillColor: "#9aa39a", weight: 0 },
  unserved: {
    label: "Home: unserved",
    radius: 8,
    fillColor: "#d1111c",
    color: "#fff",
    weight: 2.5,
    fixed: true,
  },
};

const map = L.map("map", {
  attributionControl: false,
  zoomControl: false,
  zoomSnap: 0.25,
  minZoom: 3,
  maxZoom: 19,
  fadeAnimation: false,
  renderer: L.canvas({ tolerance: CLICK_PX / 2, padding: 0.2 }),
});
map.createPane("top").style.zIndex = 620; // over the schools' marks
const onTop = L.svg({ pane: "top" });
const drawn = L.layerGroup().addTo(map);
const drawnRoutes = new Map(); // their polylines
const switches = { homes: true, tiles: Boolean(plan.tiles) };
let drawnDots = [];
let drawnSchools = [];

function fit(points, maxZoom = 16) {
  if (!points.length) return;
  const padding = map.getSize().divideBy(10).round();
  const legend = byId("legend"); // which should hide no stop
  const left = legend.open && !isNarrow() ? legend.offsetWidth + 30 : padding.x;
  const margins = { paddingTopLeft: [left, padding.y], paddingBottomRight: padding };
  map.fitBounds(L.latLngBounds(points), { ...margins, maxZoom, animate: false });
}

const isNarrow = () => map.getSize().x < 600;
const dotScale = () => (map.getZoom() < 12.5 ? 0.45 : map.getZoom() < 14 ? 0.7 : 1);

function sized({ radius, weight, fixed }) {
  const scale = fixed ? 1 : dotScale();
  return { radius: radius * scale, weight: weight * scale };
}

/** `describe` gives the tooltip, and `change` what a click chooses. */
function dot(place, kind, describe, change) {
  const look = DOTS[kind] ?? DOTS.stop;
  const options = { ...look, ...sized(look), fillOpacity: 1, look, describe, change };
  return L.circleMarker(place, kind === "unserved" ? { ...options, renderer: onTop } : options);
}

/** An element as a marker. Leaflet would read a string as markup. */
function pin(place, element, options = {}) {
  const icon = L.divIcon({ html: element, className: "pin", iconSize: [0, 0] });
  return L.marker(place, { icon, keyboard: false, interactive: "change" in options, ...options });
}

function routeLine(route, weight, color) {
  const dashed = route.direction === "pm" && !view.direction;
  const line = L.polyline(route.line, {
    color,
    weight,
    dashArray: dashed ? [6, 5 + weight] : null,
    describe: () => `${route.route_id} · ${route.school.name}`,
    change: { route: route.route_id },
  });
  drawnRoutes.set(route, line);
  return line;
}

function schoolPin({ stop, colour }, small) {
  const badge = el(small ? "span.school.small" : "span.school", {
    style: { backgroundColor: view.school || view.bus ? INK : colour },
  });
  const change = { stop: stop.stop_id };
  return pin(stop, badge, { describe: () => stop.name, change, zIndexOffset: 1000 });
}

/** Where there are just two colours, the lower is wider, so that neither hides the other. */
function routeLines(some) {
  const colours = distinct(some.map(colourOf));
  if (some.length > 30 || colours.length !== 2 || view.bus || view.tab === "changes") {
    const weight = some.length > 300 ? 1 : some.length > 30 ? 2.5 : 3.5;
    return some.map((route) => routeLine(route, weight, colourOf(route)));
  }
  return colours.flatMap((colour, index) => {
    const own = some.filter((route) => colourOf(route) === colour);
    return own.map((route) => routeLine(route, index ? 3 : 7, colour));
  });
}

function drawPlan() {
  const shown = shownRoutes();
  const comparing = view.tab === "changes";
  const faint = (route) => comparing && !isAltered(route);
  const stopDots = stopsOf(shown)
    .filter((stop) => stop.kind !== "school")
    .sort((one, other) => (one.kind === "proposed") - (other.kind === "proposed"))
    .map((stop) => dot(stop, stop.kind, () => stopTitle(stop), { stop: stop.stop_id }));
  const [homes, unserved] = homeDots();
  const [earlierLines, withdrawnStops] = comparing ? earlierLayers() : [[], []];
  drawn.clearLayers();
  drawnRoutes.clear();
  drawnDots = [...homes, ...stopDots, ...withdrawnStops, ...unserved];
  drawnSchools = shownSchools();
  const layers = [
    earlierLines,
    shown.filter(faint).map((route) => routeLine(route, 1.5, "#aab3bd")),
    routeLines(shown.filter((route) => !faint(route))),
    drawnDots,
    drawnSchools.map((school) => schoolPin(school, drawnSchools.length > 20 || isNarrow())),
  ];
  for (const layer of layers.flat()) drawn.addLayer(layer.addEventParent(pointer));
  drawLegend(shown, earlierLines.length > 0);
}

// Tiles lie over the streets, which therefore still show wherever a tile does not arrive.
const tiles = plan.tiles && L.tileLayer(plan.tiles.url, { maxZoom: 19, zIndex: 2 });

function showTiles() {
  if (switches.tiles) tiles.addTo(map);
  else tiles?.remove();
}

// Every layer's clicks and hovers come here.
const pointer = new L.Evented();
const tooltip = L.tooltip({ direction: "top", offset: [0, -8] });

pointer.on("mouseover", ({ propagatedFrom: layer, latlng }) => {
  tooltip.setContent(el("span", layer.options.describe())).setLatLng(latlng).addTo(map);
});
pointer.on("mouseout", () => tooltip.remove());
pointer.on("click", (event) => {
  L.DomEvent.stopPropagation(event);
  const { change } = event.propagatedFrom.options;
  const passes = (line) => line.closestLayerPoint(event.layerPoint)?.distance <= CLICK_PX;
  const alongside = change?.route && [...drawnRoutes].filter(([, line]) => passes(line));
  if (change) go(change, { stay: true, alongside: alongside?.map(([route]) => route) });
});

function startMap() {
  fit([...schools.values()]);
  L.control.zoom({ position: "topright" }).addTo(map);
  if (!isNarrow()) L.control.scale({ position: "bottomright" }).addTo(map);
  if (plan.tiles?.credit) byId("credit").append(` · ${plan.tiles.credit}`);
  byId("legend").open = !isNarrow();
  let scale = dotScale();
  map.on("zoomend", () => {
    if (scale === dotScale()) return;
    scale = dotScale();
    for (const each of drawnDots) each.setStyle(sized(each.options.look));
  });
  matchMedia("print").onchange = () => map.invalidateSize();
  map.on("moveend", drawLabels);
  map.on("click", () => go({}, { stay: true }));
}
