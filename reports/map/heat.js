// Paints the chosen raster and the hill shading on a canvas under the map, for the view alone.

const channelsOf = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
const WHITE = [255, 255, 255];
const DEEPEST_SHADE = 0.5;

// By cell: a colour's number, which differs from those of the cells beside it where it can.
function serverClasses({ codes, grid: { columns }, layer: { colours } }) {
  const beside = [null, ...everyCell].map(() => new Set());
  const meet = (a, b) => a !== b && beside[Math.max(a, b)].add(Math.min(a, b));
  for (let at = columns; at < codes.length; at++) {
    meet(codes[at], codes[at - 1]);
    meet(codes[at], codes[at - columns]);
  }
  const classes = [];
  for (const cell of everyCell) {
    const taken = [...beside[cell + 1]].map((code) => classes[code - 1]);
    const inTurn = colours.map((_, i) => (cell + i) % colours.length);
    classes.push(inTurn.find((colour) => !taken.includes(colour)) ?? inTurn[0]);
  }
  return classes;
}

// By code.
function paletteOf(raster) {
  const colours = raster.layer.colours.map(channelsOf);
  return [WHITE, ...(raster.classes ?? serverClasses(raster)).map((index) => colours[index])];
}

function paintHeat() {
  const { clientWidth: width, clientHeight: height } = $("map");
  const canvas = Object.assign($("heat"), { width, height });
  const [raster, ground] = [chosenRaster(), rastersOnShow().find(isGround)].map((r) =>
    r?.codes ? r : null,
  );
  if (!width || !height || !(raster || ground)) return;
  const palette = raster ? (raster.palette ??= paletteOf(raster)) : [WHITE];
  const image = new ImageData(width, height);
  const pixels = image.data;
  const [west, north] = pointAt(0.5, 0.5);
  const [east, south] = pointAt(width + 0.5, height + 0.5);
  for (let row = 0, at = 0; row < height; row++) {
    const y = north + (row * (south - north)) / height;
    const [inRaster, inGround] = [raster, ground].map((r) => r && pixelsAlong(r.grid, y));
    for (let column = 0; column < width; column++, at += 4) {
      const x = west + (column * (east - west)) / width;
      const own = raster ? inRaster(x) : -1;
      const under = !ground ? -1 : ground.grid === raster?.grid ? own : inGround(x);
      const code = own < 0 ? 0 : raster.codes[own];
      const shade = under < 0 ? 0 : ground.codes[under];
      if (!code && !shade) continue;
      const light = shade ? 1 - DEEPEST_SHADE * (1 - shade / coverage.shades) : 1;
      const colour = palette[code];
      pixels[at] = colour[0] * light;
      pixels[at + 1] = colour[1] * light;
      pixels[at + 2] = colour[2] * light;
      pixels[at + 3] = 255;
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}

const repaintHeat = onceAFrame(paintHeat);
onView(repaintHeat);
listeners.push(async (changes) => {
  if (!["coverage", "planner", "layer"].some((key) => key in changes)) return;
  await unpackOnShow();
  repaintHeat();
});
