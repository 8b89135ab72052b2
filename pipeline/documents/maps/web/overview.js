// Totals, loads and ride times for whatever passes the filters.

function overviewPanel() {
  const shown = shownRoutes();
  const filters = [schools.get(view.school)?.name, view.bus, DIRECTIONS[view.direction]];
  return [
    heading(filters.filter(Boolean).join(" · ") || "The whole plan"),
    alerts(shown),
    shown.length ? [totals(shown), rideChart(shown), loadChart(shown)] : note("No routes to show."),
    !view.bus && rollTable(),
    plan.warnings.length > 0 && [el("h3", "Warnings for the whole plan"), bullets(plan.warnings)],
  ];
}

function alerts(shown) {
  const unserved = sum(shownSchools(), (school) => school.unserved);
  const proposed = stopsOf(shown).filter((stop) => stop.kind === "proposed");
  return [
    unserved > 0 &&
      !view.bus &&
      el(
        "p.alert",
        el("strong", `${counted(unserved, "pupil is", "pupils are")} unserved. `),
        plan.private
          ? link("See who, and why", { tab: "pupils" })
          : "The private files say who, and why.",
      ),
    proposed.length > 0 &&
      el(
        "details.alert.caution",
        el(
          "summary",
          `${counted(proposed.length, "proposed stop needs", "proposed stops need")} approval`,
        ),
        list(proposed, stopEntry),
      ),
  ];
}

function totals(shown) {
  const load = (direction) =>
    sum(shown, (route) => (route.direction === direction ? route.load : 0));
  const pickups = shown.flatMap((route) => route.pickups);
  const journeys = sum(shown, (route) => route.load);
  const busCount = distinct(shown.map((route) => route.bus_id)).length;
  const [cost, emptyM] = [sum(shown, (route) => route.cost), sum(shown, emptyMetres)];
  const meanRideS = sum(pickups, (call) => call.ride_s * call.pupils) / journeys;
  const unfiltered = shown.length === routes.size;
  // A bus takes other pupils home than it brought, so its journeys are not its riders.
  const carried = view.bus
    ? [whole(journeys), "pupil journeys"]
    : [whole(Math.max(load("am"), load("pm"))), "pupils ride"];
  return [
    figures(
      carried,
      [whole(busCount), busCount === 1 ? "bus" : "buses"],
      [whole(shown.length), shown.length === 1 ? "route" : "routes"],
      [km(sum(shown, (route) => route.distance_m)), "on routes a day"],
      [minutes(most(pickups, (call) => call.ride_s)), "longest ride"],
      cost > 0 && [whole(cost), unfiltered ? "cost a day" : "share of daily cost"],
    ),
    note(
      `The average ride is ${whole(meanRideS / 60)} min, and `,
      `${whole((100 * journeys) / sum(shown, (route) => route.seats))}% of seats are taken. `,
      emptyM > 0 && `Buses also drive ${km(emptyM)} empty. `,
      unfiltered &&
        plan.buses_at_least > 1 &&
        `Any plan needs at least ${whole(plan.buses_at_least)} buses.`,
    ),
  ];
}

/** Each bin holds what is over its lower edge and up to its upper one. */
function binned(items, value, weight, step, binCount) {
  const bins = Array.from({ length: binCount }, (_, at) => [`${at * step}–${(at + 1) * step}`, 0]);
  for (const item of items) {
    bins[Math.min(binCount, Math.max(1, Math.ceil(value(item) / step))) - 1][1] += weight(item);
  }
  return bins;
}

function rideChart(shown) {
  const pickups = shown.flatMap((route) => route.pickups);
  const rideMin = (call) => call.ride_s / 60;
  const longest = most(pickups, rideMin);
  const step = [1, 2, 5, 10, 15, 30, 60].find((each) => longest <= 9 * each) ?? 180;
  const bins = binned(
    pickups,
    rideMin,
    (call) => call.pupils,
    step,
    Math.ceil(longest / step) || 1,
  );
  return histogram("Pupil journeys, by minutes on the bus", bins);
}

function loadChart(shown) {
  const bins = binned(
    shown,
    (route) => (100 * route.load) / route.seats,
    () => 1,
    20,
    5,
  );
  return histogram("Routes, by percentage of seats taken", bins);
}

function rollTable() {
  const some = shownSchools();
  const columns = ["riding", "not_eligible", "unserved"];
  const counts = (group) => columns.map((column) => whole(sum(group, (school) => school[column])));
  const rows = some.map((school) => {
    const mark =
      !view.school && schools.size > 1 && el("span.chip", { style: { background: school.colour } });
    return [[mark, link(school.name, { school: school.school_id })], ...counts([school])];
  });
  if (some.length > 1) rows.unshift([el("strong", "All schools"), ...counts(some)]);
  const longestWalkM = most(some, (school) => school.longest_walk_m);
  return [
    el("h3", "Pupils"),
    table(["School", "Ride", "Not eligible", "Unserved"], rows),
    longestWalkM > 0 && note(`The longest walk to a stop is ${whole(longestWalkM)} m.`),
  ];
}
