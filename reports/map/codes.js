// The subject of the map where PCIs are planned. Each plan is treated as a planner, and each code
// as a channel.

const RESIDUES = ["#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#f0e442", "#d55e00"];
const NONE = "#eef0f3";
const residues = Array.from({ length: data.modulus }, (_, residue) => residue);
const residueColour = (residue) =>
  data.modulus > RESIDUES.length
    ? `hsl(${(360 * residue) / data.modulus}, 55%, 62%)`
    : RESIDUES[residue];
const mostOverlap = data.planners[0].overlap.reduce((a, b) => Math.max(a, b), 0) || 1;
const CHANGES = ["stays", "changed", "new"];

const MEASURES = {
  overlap: {
    label: `Overlap mod ${data.modulus}`,
    show: amount,
    classes: {
      edges: [0, 1 / 16, 1 / 8, 1 / 4, 1 / 2].map((share) => share * mostOverlap).concat(Infinity),
      colours: RISING,
    },
  },
  residue: {
    label: `PCI mod ${data.modulus}`,
    show: (residue) => (residue < 0 ? "none" : String(residue)),
    classes: {
      edges: [-1, ...residues],
      colours: [NONE, ...residues.map(residueColour)],
      exact: true,
    },
  },
  changes: {
    label: "Change",
    show: (kind) => CHANGES[kind],
    classes: { edges: [0, 1, 2], colours: [NONE, "#d55e00", "#0072b2"], exact: true },
  },
};
const WORDS = { one: "PCI", several: "PCI", failing: "Faults" };
// A plan of PCIs changes no coverage, so the map opens on the plan.
const OPENS_ON_COVERAGE = false;
state.measure = planner().changes.includes(0) && data.planners.length > 1 ? "changes" : "residue";

const faultsOf = (cell) => planner().faults[cell] ?? [];
const fails = (cell) => [...new Set(faultsOf(cell).map(([kind]) => kind))];
const strain = (cell) => fails(cell).length + planner().overlap[cell] / (9 * mostOverlap);

function verdictOn(cell) {
  const [today] = data.planners[0].epochs[0].plan.split(",").slice(cell);
  const before = planner().changes[cell] === 1 ? [`Its current PCI is ${today - 1}.`] : [];
  const faults = faultsOf(cell).map(([, text]) => text);
  return [...(faults.length ? faults : ["No collision or confusion."]), ...before].join(" ");
}

function sharedBy(cell, other) {
  const { residue } = planner();
  return residue[cell] >= 0 && residue[cell] === residue[other] ? [`mod ${data.modulus}`] : [];
}
