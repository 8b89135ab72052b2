// What is drawn over the rest: the chosen route, stop or pupil, and the names of places.

const ARROW_EVERY_PX = 110;
const STOP_NAMES_FROM_ZOOM = 15;
const FONT = getComputedStyle(document.body).fontFamily;

const ruler = el("canvas").getContext("2d");
map.createPane("focus").style.zIndex = 450;
const above = { renderer: L.svg({ pane: "focus" }), interactive: false };
const focused = L.layerGroup().addTo(map);
const labels = L.layerGroup().addTo(map);

function boldLine(route) {
  return [
    L.polyline(route.line, { ...above, color: "#fff", weight: 10 }),
    L.polyline(route.line, { ...above, color: colourOf(route), weight: 6 }),
  ];
}

function callBadge({ sequence, stop, route }) {
  const colours = stop.kind === "proposed" ? {} : { borderColor: colourOf(route) };
  return el(
    stop.kind === "proposed" ? "span.call.proposed" : "span.call",
    { style: colours },
    sequence,
  );
}

function routeFocus(route) {
  const earlier = routeChanges.get(route.route_id)?.line;
  const callPin = (call) => {
    const options = { describe: () => stopTitle(call.stop), change: { stop: call.stop_id } };
    return pin(call.stop, callBadge(call), options);
  };
  return [
    earlier ? L.polyline(earlier, { ...EARLIER_LINE, ...above }) : [],
    walkLayers(route.calls.flatMap((call) => call.riders)),
    boldLine(route),
    route.calls.filter((call) => call.stop.kind !== "school").map(callPin),
  ];
}

function stopFocus(stop) {
  const calls = stop.calls.filter((call) => passesFilters(call.route));
  const thin = (route) => L.polyline(route.line, { ...above, color: colourOf(route), weight: 3.5 });
  return [
    distinct(calls.map((call) => call.route)).map(thin),
    walkLayers(calls.flatMap((call) => call.riders)),
    stop.kind === "school"
      ? []
      : pin(stop, el(stop.kind === "proposed" ? "span.call.proposed" : "span.call")),
    pin(stop, el("span.ring")),
  ];
}

/** Draws what is chosen, and returns the points that should be in sight. */
function drawFocus() {
  const [route, stop, pupil] = [routes.get(view.route), stops.get(view.stop), pupils[view.pupil]];
  const layers = route
    ? routeFocus(route)
    : stop
      ? stopFocus(stop)
      : pupil
        ? pupilFocus(pupil)
        : [];
  focused.clearLayers();
  for (const layer of layers.flat(Infinity)) focused.addLayer(layer.addEventParent(pointer));
  byId("map").classList.toggle("dimmed", layers.length > 0);
  if (pupil) return [pupil.home ?? [], pupil.rides.map((ride) => ride.call.stop)].flat();
  return route?.line ?? (stop ? [stop] : []);
}

function arrowsAlong(route) {
  const sight = L.bounds([0, 0], map.getSize());
  const points = route.line.map((place) => map.latLngToContainerPoint(place));
  const arrows = [];
  let untilNext = ARROW_EVERY_PX / 2;
  points.slice(1).forEach((to, index) => {
    const from = points[index];
    const [step, length] = [to.subtract(from), to.distanceTo(from)];
    for (; untilNext < length; untilNext += ARROW_EVERY_PX) {
      const at = from.add(step.multiplyBy(untilNext / length));
      if (!sight.contains(at)) continue;
      const transform = `rotate(${Math.atan2(step.y, step.x)}rad)`;
      const arrow = el("span.arrow", { style: { transform, backgroundColor: colourOf(route) } });
      arrows.push(pin(map.containerPointToLatLng(at), arrow, { zIndexOffset: -1000 }));
    }
    untilNext -= length;
  });
  return arrows;
}

/** The most wanted first. */
function placesToName() {
  const [route, stop, pupil] = [routes.get(view.route), stops.get(view.stop), pupils[view.pupil]];
  if (route) return [route.school.stop, ...stopsOf([route])];
  const close = map.getZoom() >= STOP_NAMES_FROM_ZOOM;
  return [
    stop ?? pupil?.rides.map((ride) => ride.call.stop) ?? [],
    drawnSchools.length <= 20 || map.getZoom() >= 13 ? drawnSchools.map((each) => each.stop) : [],
    close ? stopsOf([...drawnRoutes.keys()]).filter((each) => each.kind !== "home") : [],
  ].flat();
}

/** A name goes on the first side of its place that is free, or else is left out. */
function drawLabels() {
  labels.clearLayers();
  const sight = L.bounds([0, 0], map.getSize());
  const places = distinct(placesToName())
    .map((place) => [place, map.latLngToContainerPoint(place)])
    .filter(([, point]) => sight.contains(point));
  const taken = places.map(([, point]) => L.bounds(point.subtract([9, 9]), point.add([9, 9])));
  for (const [place, { x, y }] of places) {
    ruler.font = `${place.kind === "school" ? "700 13px" : "11.5px"} ${FONT}`;
    const width = Math.min(200, ruler.measureText(place.name).width);
    const boxes = {
      right: L.bounds([x + 15, y - 7], [x + 15 + width, y + 7]),
      left: L.bounds([x - 15 - width, y - 7], [x - 15, y + 7]),
      over: L.bounds([x - width / 2, y - 29], [x + width / 2, y - 15]),
      under: L.bounds([x - width / 2, y + 15], [x + width / 2, y + 29]),
    };
    const isFree = (box) => sight.contains(box) && !taken.some((other) => other.overlaps(box));
    const side = Object.keys(boxes).find((each) => isFree(boxes[each]));
    if (!side) continue;
    taken.push(boxes[side]);
    const name = el(`span.name.${side}${place.kind === "school" ? ".major" : ""}`, place.name);
    labels.addLayer(pin(place, name, { zIndexOffset: 500 }));
  }
  if (view.route) for (const arrow of arrowsAlong(routes.get(view.route))) labels.addLayer(arrow);
}
