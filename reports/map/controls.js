// Wires the controls to the state, and starts the page.

function offer(select, labels, values = labels.map((_, i) => i)) {
  select.append(...labels.map((label, i) => element("option", { value: values[i] }, label)));
}

function search() {
  const typed = $("search").value.trim();
  const exact = everyCell.find((cell) => data.ids[cell].toLowerCase() === typed.toLowerCase());
  const found = data.ids.includes(typed) ? data.ids.indexOf(typed) : (exact ?? matching()[0]);
  if (typed && found !== undefined) choose(found, true);
  else if (typed) $("cell-details").replaceChildren(element("p", {}, `No cell matches ${typed}.`));
}

const KEYS = {
  ArrowLeft: () => move(-1, 0),
  ArrowRight: () => move(1, 0),
  ArrowUp: () => move(0, 1),
  ArrowDown: () => move(0, -1),
  "+": () => move(0, 0, 1.5),
  "=": () => move(0, 0, 1.5),
  "-": () => move(0, 0, 1 / 1.5),
  0: () => frame(everyCell),
};

document.documentElement.classList.add("live");
offer(
  $("planner"),
  data.planners.map((p) => p.name),
);
offer(
  $("measure"),
  Object.values(MEASURES).map((m) => m.label),
  Object.keys(MEASURES),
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
$("layer").onchange = (event) => change({ layer: Number(event.target.value) });
$("measure").onchange = (event) => change({ measure: event.target.value, channel: 0 });
$("channel").onchange = (event) => change({ channel: Number(event.target.value) });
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
};
listeners.push(() => {
  $("measure").value = state.measure;
  $("channel").value = state.channel;
  $("layer").value = state.layer;
  $("time").textContent = data.times[state.epoch] ?? "whole run";
  $("epoch").setAttribute("aria-valuetext", $("time").textContent);
});

frame(everyCell);
change({ epoch: -1 });
if (data.track) showStrip(data.track);
Bokeh.Plotting.show(plot, $("map")).then(() => {
  new ResizeObserver(() => $("map").clientHeight && lookAt(...viewed())).observe($("map"));
  $("explorer").dataset.ready = "";
});
addEventListener("hashchange", openFromAddress);
openFromAddress();
