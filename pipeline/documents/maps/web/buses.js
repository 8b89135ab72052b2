// Each bus's day.

function busesPanel() {
  if (view.bus) return dutyPanel(buses.get(view.bus));
  const shown = distinct(shownRoutes().map((route) => buses.get(route.bus_id)));
  const types = distinct(shown.map((bus) => bus.bus_type)).map((type) => {
    const own = shown.filter((bus) => bus.bus_type === type);
    return `${whole(own.length)} × ${type} (${counted(own[0].seats, "seat")})`;
  });
  const spans = Object.keys(DIRECTIONS).map(spanOfDay).filter(Boolean);
  const busEntry = (bus) => {
    const detail = `${counted(bus.routes.length, "route")}, ${km(sum(bus.routes, drivenMetres))}`;
    const lanes = el(
      "span.lanes",
      spans.map((span) => lane(bus, span)),
    );
    return entry({ bus: bus.bus_id }, null, bus.bus_id, detail, lanes);
  };
  const scale = ({ start, end }) =>
    el("span", el("span", start.slice(0, 5)), el("span", end.slice(0, 5)));
  return [
    heading(counted(shown.length, "bus", "buses")),
    shown.length > 0 && [note(types.join(", ")), el("div.lanes.scale", spans.map(scale))],
    list(shown, busEntry),
  ];
}

const drivenMetres = (route) => route.distance_m + emptyMetres(route);

/** From the first route's start to the last one's end, if any runs in this direction. */
function spanOfDay(direction) {
  const own = [...routes.values()].filter((route) => route.direction === direction);
  const clocks = own.flatMap((route) => [route.start, route.end]).sort();
  return own.length > 0 && { direction, start: clocks[0], end: clocks[clocks.length - 1] };
}

function lane(bus, { direction, start, end }) {
  const share = (seconds) => `${(100 * seconds) / (secondsOf(end) - secondsOf(start) || 1)}%`;
  const block = (route) => {
    const style = {
      left: share(secondsOf(route.start) - secondsOf(start)),
      width: share(route.duration_s),
      background: passesFilters(route) ? colourOf(route) : "#c2c8cf",
    };
    return el("span", { style, title: `${route.route_id}, ${hours(route)}` });
  };
  return el("span.lane", bus.routes.filter((route) => route.direction === direction).map(block));
}

function dutyPanel(bus) {
  const empty = (where, metres, seconds) => {
    return (
      metres > 0 && el("li.empty", `Drives empty ${where}: ${km(metres)}, ${minutes(seconds)}`)
    );
  };
  const turn = (route, index) => [
    empty(
      index ? "to the next route" : "from the depot",
      route.empty_before_m,
      route.empty_before_s,
    ),
    el("li", routeEntry(route)),
    empty("to the depot", route.empty_after_m, route.empty_after_s),
  ];
  const cost = sum(bus.routes, (route) => route.cost);
  return [
    link("← All buses", { bus: "" }),
    heading(bus.bus_id),
    note(
      `${bus.bus_type}, ${counted(bus.seats, "seat")}`,
      bus.depot && `, based at ${bus.depot}`,
      ".",
    ),
    figures(
      [whole(bus.routes.length), bus.routes.length === 1 ? "route" : "routes"],
      [km(sum(bus.routes, drivenMetres)), "driven a day"],
      cost > 0 && [whole(cost), "cost a day"],
    ),
    el("ul.list", bus.routes.map(turn)),
  ];
}
