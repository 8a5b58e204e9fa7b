// The map: service areas, sectors, the chosen cell's interferers, a scale and a street map.

const INK = "#22262b";
const FAILING = "#c8001e";
const STREETS = "https://tile.openstreetmap.org/{Z}/{X}/{Y}.png";
const EARTH_M = 6378137;

function readOutlines() {
  const { step, owners, sizes, moves } = data.outlines;
  const xs = everyCell.map(() => []);
  const ys = everyCell.map(() => []);
  let [x, y, at] = [0, 0, 0];
  owners.forEach((cell, ring) => {
    if (xs[cell].length) [xs, ys].forEach((rows) => rows[cell].push(NaN));
    for (let corner = 0; corner < sizes[ring]; corner++) {
      xs[cell].push((x += moves[at++]) * step);
      ys[cell].push((y += moves[at++]) * step);
    }
  });
  return { xs, ys };
}

const outlines = readOutlines();

function boxOf(cells) {
  const box = [Infinity, -Infinity, Infinity, -Infinity];
  const widen = (value, at) => {
    if (value < box[at]) box[at] = value;
    if (value > box[at + 1]) box[at + 1] = value;
  };
  for (const cell of cells) {
    [data.x[cell], ...outlines.xs[cell]].forEach((x) => widen(x, 0));
    [data.y[cell], ...outlines.ys[cell]].forEach((y) => widen(y, 2));
  }
  return box;
}

const boxes = everyCell.map((cell) => boxOf([cell]));
const middleOf = (cell) => [0, 2].map((at) => (boxes[cell][at] + boxes[cell][at + 1]) / 2);
const sizeOf = (cell) =>
  Math.hypot(boxes[cell][1] - boxes[cell][0], boxes[cell][3] - boxes[cell][2]);
// Large areas are drawn first, so that one that lies inside another stays in sight.
const drawOrder = everyCell.toSorted((a, b) => sizeOf(b) - sizeOf(a));
const typicalSize = sizeOf(drawOrder[drawOrder.length >> 1]) || 100;

const source = (columns) => new Bokeh.ColumnDataSource({ data: columns });
const field = (name) => ({ field: name });
const areas = source({
  xs: drawOrder.map((cell) => outlines.xs[cell]),
  ys: drawOrder.map((cell) => outlines.ys[cell]),
  colour: drawOrder.map(() => "#fff"),
});
const failing = source({ xs: [], ys: [] });
const chosen = source({ xs: [], ys: [] });
const apart = source({ x0: [], y0: [], x1: [], y1: [] });
const sharing = source({ x0: [], y0: [], x1: [], y1: [] });

const plot = Bokeh.Plotting.figure({
  tools: "pan,wheel_zoom",
  toolbar_location: null,
  sizing_mode: "stretch_both",
  x_range: [0, 1],
  y_range: [0, 1],
  x_axis_type: null,
  y_axis_type: null,
  min_border: 0,
  background_fill_color: null,
  border_fill_color: null,
  outline_line_color: null,
});
plot.toolbar.active_scroll = plot.toolbar.tools.find((tool) => tool.type === "WheelZoomTool");

const look = {
  fill_color: field("colour"),
  line_color: data.isMesh ? "#5b636e" : "#9aa1ab",
  line_width: 0.5,
};
const filled = plot.patches(field("xs"), field("ys"), { source: areas, ...look });
plot.patches(field("xs"), field("ys"), {
  source: failing,
  fill_color: null,
  line_color: FAILING,
  line_width: data.ids.length > 2000 ? 1 : 1.6,
});

function wedgesOf(cells) {
  const sectors = cells.filter((cell) => data.azimuth[cell] != null && !data.isMesh);
  const edgeOf = (turn) => sectors.map((c) => ((90 - data.azimuth[c] + turn) * Math.PI) / 180);
  return {
    x: sectors.map((cell) => data.x[cell]),
    y: sectors.map((cell) => data.y[cell]),
    start: edgeOf(-18),
    end: edgeOf(18),
    radius: sectors.map((cell) => Math.min(sizeOf(cell) || Infinity, 2 * typicalSize) / 8),
  };
}

const wedges = source(wedgesOf([]));
plot.wedge({
  source: wedges,
  x: field("x"),
  y: field("y"),
  start_angle: field("start"),
  end_angle: field("end"),
  radius: field("radius"),
  fill_color: INK,
  fill_alpha: 0.55,
  line_color: null,
});
const sites = source({ x: data.x, y: data.y });
plot.scatter(field("x"), field("y"), {
  source: sites,
  size: data.ids.length > 2000 ? 1 : data.ids.length > 300 ? 2.5 : 4,
  color: INK,
  line_color: null,
});
plot.patches(field("xs"), field("ys"), {
  source: chosen,
  fill_color: null,
  line_color: "#000",
  line_width: 2.5,
});
const ends = ["x0", "y0", "x1", "y1"].map(field);
plot.segment(...ends, { source: apart, line_color: INK, line_width: 1.2, line_dash: "dashed" });
plot.segment(...ends, { source: sharing, line_color: "#a4005a", line_width: 3 });
plot.scatter(field("x0"), field("y0"), {
  source: sharing,
  marker: "diamond",
  size: 15,
  color: "#a4005a",
});

// Centre the map on this point, at this scale in metres per pixel on both axes.
function lookAt(x, y, perPixel) {
  const { clientWidth: width, clientHeight: height } = $("map");
  plot.x_range.setv({ start: x - (perPixel * width) / 2, end: x + (perPixel * width) / 2 });
  plot.y_range.setv({ start: y - (perPixel * height) / 2, end: y + (perPixel * height) / 2 });
}

function viewed() {
  const { x_range: x, y_range: y } = plot;
  return [(x.start + x.end) / 2, (y.start + y.end) / 2, (y.end - y.start) / $("map").clientHeight];
}

// The point of the map at these pixels from its top left.
function pointAt(right, down) {
  const { x_range: x, y_range: y } = plot;
  return [
    x.start + ((x.end - x.start) * right) / $("map").clientWidth,
    y.end - ((y.end - y.start) * down) / $("map").clientHeight,
  ];
}

function onView(listener) {
  [plot.x_range, plot.y_range].forEach((range) => range.change.connect(listener));
}

function frame(cells) {
  const [west, east, south, north] = boxOf(cells);
  const perPixel = Math.max(
    (east - west) / $("map").clientWidth,
    (north - south) / $("map").clientHeight,
  );
  lookAt((west + east) / 2, (south + north) / 2, 1.08 * perPixel || 1);
}

// Sheets with backdrops, such as the floors of several buildings, need not cover the same ground.
const frameAll = () => frame(data.backdrops ? everyCell.filter(isShown) : everyCell);

function move(right, up, zoom = 1) {
  const [x, y, perPixel] = viewed();
  lookAt(x + 80 * right * perPixel, y + 80 * up * perPixel, perPixel / zoom);
}

function drawScale() {
  const [, y, perPixel] = viewed();
  const metres = perPixel / (data.onEarth ? Math.cosh(y / EARTH_M) : 1);
  const power = 10 ** Math.floor(Math.log10(120 * metres));
  const length = power * [5, 2, 1].find((digit) => digit * power <= 120 * metres);
  $("scale").style.width = `${length / metres}px`;
  $("scale").textContent = length >= 1000 ? `${amount(length / 1000)} km` : `${amount(length)} m`;
}

let streets = null;

function showStreets(shown) {
  if (shown && !streets) {
    const tiles = new Bokeh.WMTSTileSource({ url: STREETS, max_zoom: 19 });
    streets = new Bokeh.TileRenderer({ tile_source: tiles, level: "image" });
    plot.renderers = [streets, ...plot.renderers];
  }
  if (streets) streets.visible = shown;
  $("heat").classList.toggle("over", shown);
  $("credit").hidden = !shown;
  paint();
}

// A legend's title and keys, and each cell's colour.
function coverageLook() {
  const raster = chosenRaster();
  const label = COVERAGES.get(state.coverage);
  const colourOf = () => "#fff";
  if (!raster) return { title: `${label} is not available here.`, keys: [], colourOf };
  const { colours, labels } = raster.layer;
  return {
    title: raster.planner && data.planners.length > 1 ? `${label} under ${raster.planner}` : label,
    keys: labels?.map((text, i) => [colours[i], text]) ?? [[null, `Each patch is a ${CELL}.`]],
    colourOf,
  };
}

function cellLook() {
  const { show } = MEASURES[state.measure];
  const values = valuesOf(state.measure);
  const { edges, colours, exact } = classesOf(state.measure);
  const labelOf = (edge, i) =>
    exact ? show(edge) : edge === Infinity ? `> ${show(edges[i - 1])}` : `≤ ${show(edge)}`;
  let colourOf = (cell) =>
    colours[edges.findIndex((edge) => values[cell] <= edge)] ?? colours.at(-1);
  let title = titleOf(state.measure);
  let keys = edges.map((edge, i) => [colours[i], labelOf(edge, i)]);
  const onShow = new Set(values.filter((_, cell) => isShown(cell)));
  if (exact) keys = keys.filter((_, i) => onShow.has(edges[i]));
  if (state.channel) {
    const { channels } = epoch();
    const users = everyCell.filter((c) => isShown(c) && channels[c].includes(state.channel)).length;
    colourOf = (cell) => (channels[cell].includes(state.channel) ? "#0072b2" : "#eef0f3");
    title = `${WORDS.one} ${data.channels[state.channel - 1]}`;
    keys = [
      ["#0072b2", `used in ${users} ${CELL}s`],
      ["#eef0f3", "not used"],
    ];
  }
  return { title, keys, colourOf };
}

function paint() {
  const { title, keys, colourOf } = state.coverage ? coverageLook() : cellLook();
  const seeThrough = streets?.visible || rastersOnShow().some(isGround);
  filled.glyph.fill_alpha = state.coverage ? 0 : seeThrough ? 0.6 : 1;
  filled.glyph.line_alpha = !state.coverage ? 1 : data.ids.length > 2000 ? 0 : 0.5;
  areas.data = {
    xs: drawOrder.map((cell) => (isShown(cell) ? outlines.xs[cell] : [])),
    ys: drawOrder.map((cell) => (isShown(cell) ? outlines.ys[cell] : [])),
    colour: drawOrder.map(colourOf),
  };
  const shown = everyCell.filter(isShown);
  sites.data = { x: shown.map((cell) => data.x[cell]), y: shown.map((cell) => data.y[cell]) };
  wedges.data = wedgesOf(shown);
  outlineFailing();
  const swatch = (colour) => (colour ? element("i", { style: `background: ${colour}` }) : "");
  $("legend").replaceChildren(
    element("b", {}, title),
    ...keys.map(([colour, text]) =>
      element("span", { className: text.includes("threshold") ? "limit" : "" }, swatch(colour), text),
    ),
  );
}

function outlineFailing() {
  const all = everyCell.filter((cell) => fails(cell).length);
  const here = all.filter(isShown);
  const drawn = $("outline").checked && !showsCurrent() ? here : [];
  failing.data = { xs: drawn.map((c) => outlines.xs[c]), ys: drawn.map((c) => outlines.ys[c]) };
  $("outline").parentElement.hidden = !all.length;
  $("failing").textContent =
    here.length < all.length ? `${here.length} here, ${all.length} in all` : all.length;
}

function drawChosen() {
  const cells = state.cell < 0 ? [] : [state.cell];
  chosen.data = { xs: cells.map((c) => outlines.xs[c]), ys: cells.map((c) => outlines.ys[c]) };
  for (const [lines, shares] of [
    [apart, false],
    [sharing, true],
  ]) {
    const from = cells.flatMap(interferersOf).filter((i) => i.shared.length > 0 === shares);
    const column = (cellOf, axis) => from.map((i) => middleOf(cellOf(i))[axis]);
    const [theirs, own] = [(i) => i.cell, () => state.cell];
    lines.data = {
      x0: column(theirs, 0),
      y0: column(theirs, 1),
      x1: column(own, 0),
      y1: column(own, 1),
    };
  }
}

listeners.push((changes) => {
  if (Object.keys(changes).join() !== "cell") paint();
  drawChosen();
});
onView(drawScale);
