// Pupils and their homes. The public map is given none, so there all of this draws nothing.

const STATUSES = { unserved: "Unserved", bus: "Rides", not_eligible: "Not eligible" };
const NEEDS = { entitled: "Entitled", door_to_door: "Door to door", wheelchair: "Wheelchair" };

// Chosen by position, so that no pupil's id gets into the browser's history.
const pupils = rowsOf(plan.pupils);
const pupilsById = keyed(pupils, "pupil_id");
const pupilChanges = new Map(); // by id, since those who left are not on the roll
const homes = new Map(); // the pupils at each position

function linkPupils() {
  pupils.forEach((pupil, index) => {
    pupil.index = String(index);
    pupil.rides = [];
    if (pupil.home_lat === null) return;
    pupil.home = L.latLng(pupil.home_lat, pupil.home_lon);
    const position = `${pupil.home_lat} ${pupil.home_lon}`;
    if (!homes.has(position)) homes.set(position, []);
    pupil.housemates = homes.get(position);
    pupil.housemates.push(pupil);
  });
  for (const ride of rowsOf(plan.rides)) {
    ride.pupil = pupilsById.get(ride.pupil_id);
    ride.call = routes.get(ride.route_id).pickups.find((call) => call.stop_id === ride.stop_id);
    ride.pupil.rides.push(ride);
    ride.call.riders.push(ride);
  }
  for (const change of rowsOf(plan.pupil_changes)) {
    pupilChanges.set(change.who, [...(pupilChanges.get(change.who) ?? []), change]);
  }
}

linkPupils();

function isShown(pupil) {
  if (view.bus) return pupil.rides.some((ride) => passesFilters(ride.call.route));
  return !view.school || pupil.school_id === view.school;
}

/** The dots to draw under the stops, and those of the unserved to draw over them. */
function homeDots() {
  const [ordinary, unserved] = [[], []];
  for (const housemates of homes.values()) {
    const shown = housemates.filter(isShown);
    const having = (status) => shown.find((pupil) => pupil.status === status);
    const pupil = having("unserved") ?? (switches.homes && (having("bus") ?? shown[0]));
    if (!pupil) continue;
    const describe = () => shown.map((each) => each.pupil_id).join(", ");
    const home = dot(pupil.home, pupil.status, describe, { pupil: pupil.index });
    (pupil.status === "unserved" ? unserved : ordinary).push(home);
  }
  return [ordinary, unserved];
}

function walkLayers(rides) {
  return rides.map(({ pupil, call }) => [
    L.polyline([pupil.home, call.stop], { ...above, color: "#33506e", weight: 1, opacity: 0.6 }),
    L.circleMarker(pupil.home, { ...DOTS.bus, ...above, fillOpacity: 1 }),
  ]);
}

function pupilFocus(pupil) {
  if (!pupil.home) return [];
  const rides = pupil.rides.filter(
    ({ call }) => !view.direction || call.route.direction === view.direction,
  );
  return [
    rides.map(({ call }) => [boldLine(call.route), pin(call.stop, el("span.call"))]),
    walkLayers(rides),
    L.circleMarker(pupil.home, { ...DOTS[pupil.status], ...above, radius: 7, fillOpacity: 1 }),
    pin(pupil.home, el("span.ring")),
  ];
}

const statusTag = ({ status }) => tag(STATUSES[status] ?? status, status);

function pupilEntry(pupil, detail = pupil.reason ? sentence(pupil.reason) : "") {
  const text = `${schools.get(pupil.school_id).name}. ${detail}`;
  return entry({ pupil: pupil.index }, null, pupil.pupil_id, text, statusTag(pupil));
}

function pupilsPanel() {
  const shown = pupils.filter(isShown);
  const unserved = shown.filter((pupil) => pupil.status === "unserved");
  const others = shown.filter((pupil) => pupil.status !== "unserved");
  const everyone = view.bus ? `Pupils on ${view.bus}` : "No pupil is unserved";
  return [
    heading(unserved.length ? counted(unserved.length, "unserved pupil") : everyone),
    list(unserved, pupilEntry),
    others.length > 0 && [
      el("h3", view.bus ? "Riders" : "Everyone else"),
      list(others, pupilEntry),
    ],
  ];
}

function pupilPanel(pupil) {
  const school = schools.get(pupil.school_id);
  const housemates = pupil.housemates?.filter((other) => other !== pupil) ?? [];
  const changes = pupilChanges.get(pupil.pupil_id);
  const ride = ({ call, walk_m }) => [
    el("h3", DIRECTIONS[call.route.direction]),
    el(
      "p",
      routeLink(call.route),
      call.route.direction === "am" ? " leaves " : " gets to ",
      stopLink(call.stop),
      ` at ${timeOf(call)}. The walk is ${whole(walk_m)} m, and the ride ${minutes(call.ride_s)}.`,
    ),
  ];
  return [
    heading(`Pupil ${pupil.pupil_id}`, statusTag(pupil)),
    note(
      stopLink(school.stop),
      pupil.school_walk_m !== null && `, a walk of ${whole(pupil.school_walk_m)} m.`,
    ),
    el(
      "div",
      Object.entries(NEEDS).map(([column, label]) => Boolean(pupil[column]) && tag(label, "need")),
    ),
    pupil.reason && el(pupil.status === "unserved" ? "p.alert" : "p", sentence(pupil.reason)),
    pupil.rides.map(ride),
    changes && [el("h3", "Changed by the re-plan"), bullets(changes.map(describePupilChange))],
    housemates.length > 0 && [el("h3", "At the same position"), list(housemates, pupilEntry)],
  ];
}

function describePupilChange({ direction, what, before, after, why }) {
  const subject = direction ? `${DIRECTIONS[direction].toLowerCase()} ${what}` : what;
  const name = (value) => (what === "stop" && stops.get(value)?.name) || value || "none";
  return sentence(before || after ? `${subject}: ${name(before)} → ${name(after)} (${why})` : why);
}

function ridersList(calls) {
  const rides = [
    ...new Map(calls.flatMap((call) => call.riders).map((ride) => [ride.pupil, ride])).values(),
  ];
  const draw = ({ pupil, call, walk_m }) => {
    return entry(
      { pupil: pupil.index },
      null,
      pupil.pupil_id,
      `${call.stop.name}, a walk of ${whole(walk_m)} m`,
    );
  };
  return rides.length > 0 && [el("h3", counted(rides.length, "pupil")), list(rides, draw)];
}

function pupilChangesList() {
  const major = [...pupilChanges].filter(([id, changes]) => {
    return (
      changes.some((change) => !change.minor) &&
      (!pupilsById.has(id) || isShown(pupilsById.get(id)))
    );
  });
  const draw = ([id, changes]) => {
    const why = distinct(
      changes.filter((change) => !change.minor).map((change) => sentence(change.why)),
    ).join(" ");
    if (pupilsById.has(id)) return pupilEntry(pupilsById.get(id), why);
    return el("div.entry", el("span.text", el("strong", id), el("span.detail", why)));
  };
  return major.length > 0 && [el("h3", "Pupils, besides small shifts in time"), list(major, draw)];
}
