// The values under the pointer, or at the map's centre while the keyboard moves the map.

// In pixels from the map's top left; "centre"; or null for no readout.
let probe = null;

function isInside(cell, x, y) {
  const [west, east, south, north] = boxes[cell];
  if (!(x >= west && x <= east && y >= south && y <= north)) return false;
  const [xs, ys] = [outlines.xs[cell], outlines.ys[cell]];
  let inside = false;
  for (let to = 1; to < xs.length; to++) {
    const part = (y - ys[to - 1]) / (ys[to] - ys[to - 1]);
    const crosses = ys[to] > y !== ys[to - 1] > y;
    if (crosses && x < xs[to - 1] + part * (xs[to] - xs[to - 1])) inside = !inside;
  }
  return inside;
}

// The raster of best servers is finer than the cells' outlines, so it decides where it is shown.
function cellAt(x, y) {
  const servers = chosenRaster() && rastersOnShow().find((r) => r.layer.unit === "cell");
  const code = servers?.codes?.[pixelsAlong(servers.grid, y)(x)];
  if (code) return code - 1;
  return drawOrder.findLast((cell) => isShown(cell) && isInside(cell, x, y)) ?? -1;
}

function readingsAt(x, y) {
  if (state.coverage) {
    const readings = rastersOnShow()
      .filter((raster) => !isGround(raster))
      .map((raster) => [raster.layer.label, valueAt(raster, x, y), raster === chosenRaster()]);
    return readings.filter(([, text]) => text !== null);
  }
  const cell = cellAt(x, y);
  if (cell < 0) return [];
  const { label, show } = MEASURES[state.measure];
  return [
    [CELL_TITLE, data.ids[cell]],
    [label, show(valuesOf(state.measure)[cell]), true],
  ];
}

function drawReadout() {
  const readings = probe ? readingsAt(...(probe === "centre" ? viewed() : pointAt(...probe))) : [];
  $("crosshair").hidden = probe !== "centre";
  $("readout").ariaLive = probe === "centre" ? "polite" : "off";
  $("readout").replaceChildren(
    ...readings.flatMap(([label, text, isChosen]) =>
      ["dt", "dd"].map((tag, i) =>
        element(tag, { className: isChosen ? "shown" : "" }, i ? text : label),
      ),
    ),
  );
}

function probeAt(where) {
  probe = where;
  drawReadout();
}

function pixelOf(event) {
  const { left, top } = $("map").getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

function chooseAt(x, y) {
  const cell = cellAt(x, y);
  if (cell >= 0) choose(cell);
}

let pressedAt = null;
$("map").onpointermove = (event) => probeAt(pixelOf(event));
$("map").onpointerdown = (event) => probeAt((pressedAt = pixelOf(event)));
$("map").onpointerleave = (event) => void (event.pointerType === "mouse" && probeAt(null));
$("map").onclick = (event) => {
  const [x, y] = pixelOf(event);
  const isDrag = !pressedAt || Math.hypot(x - pressedAt[0], y - pressedAt[1]) > 5;
  if (!isDrag) chooseAt(...pointAt(x, y));
};
$("map").onfocus = () => void ($("map").matches(":focus-visible") && probeAt("centre"));
$("map").onblur = () => probeAt(null);
onView(onceAFrame(drawReadout));
listeners.push(() => unpackOnShow().then(drawReadout));
