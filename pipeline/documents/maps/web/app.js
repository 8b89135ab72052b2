// The controls, and keeping the panel, the map and the address in step with `view`.

const TABS = new Map([
  ["", { label: "Overview", panel: overviewPanel }],
  ["routes", { label: "Routes", panel: routesPanel }],
  ["buses", { label: "Buses", panel: busesPanel }],
]);
if (plan.changes) TABS.set("changes", { label: "Changes", panel: changesPanel });
if (plan.private) TABS.set("pupils", { label: "Pupils", panel: pupilsPanel });

const NOTHING_CHOSEN = { route: "", stop: "", pupil: "" };
const EXISTS = {
  school: (id) => schools.has(id),
  bus: (id) => buses.has(id),
  direction: (id) => id === "am" || id === "pm",
  tab: (id) => TABS.has(id),
  route: (id) => routes.has(id),
  stop: (id) => stops.has(id),
  pupil: (index) => pupils[index]?.index === index,
};
let drawnFor = null; // the filters that the map shows
let listPlace = null; // where the reader was in a list before opening a row

const isChosen = () => Boolean(view.route || view.stop || view.pupil);
const address = () =>
  new URLSearchParams(Object.entries(view).filter(([, value]) => value)).toString();
const panelButtons = () => [...byId("panel").querySelectorAll("button")];
const scroller = () => {
  return getComputedStyle(byId("panel")).overflowY === "auto"
    ? byId("panel")
    : byId("panel").parentNode;
};

/** Any change closes what was open. `stay` leaves the map where it is. */
function go(change, options = {}) {
  const [before, wasChosen] = [address(), isChosen()];
  const fromPanel = byId("panel").contains(document.activeElement);
  const place = {
    top: scroller().scrollTop,
    button: panelButtons().indexOf(document.activeElement),
  };
  const closing = Object.keys(change).length === 0;
  if (closing && !wasChosen) return;
  if (!wasChosen) listPlace = place;
  Object.assign(view, NOTHING_CHOSEN, change);
  if (!closing && !isChosen()) byId("find").value = "";
  render(options);
  if (address() !== before) location.hash = address();
  const back = closing && listPlace;
  if (back) scroller().scrollTop = back.top;
  const target = (back && panelButtons()[back.button]) || byId("panel").querySelector("h2");
  if (fromPanel) target.focus({ preventScroll: true });
}

function followAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  for (const [name, exists] of Object.entries(EXISTS)) {
    view[name] = exists(asked.get(name) ?? "") ? (asked.get(name) ?? "") : "";
  }
  render({});
}

function render({ stay, alongside }) {
  byId("school").value = view.school;
  byId("bus").value = view.bus;
  for (const radio of byId("direction").querySelectorAll("input"))
    radio.checked = radio.value === view.direction;
  for (const tab of byId("tabs").children) tab.setAttribute("aria-current", tab.value === view.tab);
  renderPanel(alongside);
  renderMap(stay);
}

function renderPanel(alongside) {
  const query = byId("find").value.trim();
  let content;
  if (view.route) content = routePanel(routes.get(view.route), alongside);
  else if (view.stop) content = stopPanel(stops.get(view.stop));
  else if (view.pupil) content = pupilPanel(pupils[view.pupil]);
  else content = query ? searchPanel(query) : TABS.get(view.tab).panel();
  byId("panel").replaceChildren(el("div", isChosen() && link("← Back", {}), content));
  byId("panel").scrollTop = 0;
  byId("status").textContent = byId("panel").querySelector("h2").textContent;
  // On a phone the filters scroll away with the rest, and would hide what was chosen.
  document.querySelector("main").scrollTop = isChosen() ? byId("panel").offsetTop : 0;
}

function renderMap(stay) {
  const filters = { ...view, tab: view.tab === "changes" };
  const same = (...names) => names.every((name) => drawnFor?.[name] === filters[name]);
  tooltip.remove();
  if (!same("school", "bus", "direction", "tab")) drawPlan();
  if (!same("school", "bus")) fitToFilters();
  const chosen = drawFocus();
  if (!stay) fit(chosen, view.route ? 17 : 16);
  if (!stay && !isChosen() && drawnFor?.zoomedIn) fitToFilters();
  drawnFor = { ...filters, zoomedIn: isChosen() && !stay };
  drawLabels();
}

function fitToFilters() {
  const unserved = pupils.filter(
    (pupil) => pupil.status === "unserved" && pupil.home && isShown(pupil),
  );
  const places = L.latLngBounds([
    ...shownSchools(),
    ...shownRoutes().flatMap((route) => route.line),
  ]);
  if (!places.isValid()) return;
  // A home that was typed in wrongly may be on another continent.
  const near = places.pad(0.5).extend(places.getCenter().toBounds(10000));
  const strays = unserved.map((pupil) => pupil.home).filter((home) => near.contains(home));
  fit([places.getSouthWest(), places.getNorthEast(), ...strays]);
}

/** Without accents, so that any keyboard can find Ħal Għaxaq. */
function folded(text) {
  const struck = { ħ: "h", ł: "l", ø: "o", đ: "d", ı: "i", ß: "ss" };
  const plain = text.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "");
  return plain.replace(/[ħłøđıß]/g, (letter) => struck[letter]);
}

function searchPanel(query) {
  const wanted = folded(query);
  const search = (items, text, draw) => {
    const found = [...items].filter((item) =>
      (item.folded ??= folded(text(item))).includes(wanted),
    );
    return found.map((item) => () => draw(item));
  };
  const results = [
    search(stops.values(), (stop) => `${stop.name}\n${stop.stop_id}`, stopEntry),
    search(routes.values(), (route) => `${route.route_id}\n${route.bus_id}`, routeEntry),
    search(pupils, (pupil) => pupil.pupil_id, pupilEntry),
  ].flat();
  return [heading(counted(results.length, "match", "matches")), list(results, (draw) => draw())];
}

function startControls() {
  if (plan.first_day && plan.last_day) {
    byId("term").append(` · ${day(plan.first_day)} to ${day(plan.last_day)}`);
  }
  document.body.classList.toggle("private", Boolean(plan.private));
  const byName = [...schools.values()].sort((one, other) => one.name.localeCompare(other.name));
  for (const { school_id, name } of byName) byId("school").add(new Option(name, school_id));
  for (const bus_id of buses.keys()) byId("bus").add(new Option(bus_id, bus_id));
  for (const name of ["school", "bus", "direction"]) {
    byId(name).onchange = ({ target }) => go({ [name]: target.value });
  }
  for (const [tab, { label }] of TABS) {
    byId("tabs").append(el("button", { value: tab, onclick: () => go({ tab }) }, label));
  }
  const find = byId("find");
  find.placeholder = plan.private
    ? "Find a pupil's id, a stop or a route"
    : "Find a stop or a route";
  find.setAttribute("aria-label", find.placeholder);
  find.oninput = () => (isChosen() ? go({}, { stay: true }) : renderPanel());
  document.addEventListener("keydown", ({ key }) => key === "Escape" && go({}));
  window.onhashchange = () => location.hash.slice(1) !== address() && followAddress();
}

startControls();
startMap();
followAddress();
streetLayer().addTo(map);
showTiles();
