// The coverage rasters: which are on show, and what each holds at a point of the map.

const { coverage } = data;
for (const raster of coverage.rasters) {
  raster.layer = coverage.layers[raster.layer];
  raster.grid = coverage.grids[raster.grid];
}

const isGround = (raster) => raster.layer.unit === "m";
const COVERAGES = new Map(
  coverage.rasters.filter((r) => !isGround(r)).map(({ layer }) => [layer.name, layer.label]),
);

const rastersOnShow = () =>
  coverage.rasters.filter(
    (r) => (r.sheet ?? state.layer) === state.layer && ["", planner().name].includes(r.planner),
  );
const chosenRaster = () => rastersOnShow().find((r) => r.layer.name === state.coverage);

// Gives the raster its codes, one for each pixel. The code 0 is for no value.
async function unpack(raster) {
  const packed = Uint8Array.from(atob(raster.pixels), (letter) => letter.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const Codes = { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array }[raster.bytes];
  const codes = new Codes(await new Response(stream).arrayBuffer());
  const { columns } = raster.grid;
  for (let at = columns; at < codes.length; at++) codes[at] += codes[at - columns];
  raster.codes = codes;
}

const unpackOnShow = () => Promise.all(rastersOnShow().map((r) => (r.unpacked ??= unpack(r))));

// A function from x to the number of the grid's pixel there, or -1, along one line of the map.
function pixelsAlong({ box: [west, east, south, north], knots, mesh, rows, columns }, y) {
  const down = ((north - y) / (north - south)) * (knots - 1);
  if (!(down >= 0 && down < knots - 1)) return () => -1;
  const first = 2 * knots * Math.floor(down);
  const line = Float64Array.from({ length: 2 * knots }, (_, i) => {
    const [above, below] = [mesh[first + i], mesh[first + 2 * knots + i]];
    return above + (down % 1) * (below - above);
  });
  const perMetre = (knots - 1) / (east - west);
  return (x) => {
    const across = (x - west) * perMetre;
    if (!(across >= 0 && across < knots - 1)) return -1;
    const at = 2 * Math.floor(across);
    const part = across - at / 2;
    const column = Math.floor(line[at] + part * (line[at + 2] - line[at]));
    const row = Math.floor(line[at + 1] + part * (line[at + 3] - line[at + 1]));
    return column >= 0 && column < columns && row >= 0 && row < rows ? row * columns + column : -1;
  };
}

// The raster's value as text, or null where it has none.
function valueAt(raster, x, y) {
  const code = raster.codes?.[pixelsAlong(raster.grid, y)(x)];
  if (!code) return null;
  const { unit } = raster.layer;
  if (unit === "cell") return data.ids[code - 1];
  return amount(raster.values[code - 1]) + (unit === "count" ? "" : ` ${unit}`);
}
