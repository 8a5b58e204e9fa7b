// The subject of the map where channels carry traffic. The model declares the measures.

const SHOW = { share: percent, ratio: percent };
const formOf = ({ names, unit }) => (names ? (place) => names[place] : (SHOW[unit] ?? amount));
const MEASURES = Object.fromEntries(
  data.measures.map((measure) => [measure.key, { ...measure, show: formOf(measure) }]),
);
const WORDS = { one: "Channel", several: "Channels", failing: "Misses" };
const OPENS_ON_COVERAGE = data.coverage.opens;
const judged = data.measures.filter((measure) => measure.limit);
const strainBy = (cell, { key, limit, atLeast }) =>
  atLeast ? limit / (planner()[key][cell] || 1e-9) : planner()[key][cell] / limit;
const fails = (cell) =>
  Object.keys(planner().misses).filter((target) => valuesOf("misses")[target][cell]);
const strain = (cell) =>
  1e9 * fails(cell).length + Math.max(0, ...judged.map((measure) => strainBy(cell, measure)));

// Without coverage, the map opens on the measure of the first target that some cell misses.
state.measure = (
  (data.isYearly ? MEASURES.changes : null) ??
  judged.find((measure) => planner().misses[measure.target]?.includes(1)) ??
  (data.times.length ? null : judged.at(-1)) ??
  data.measures[0]
).key;

function verdictOn(cell) {
  const targets = fails(cell);
  return targets.length ? `Misses the target for ${targets.join(" and ")}.` : "Within the targets.";
}

function sharedBy(cell, other) {
  const channels = showsCurrent() ? (data.current ??= readPlan(data.currentPlan)) : epoch().channels;
  const overlap = (a, b) => a === b || Math.abs(data.mhz?.[a - 1] - data.mhz?.[b - 1]) < data.width;
  return channels[other]
    .filter((theirs) => channels[cell].some((own) => overlap(own, theirs)))
    .map((channel) => data.channels[channel - 1].split(" (")[0]);
}
