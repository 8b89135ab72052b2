// What a re-plan changed.

const CHANGE_ORDER = ["new", "withdrawn", "rerouted", "other bus", "retimed"];

/** More than its times changed. */
const isAltered = (route) => (routeChanges.get(route.route_id)?.state ?? "retimed") !== "retimed";
const shownChanges = () => [...routeChanges.values()].filter(passesFilters);

function earlierLayers() {
  const withdrawn = plan.changes.stops.filter((stop) => stop.state === "withdrawn");
  return [
    shownChanges()
      .filter((change) => change.line)
      .map(({ line }) => L.polyline(line, EARLIER_LINE)),
    withdrawn.map((stop) => dot(stop, "withdrawn", () => `${stop.name}: ${stop.why}`)),
  ];
}

function changesPanel() {
  const rank = (change) => CHANGE_ORDER.indexOf(change.state);
  const changed = shownChanges().sort((one, other) => rank(one) - rank(other));
  const row = (choice, title, detail, state) => {
    if (state !== "withdrawn") return entry(choice, null, title, detail, tag(state));
    return el(
      "div.entry",
      el("span.text", el("strong", title), el("span.detail", detail)),
      tag(state),
    );
  };
  const routeRow = ({ route_id, notes, state }) =>
    row({ route: route_id }, route_id, notes.join(" "), state);
  const stopRow = ({ stop_id, name, why, state }) =>
    row({ stop: stop_id }, name, sentence(why), state);
  return [
    heading("What the re-plan changed"),
    bullets(plan.changes.summary),
    el("h3", "Routes"),
    changed.length ? list(changed, routeRow) : note("No route changed."),
    plan.changes.stops.length > 0 && [
      el("h3", "Stops, for all schools"),
      list(plan.changes.stops, stopRow),
    ],
    pupilChangesList(),
  ];
}
