// Wires the controls to the state, and starts the page.

function offer(select, labels, values = labels.map((_, i) => i)) {
  select.append(...labels.map((label, i) => element("option", { value: values[i] }, label)));
}

// A button for each thing that the map can show. They are one group, of which one is chosen.
function offerViews(group, labels, changesFor) {
  for (const [value, label] of labels) {
    const onchange = () => change({ ...changesFor(value), channel: 0 });
    const button = element("input", { type: "radio", name: "view", value, onchange });
    group.append(element("label", {}, button, label));
  }
  group.hidden = !group.querySelector("input");
}

function search() {
  const typed = $("search").value.trim();
  const exact = everyCell.find((cell) => data.ids[cell].toLowerCase() === typed.toLowerCase());
  const found = data.ids.includes(typed) ? data.ids.indexOf(typed) : (exact ?? matching()[0]);
  if (typed && found !== undefined) choose(found, true);
  else if (typed) showDetails(element("p", {}, `No ${CELL} matches ${typed}.`));
}

// When the panel opens or closes, the map stays where it is, unless that hides the chosen cell.
function refit() {
  const { clientWidth: width, clientHeight: height } = $("map");
  if (!height) return;
  const [x, y, perPixel] = viewed();
  const { start, end } = plot.x_range;
  const span = width * perPixel;
  const isHidden = state.cell >= 0 && middleOf(state.cell)[0] > start + span;
  const kept = isHidden ? end - span / 2 : start + span / 2;
  lookAt($("stage").clientWidth === stageWidth ? kept : x, y, perPixel);
  stageWidth = $("stage").clientWidth;
  repaintHeat();
  redrawBackdrop();
}

let stageWidth = 0;

const KEYS = {
  ArrowLeft: () => move(-1, 0),
  ArrowRight: () => move(1, 0),
  ArrowUp: () => move(0, 1),
  ArrowDown: () => move(0, -1),
  "+": () => move(0, 0, 1.5),
  "=": () => move(0, 0, 1.5),
  "-": () => move(0, 0, 1 / 1.5),
  0: () => frameAll(),
  Enter: () => chooseAt(...viewed()),
};

document.documentElement.classList.add("live");
offer(
  $("planner"),
  data.planners.map((p) => p.name),
);
offerViews($("coverages"), COVERAGES, (coverage) => ({ coverage }));
offerViews(
  $("measures"),
  Object.entries(MEASURES).map(([key, { label }]) => [key, label]),
  (measure) => ({ measure, coverage: "" }),
);
offer($("channel"), ["any", ...data.channels]);
$("planner").value = state.planner;
$("planner").parentElement.hidden = data.planners.length < 2;
$("epoch").max = data.times.length - 1;
$("epoch").value = -1;
$("epoch").parentElement.hidden = !data.times.length;
$("streets").checked = false;
$("streets").parentElement.hidden = !data.onEarth;
offer($("layer"), data.layers?.names ?? []);
$("layer").parentElement.hidden = !data.layers;

$("planner").onchange = (event) => change({ planner: Number(event.target.value) });
$("layer").onchange = (event) => {
  change({ layer: Number(event.target.value) });
  const [[west, east, south, north], [x, y]] = [boxOf(everyCell.filter(isShown)), viewed()];
  if (data.backdrops && (x < west || x > east || y < south || y > north)) frameAll();
};
$("channel").onchange = (event) => change({ channel: Number(event.target.value), coverage: "" });
$("outline").onchange = outlineFailing;
$("close").onclick = closeDetails;
$("epoch").oninput = (event) => change({ epoch: Number(event.target.value) });
$("streets").onchange = (event) => showStreets(event.target.checked);
$("search").onkeydown = (event) => void (event.key === "Enter" && search());
$("search").oninput = (event) => {
  Object.assign(listing, { filter: event.target.value.trim(), page: 0 });
  drawTable();
};
for (const [id, pages] of [
  ["earlier", -1],
  ["later", 1],
]) {
  $(id).onclick = () => {
    listing.page += pages;
    drawTable();
  };
}
for (const [id, key] of [
  ["zoom-in", "+"],
  ["zoom-out", "-"],
  ["zoom-all", "0"],
])
  $(id).onclick = KEYS[key];
$("map").onkeydown = (event) => {
  if (!(event.key in KEYS) || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  KEYS[event.key]();
  probeAt("centre");
};
listeners.push(() => {
  const [group, view] = state.coverage ? ["coverages", state.coverage] : ["measures", state.measure];
  for (const button of $("views").querySelectorAll("input"))
    button.checked = !state.channel && $(group).contains(button) && button.value === view;
  $("channel").value = state.channel;
  $("layer").value = state.layer;
  $("time").textContent = data.times[state.epoch] ?? (data.isYearly ? "all years" : "whole run");
  $("epoch").setAttribute("aria-valuetext", $("time").textContent);
});

frameAll();
change({ epoch: -1, coverage: (OPENS_ON_COVERAGE && [...COVERAGES.keys()][0]) || "" });
if (data.track) showStrip(data.track);
Promise.all([Bokeh.Plotting.show(plot, $("map")), unpackOnShow()]).then(() => {
  stageWidth = $("stage").clientWidth;
  new ResizeObserver(refit).observe($("map"));
  $("explorer").dataset.ready = "";
});
addEventListener("hashchange", openFromAddress);
openFromAddress();
