// The subject of the map where channels carry calls.

const MEASURES = {
  blocking: { label: "Blocking", show: percent, limit: data.limits.blocking },
  outage: { label: "Outage", show: percent, limit: data.limits.outage },
  load: { label: "Erlangs", show: amount },
  held: { label: "Channels held", show: amount },
  changes: { label: "Changes", show: amount },
};
const WORDS = { one: "Channel", several: "Channels", failing: "Above target" };
if (!data.times.length && !planner().misses.includes(1)) state.measure = "outage";

function fails(cell) {
  const targets = [];
  if (planner().misses[cell]) targets.push("blocking");
  if (planner().outage[cell] > data.limits.outage) targets.push("outage");
  return targets;
}

function verdictOn(cell) {
  const targets = fails(cell);
  return targets.length ? `Above the target for ${targets.join(" and ")}.` : "Within the targets.";
}

function strain(cell) {
  const { blocking, outage, misses } = planner();
  const worst = Math.max(blocking[cell] / data.limits.blocking, outage[cell] / data.limits.outage);
  return 1e9 * misses[cell] + worst;
}

function sharedBy(cell, other) {
  const { channels } = epoch();
  return channels[other].filter((c) => channels[cell].includes(c)).map((c) => data.channels[c - 1]);
}
