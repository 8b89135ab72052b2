// The streets, painted tile by tile from the plan's own network.

const TILE_PX = 512;
const CASING_FROM_ZOOM = 14;

// In painting order. `width` is in pixels at zoom 16.
const STREET_STYLES = [
  { kind: "path", fromZoom: 15, width: 1, edge: "#b9bdb2", dash: [3, 3] },
  { kind: "lane", fromZoom: 14, width: 2, edge: "#d0d3ca", fill: "#fff" },
  { kind: "street", fromZoom: 10, width: 4.5, edge: "#c4c8bd", fill: "#fff" },
  { kind: "road", fromZoom: 0, width: 7, edge: "#b2b6aa", fill: "#fff" },
  { kind: "main", fromZoom: 0, width: 9, edge: "#c4b78e", fill: "#fdf3d3" },
];

/** Turns a line of degrees, in place, into pixels at zoom 0. */
function projectWay(line) {
  const way = { line, left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
  for (let at = 0; at < line.length; at += 2) {
    const { x, y } = L.CRS.EPSG3857.latLngToPoint({ lat: line[at], lng: line[at + 1] }, 0);
    line[at] = x;
    line[at + 1] = y;
    way.left = Math.min(way.left, x);
    way.right = Math.max(way.right, x);
    way.top = Math.min(way.top, y);
    way.bottom = Math.max(way.bottom, y);
  }
  return way;
}

function pathInTile(ways, tile) {
  const scale = 2 ** tile.z;
  const [left, top] = [tile.x * TILE_PX, tile.y * TILE_PX];
  const [before, after] = [-20, TILE_PX + 20]; // a wide street just outside still shows
  const path = new Path2D();
  for (const way of ways) {
    if (way.right * scale < left + before || way.left * scale > left + after) continue;
    if (way.bottom * scale < top + before || way.top * scale > top + after) continue;
    const { line } = way;
    path.moveTo(line[0] * scale - left, line[1] * scale - top);
    for (let at = 2; at < line.length; at += 2) {
      path.lineTo(line[at] * scale - left, line[at + 1] * scale - top);
    }
  }
  return path;
}

function paintTile(styles, tile) {
  const density = Math.min(2, window.devicePixelRatio || 1);
  const canvas = el("canvas", { width: TILE_PX * density, height: TILE_PX * density });
  const pen = canvas.getContext("2d");
  pen.scale(canvas.width / TILE_PX, canvas.height / TILE_PX);
  pen.lineCap = pen.lineJoin = "round";
  const stroke = (path, colour, width, dash = []) => {
    pen.strokeStyle = colour;
    pen.lineWidth = width;
    pen.setLineDash(dash);
    pen.stroke(path);
  };
  const cased = (style) => style.fill && tile.z >= CASING_FROM_ZOOM;
  const width = (style) => Math.max(0.7, style.width * 1.55 ** (tile.z - 16));
  const shown = styles.filter((style) => tile.z >= style.fromZoom);
  const paths = shown.map((style) => pathInTile(style.ways, tile));
  shown.forEach((style, at) => {
    stroke(paths[at], style.edge, width(style) + (cased(style) ? 1.6 : 0), style.dash);
  });
  shown.forEach((style, at) => cased(style) && stroke(paths[at], style.fill, width(style)));
  return canvas;
}

function streetLayer() {
  const styles = STREET_STYLES.filter(({ kind }) => plan.streets[kind]).map((style) => {
    return { ...style, ways: unpackLines(plan.streets[style.kind]).map(projectWay) };
  });
  const Streets = L.GridLayer.extend({ createTile: (tile) => paintTile(styles, tile) });
  return new Streets({ tileSize: TILE_PX, updateWhenZooming: false, className: "streets" });
}
