// The key, which lists only what is on the map.

function drawLegend(shown, withEarlierLines) {
  const row = (mark, label) => el("li", el("span.mark", mark), label);
  const dotRow = ({ label, radius, fillColor, color, weight, dashArray }) => {
    const size = `${2 * radius + weight}px`;
    const border = `${weight}px ${dashArray ? "dashed" : "solid"} ${color ?? fillColor}`;
    const style = { width: size, height: size, border, background: fillColor };
    return row(el("span.dot", { style }), label);
  };
  const toggle = (name, label, redraw) => {
    const box = el("input", { type: "checkbox", id: `show-${name}` });
    box.checked = switches[name];
    box.onchange = () => {
      switches[name] = box.checked;
      redraw();
      byId(box.id).focus();
    };
    return el("li", el("label", el("span.mark", box), label));
  };
  const looks = new Set(drawnDots.map((each) => each.options.look));
  const rows = el(
    "ul",
    distinct(shown.map((route) => route.direction)).map((direction) => {
      return row(swatch(INK, direction), `${DIRECTIONS[direction]} route`);
    }),
    withEarlierLines && row(el("span.swatch.earlier"), "Route in the previous plan"),
    row(el("span.school.small"), "School"),
    Object.values(DOTS)
      .filter((look) => looks.has(look))
      .map(dotRow),
    plan.private === true && toggle("homes", "Show every home", drawPlan),
    Boolean(plan.tiles) && toggle("tiles", "Background map", showTiles),
  );
  byId("legend").querySelector("ul")?.remove();
  byId("legend").append(rows);
}

function swatch(colour, direction) {
  const dashed = direction === "pm" && !view.direction;
  return el(dashed ? "span.swatch.dashed" : "span.swatch", { style: { borderColor: colour } });
}
