// The table of cells, a page at a time. Failing cells come first until another order is chosen.

const PAGE = 15;
const listing = { by: "fails", descending: true, page: 0, filter: "" };
const collator = new Intl.Collator(undefined, { numeric: true });

function matching() {
  const wanted = listing.filter.toLowerCase();
  return everyCell.filter((cell) => data.ids[cell].toLowerCase().includes(wanted));
}

function ordered() {
  const values =
    listing.by === "fails" ? everyCell.map(strain) : listing.by in MEASURES && valuesOf(listing.by);
  const compare = values
    ? (a, b) => values[a] - values[b]
    : (a, b) => collator.compare(data.ids[a], data.ids[b]);
  return matching().sort((a, b) => (listing.descending ? -1 : 1) * compare(a, b));
}

function sortButton(by, label) {
  const onclick = () => {
    const descending = listing.by === by ? !listing.descending : by !== "id";
    Object.assign(listing, { by, descending, page: 0 });
    drawTable();
    $(`sort-${by}`).focus();
  };
  const arrow = listing.by !== by ? "" : listing.descending ? " ▼" : " ▲";
  const heading = element(
    "th",
    { scope: "col" },
    element(
      "button",
      { type: "button", id: `sort-${by}`, className: "link", onclick },
      label + arrow,
    ),
  );
  if (arrow) heading.setAttribute("aria-sort", listing.descending ? "descending" : "ascending");
  return heading;
}

function drawTable() {
  const cells = ordered();
  const measures = Object.keys(MEASURES);
  const first = listing.page * PAGE;
  const rows = cells
    .slice(first, first + PAGE)
    .map((cell) =>
      element(
        "tr",
        { className: cell === state.cell ? "chosen" : "" },
        element("th", { scope: "row" }, cellButton(cell)),
        element("td", {}, fails(cell).join(", ") || "-"),
        ...measures.map((measure) =>
          element("td", {}, MEASURES[measure].show(valuesOf(measure)[cell])),
        ),
      ),
    );
  const headings = [
    sortButton("id", CELL_TITLE),
    sortButton("fails", WORDS.failing),
    ...measures.map((m) => sortButton(m, titleOf(m))),
  ];
  $("cells").replaceChildren(
    element("thead", {}, element("tr", {}, ...headings)),
    element("tbody", {}, ...rows),
  );
  $("shown").textContent = cells.length
    ? `${first + 1} to ${first + rows.length} of ${cells.length} ${CELL}s`
    : `No ${CELL} matches.`;
  $("earlier").disabled = first === 0;
  $("later").disabled = first + PAGE >= cells.length;
}

listeners.push((changes) => {
  if ("cell" in changes)
    listing.page = Math.floor(Math.max(ordered().indexOf(state.cell), 0) / PAGE);
  drawTable();
});
