// The list of routes, a route's timetable and a stop's calls.

const STOP_KINDS = {
  school: "School",
  depot: "Depot",
  home: "Home pickup",
  proposed: "Proposed stop",
};

const stopTitle = (stop) =>
  stop.kind === "proposed" ? `${stop.name} (needs approval)` : stop.name;
const routeLink = (route) => link(route.route_id, { route: route.route_id });
const stopLink = (stop) => link(stop.name, { stop: stop.stop_id });
const busLink = (bus_id) => link(bus_id, { bus: bus_id, school: "", direction: "", tab: "buses" });
const hours = (route) => `${route.start.slice(0, 5)}–${route.end.slice(0, 5)}`;

function loadGauge({ load, seats }) {
  const filled = el("span", { style: { width: `${(100 * load) / seats}%` } });
  return el("span.load", `${load} of ${seats}`, el("span.gauge", filled));
}

function routeEntry(route) {
  const detail = `${route.school.name} · ${hours(route)}`;
  const mark = swatch(colourOf(route), route.direction);
  return entry({ route: route.route_id }, mark, route.route_id, detail, loadGauge(route));
}

function stopEntry(stop) {
  const detail = `${STOP_KINDS[stop.kind] ?? "Stop"} · ${counted(stop.calls.length, "call")}`;
  return entry({ stop: stop.stop_id }, null, stopTitle(stop), detail);
}

function routesPanel() {
  const shown = shownRoutes();
  return [heading(counted(shown.length, "route")), list(shown, routeEntry)];
}

/** `alongside` are the routes that pass where this one was clicked. */
function routePanel(route, alongside = []) {
  const morning = route.direction === "am";
  const others = alongside.filter((other) => other !== route);
  const change = routeChanges.get(route.route_id);
  const was = new Map(change?.was);
  const row = (call) => [
    callBadge(call),
    [
      stopLink(call.stop),
      call.stop.kind === "proposed" && el("div", tag("needs approval", "caution")),
      was.size > 0 && call.pupils > 0 && !was.has(call.stop_id) && tag("new"),
    ],
    [time(call.arrival), !morning && earlierTime(call, was)],
    [time(call.departure), morning && earlierTime(call, was)],
    call.pupils || "",
    call.on_board,
  ];
  return [
    heading(swatch(colourOf(route), route.direction), route.route_id),
    note(
      `${DIRECTIONS[route.direction]}, ${morning ? "to" : "from"} ${route.school.name}. Run by `,
      busLink(route.bus_id),
      ".",
    ),
    figures(
      [`${route.load} of ${route.seats}`, "seats taken"],
      [km(route.distance_m), `in ${minutes(route.duration_s)}`],
      [minutes(most(route.pickups, (call) => call.ride_s)), "longest ride"],
    ),
    change && el("p.alert.news", el("strong", "Changed. "), change.notes.join(" ")),
    el(
      "div.timetable",
      table(
        [el("span.unseen", "Call"), "Stop", "Arrives", "Leaves", morning ? "On" : "Off", "Load"],
        route.calls.map(row),
        2,
      ),
    ),
    others.length > 0 && [el("h3", "Also along this street"), list(others, routeEntry)],
    ridersList(route.calls),
  ];
}

function earlierTime(call, was) {
  const clock = was.get(call.stop_id) ?? timeOf(call);
  return clock !== timeOf(call) && el("del.detail", { title: "In the previous plan" }, clock);
}

/** Every call, whatever the filters: nobody should conclude that a bus does not come. */
function stopPanel(stop) {
  const callsTable = (direction) => {
    const calls = stop.calls.filter((call) => call.route.direction === direction);
    calls.sort((one, other) => secondsOf(one.arrival) - secondsOf(other.arrival));
    const row = (call) => [
      [
        routeLink(call.route),
        el("span.detail", stop.school ? call.route.bus_id : call.route.school.name),
      ],
      time(call.arrival),
      time(call.departure),
      stop.school ? call.route.load : call.pupils,
    ];
    const titles = ["Route", "Arrives", "Leaves", "Pupils"];
    return calls.length > 0 && [el("h3", DIRECTIONS[direction]), table(titles, calls.map(row))];
  };
  return [
    heading(stop.name),
    note(stopSummary(stop)),
    stop.kind === "proposed" &&
      el(
        "p.alert.caution",
        el("strong", "Needs approval. "),
        "There is no stop here yet. Check on site that pupils can wait safely.",
      ),
    stop.calls.length ? Object.keys(DIRECTIONS).map(callsTable) : note("No bus calls here."),
    ridersList(stop.calls),
  ];
}

function stopSummary({ kind, stop_id, school }) {
  if (school) {
    return [
      `School, from ${school.start.slice(0, 5)} to ${school.end.slice(0, 5)}. `,
      link("Show only its routes", { school: school.school_id, bus: "", tab: "routes" }),
    ];
  }
  const blurred = kind === "home" && !plan.private;
  return blurred
    ? "For privacy, this is shown near the pickup and not at it."
    : `Stop id: ${stop_id}`;
}
