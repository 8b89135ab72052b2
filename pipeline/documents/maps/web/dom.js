// Elements and wording. Text only ever enters the page as text nodes, never as markup.

const PAGE_ROWS = 100;
const byId = (id) => document.getElementById(id);

/** el("td.number", { title: "…" }, children…). The attributes may be left out. */
function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  if (classes.length) node.className = classes.join(" ");
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "style") Object.assign(node.style, value);
    else if (name.startsWith("on")) node[name] = value;
    else node.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) {
    if (child !== null && child !== undefined && child !== false) node.append(child);
  }
  return node;
}

const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);
const most = (items, value) => items.reduce((top, item) => Math.max(top, value(item)), 0);
const distinct = (items) => [...new Set(items)];

const WHOLE = new Intl.NumberFormat("en-GB", { maximumFractionDigits: 0 });
const whole = (number) => WHOLE.format(number);
const counted = (count, one, many = `${one}s`) => `${whole(count)} ${count === 1 ? one : many}`;
const km = (metres) => `${metres < 1e5 ? (metres / 1000).toFixed(1) : whole(metres / 1000)} km`;
const minutes = (seconds) => `${whole(Math.ceil(seconds / 60))} min`;
const secondsOf = (clock) => clock.split(":").reduce((total, part) => total * 60 + +part, 0);
const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;

function day(isoDate) {
  const format = { day: "numeric", month: "short", year: "numeric", timeZone: "UTC" };
  return new Date(isoDate).toLocaleDateString("en-GB", format);
}

/** Exactly as it is published, with the seconds smaller. */
const time = (clock) => el("span.time", clock.slice(0, 5), el("small", clock.slice(5)));

const link = (label, change) => el("button.link", { onclick: () => go(change) }, label);
const tag = (label, tone = label) => el(`span.tag.${tone.replace(" ", "-")}`, label);
const heading = (...text) => el("h2", { tabindex: -1 }, text);
const note = (...text) => el("p.note", text);
const bullets = (lines) =>
  el(
    "ul.bullets",
    lines.map((line) => el("li", line)),
  );

/** Entries are [value, label], or false to leave one out. */
function figures(...entries) {
  const figure = ([value, label]) => {
    const [, number, unit] = value.match(/(\S*)(.*)/);
    return el("div", el("dt", label), el("dd", number, el("small", unit)));
  };
  return el("dl.figures", entries.filter(Boolean).map(figure));
}

/** The columns from `firstNumeric` on are set to the right. */
function table(titles, rows, firstNumeric = 1) {
  const cells = (name) => (cell, at) => el(at < firstNumeric ? name : `${name}.number`, cell);
  const body = rows.map((row) => el("tr", row.map(cells("td"))));
  return el("table", el("thead", el("tr", titles.map(cells("th")))), el("tbody", body));
}

/** A row of a list, which leads somewhere. */
function entry(change, mark, title, detail, aside) {
  const text = el("span.text", el("strong", title), el("span.detail", detail));
  return el("button.entry", { onclick: () => go(change) }, mark, text, aside);
}

/** A page of rows at a time, so that a district's lists open at once. */
function list(items, draw) {
  const rows = el("ul.list");
  const more = el("button.more");
  const extend = () => {
    const shown = rows.children.length;
    const added = items.slice(shown, shown + PAGE_ROWS).map((item) => el("li", draw(item)));
    rows.append(...added);
    more.hidden = rows.children.length === items.length;
    more.textContent = `Show more (${whole(items.length - rows.children.length)} left)`;
    return added[0];
  };
  more.onclick = () => extend().querySelector("button")?.focus();
  extend();
  return [rows, more];
}

/** Bins are [label, count]. */
function histogram(title, bins) {
  const tallest = most(bins, ([, count]) => count) || 1;
  const column = ([label, count]) => {
    const bar = el("span.bar", { style: { height: `${(56 * count) / tallest}px` } });
    return el("div", el("span", count ? whole(count) : ""), bar, el("span.label", label));
  };
  const described = `${title}. ${bins.map((bin) => bin.join(": ")).join("; ")}`;
  const chart = el("div.histogram", { role: "img", "aria-label": described }, bins.map(column));
  return [el("h3", title), chart];
}
