// The plan, unpacked and linked up. Fields in snake case are the published tables' columns.

const PALETTE = [
  "#1668c1",
  "#c8500a",
  "#0b7d52",
  "#8a3fb0",
  "#c21f6b",
  "#00798a",
  "#856a00",
  "#3d3f9f",
  "#4d7a00",
  "#7b4b3a",
];
const DIRECTIONS = { am: "Morning", pm: "Afternoon" };

const plan = JSON.parse(byId("content").textContent);

function rowsOf(packed) {
  return (packed?.rows ?? []).map((values) => {
    const row = {};
    packed.columns.forEach((column, index) => (row[column] = values[index]));
    return row;
  });
}

const keyed = (rows, key) => new Map(rows.map((row) => [row[key], row]));

/** Each line as a flat array: latitude, longitude, latitude… */
function unpackLines({ points, counts }) {
  const degrees = new Float64Array(2 * sum(counts, (count) => count));
  const position = [0, 0];
  for (let index = 0, at = 0; index < degrees.length; index++) {
    let bits = 0;
    for (let shift = 0, group = 32; group >= 32; shift += 5) {
      group = points.charCodeAt(at++) - 63;
      bits |= (group & 31) << shift;
    }
    position[index % 2] += bits & 1 ? ~(bits >> 1) : bits >> 1;
    degrees[index] = position[index % 2] / 1e5;
  }
  let start = 0;
  return counts.map((count) => degrees.subarray(start, (start += 2 * count)));
}

function latLngs(line) {
  return Array.from({ length: line.length / 2 }, (_, at) =>
    L.latLng(line[2 * at], line[2 * at + 1]),
  );
}

const schools = keyed(rowsOf(plan.schools), "school_id");
const stops = keyed(rowsOf(plan.stops), "stop_id");
const routes = keyed(rowsOf(plan.routes), "route_id");
const buses = new Map();
const routeChanges = keyed(plan.changes?.routes ?? [], "route_id");

function linkSchools() {
  [...schools.values()].forEach((school, index) => {
    const { name, lat, lon } = school;
    const stop_id = `school:${school.school_id}`;
    school.colour = PALETTE[index % PALETTE.length];
    school.stop = { stop_id, name, lat, lon, kind: "school", school };
    school.routeCounts = { am: 0, pm: 0 };
    stops.set(stop_id, school.stop); // even one that no bus serves
  });
}

function linkRoutes() {
  const lines = unpackLines(plan.lines);
  [...routes.values()].forEach((route, index) => {
    route.school = schools.get(route.school_id);
    route.number = route.school.routeCounts[route.direction]++;
    route.line = latLngs(lines[index]);
    route.calls = [];
  });
  for (const stop of stops.values()) stop.calls = [];
  for (const call of rowsOf(plan.calls)) {
    call.route = routes.get(call.route_id);
    call.stop = stops.get(call.stop_id);
    call.riders = [];
    call.route.calls.push(call);
    call.stop.calls.push(call);
  }
  for (const route of routes.values()) {
    route.start = route.calls[0].arrival;
    route.end = route.calls[route.calls.length - 1].departure;
    route.pickups = route.calls.filter((call) => call.pupils);
  }
  if (plan.changes) {
    unpackLines(plan.changes.lines).forEach((line, index) => {
      routeChanges.get(plan.changes.redrawn[index]).line = latLngs(line);
    });
  }
}

function linkBuses() {
  for (const turn of rowsOf(plan.duties)) {
    const route = Object.assign(routes.get(turn.route_id), turn);
    const { bus_id, bus_type, seats, depot } = route;
    if (!buses.has(bus_id)) buses.set(bus_id, { bus_id, bus_type, seats, depot, routes: [] });
    buses.get(bus_id).routes.push(route);
  }
}

linkSchools();
linkRoutes();
linkBuses();

/** What the reader has chosen. An empty value is no choice. */
const view = { school: "", bus: "", direction: "", tab: "", route: "", stop: "", pupil: "" };

function passesFilters(route) {
  return (
    (!view.school || route.school_id === view.school) &&
    (!view.bus || route.bus_id === view.bus) &&
    (!view.direction || route.direction === view.direction)
  );
}

const shownRoutes = () => [...routes.values()].filter(passesFilters);
const stopsOf = (some) => distinct(some.flatMap((route) => route.calls.map((call) => call.stop)));
const emptyMetres = (route) => route.empty_before_m + route.empty_after_m;

function shownSchools() {
  if (view.school) return [schools.get(view.school)];
  return view.bus ? distinct(shownRoutes().map((route) => route.school)) : [...schools.values()];
}

/** By school, until the filters leave few enough routes to tell apart. */
function colourOf(route) {
  if (view.bus && route.bus_id === view.bus) {
    return PALETTE[buses.get(view.bus).routes.indexOf(route) % PALETTE.length];
  }
  const oneSchool = route.school_id === view.school || schools.size === 1;
  return oneSchool ? PALETTE[route.number % PALETTE.length] : route.school.colour;
}

/** The time that pupils are told: when the bus leaves in the morning, or arrives after school. */
const timeOf = (call) => (call.route.direction === "am" ? call.departure : call.arrival);
