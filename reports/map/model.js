// What is shown, and the figures that follow from it. traffic.js or codes.js gives the subject.

const data = JSON.parse($("explorer-data").textContent);
const CELL = data.words.cell;
const CELL_TITLE = CELL[0].toUpperCase() + CELL.slice(1);
const everyCell = data.ids.map((_, cell) => cell);
const state = { planner: data.planner, epoch: -1, cell: -1, channel: 0, coverage: "" };
state.layer = data.layers?.first ?? 0;
const listeners = [];

function change(changes) {
  Object.assign(state, changes);
  listeners.forEach((listener) => listener(changes));
}

const RISING = ["#f7fbd4", "#c7e9b4", "#7fcdbb", "#41a6c4", "#2c6fb8", "#253494"];
// A layer that has only rasters shows every cell.
const layersWithCells = new Set(data.layers?.of);
const isShown = (cell) => !layersWithCells.has(state.layer) || data.layers.of[cell] === state.layer;

const planner = () => data.planners[state.planner];

const showsCurrent = () => state.measure === "current" && !state.coverage && !state.channel;
const readPlan = (plan) => plan.split(",").map((text) => (text ? text.split(" ").map(Number) : []));

// With no epoch chosen, channels are those of the busiest.
function epoch() {
  const found = planner().epochs[state.epoch < 0 ? data.busiest : state.epoch];
  found.channels ??= readPlan(found.plan);
  found.held ??= found.channels.map((own) => own.length);
  return found;
}

function valuesOf(measure) {
  return (state.epoch >= 0 && epoch()[measure]) || planner()[measure];
}

function whenIs(index) {
  const time = data.times[index];
  return time === "today" ? time : `${data.isYearly ? "in" : "at"} ${time}`;
}

function titleOf(measure) {
  const { label, when = "" } = MEASURES[measure];
  if (state.epoch >= 0 && epoch()[measure]) return `${label} ${whenIs(state.epoch)}`;
  if (data.isYearly && measure === "changes") return `${label}, in all years`;
  if (data.isYearly) return `${label} ${whenIs(data.busiest)}`;
  if (measure === "held" && data.times.length) return `${label}, on average`;
  return label + when;
}

// The upper edges of the classes, and their colours. They stay the same from epoch to epoch.
function classesOf(measure) {
  const { classes, unit } = MEASURES[measure];
  if (classes?.open) return { ...classes, edges: classes.edges.with(-1, Infinity) };
  if (classes) return classes;
  const rows = state.epoch >= 0 ? planner().epochs.map((e) => e[measure] ?? []) : [];
  if (measure !== "changes" || state.epoch < 0) rows.push(planner()[measure]);
  const most = rows.reduce((top, row) => row.reduce((a, b) => Math.max(a, b), top), 0);
  const step = unit ? Number((most / 6).toPrecision(2)) || 1 : Math.ceil(most / 5) || 1;
  const edges = RISING.map((_, i) => (unit ? i + 1 : i) * step);
  edges[edges.length - 1] = Math.max(edges.at(-1), most);
  const used = edges.findIndex((edge) => edge >= most) + 1;
  return { edges: edges.slice(0, used), colours: RISING.slice(0, used) };
}

// The strongest of all, and the strongest of those that clash with it.
function interferersOf(cell) {
  const listed = data.interferers[cell];
  const all = Array.from({ length: listed.length / 2 }, (_, i) => ({
    cell: listed[2 * i],
    weight: listed[2 * i + 1],
    shared: sharedBy(cell, listed[2 * i]),
  }));
  const sharers = all.filter((i) => i.shared.length).slice(0, 5);
  return all.filter((i, rank) => rank < 6 || sharers.includes(i));
}
