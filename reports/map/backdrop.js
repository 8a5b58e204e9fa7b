// The sheet's image and lines, such as a floor plan and its walls, and the names of its sites.
// They lie over the colours as ink does, so that neither hides the other.

const backdropOnShow = () => data.backdrops?.drawn[data.backdrops.of[state.layer]];

// From the map's coordinates to pixels from its top left.
function toPixels() {
  const [[west, north], [east, south]] = [pointAt(0, 0), pointAt(1, 1)];
  return (x, y) => [(x - west) / (east - west), (y - north) / (south - north)];
}

// As an <img>, an SVG can run no script and fetch nothing.
function placeImage(backdrop) {
  if (!backdrop?.image || !$("show-image").checked) return $("drawing").replaceChildren();
  const image = (backdrop.element ??= element("img", { src: backdrop.image, alt: "" }));
  const at = toPixels();
  const [origin, ...ends] = backdrop.corners.map((corner) => at(...corner));
  const sides = ends.map(([x, y]) => [x - origin[0], y - origin[1]]);
  const sizes = sides.map((side) => Math.hypot(...side));
  const axes = sides.flatMap((side, i) => side.map((length) => length / sizes[i]));
  Object.assign(image.style, {
    width: `${sizes[0]}px`,
    height: `${sizes[1]}px`,
    transform: `matrix(${[...axes, ...origin]})`,
  });
  if (!image.isConnected) $("drawing").replaceChildren(image);
}

function drawLines(pen, lines) {
  const [at, { step }] = [toPixels(), data.backdrops];
  const thinning = Math.min(1, Math.max(0.3, 0.12 / viewed()[2]));
  for (const { colour, width_px: width, moves } of lines.toReversed()) {
    Object.assign(pen, { strokeStyle: colour, lineWidth: width * thinning, lineCap: "round" });
    pen.beginPath();
    for (let i = 0, x = 0, y = 0; i < moves.length; i += 2)
      pen[i % 4 ? "lineTo" : "moveTo"](...at((x += moves[i]) * step, (y += moves[i + 1]) * step));
    pen.stroke();
  }
}

// A name that would cover another is left out until the reader zooms in.
function drawNames(pen, width, height) {
  const [at, taken] = [toPixels(), []];
  const tuning = showsCurrent() ? "current" : "tuning";
  Object.assign(pen, { font: "12px system-ui, sans-serif", textAlign: "center" });
  Object.assign(pen, { fillStyle: INK, strokeStyle: "#fff", lineWidth: 3, lineJoin: "round" });
  for (const cell of everyCell.filter(isShown)) {
    const [x, y] = at(data.x[cell], data.y[cell]);
    if (x < 0 || y < 0 || x > width || y > height) continue;
    const texts = [data.siteNames[cell], MEASURES[tuning]?.show(valuesOf(tuning)[cell]) ?? ""];
    const half = Math.max(...texts.map((text) => pen.measureText(text).width)) / 2 + 2;
    if (taken.some(([u, v, own]) => Math.abs(u - x) < own + half && Math.abs(v - y) < 34)) continue;
    taken.push([x, y, half]);
    texts.forEach((text, i) => {
      pen.strokeText(text, x, y + (i ? 16 : -7));
      pen.fillText(text, x, y + (i ? 16 : -7));
    });
  }
}

function drawBackdrop() {
  const { clientWidth: width, clientHeight: height } = $("map");
  const [backdrop, fine] = [backdropOnShow(), devicePixelRatio];
  if (!width || !height || !(data.backdrops || data.siteNames)) return;
  const canvas = Object.assign($("marks"), { width: width * fine, height: height * fine });
  const pen = canvas.getContext("2d");
  pen.scale(fine, fine);
  placeImage(backdrop);
  if (backdrop && $("show-lines").checked) drawLines(pen, backdrop.lines);
  if (data.siteNames && $("show-names").checked) drawNames(pen, width, height);
}

function offerBackdrop() {
  const { image, lines = [] } = backdropOnShow() ?? {};
  $("show-image").parentElement.hidden = !image;
  $("show-lines").parentElement.hidden = !lines.length;
  $("show-names").parentElement.hidden = !data.siteNames;
  const key = ({ label, colour, width_px: width }) =>
    element("span", {}, element("i", { style: `border-top: ${width}px solid ${colour}` }), label);
  $("pens").replaceChildren(...lines.map(key));
}

const redrawBackdrop = onceAFrame(drawBackdrop);
for (const part of ["image", "lines", "names"]) $(`show-${part}`).onchange = redrawBackdrop;
onView(redrawBackdrop);
listeners.push(offerBackdrop, redrawBackdrop);
