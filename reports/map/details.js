// The chosen cell: its figures, its channels and its strongest interferers.

function choose(cell, travel = false) {
  change(isShown(cell) ? { cell } : { cell, layer: data.layers.of[cell] });
  if (travel) frame([cell, ...interferersOf(cell).map((i) => i.cell)]);
  history.replaceState(null, "", `#cell=${encodeURIComponent(data.ids[cell])}`);
}

// The panel beside the map is there only while it has something to say.
function showDetails(...parts) {
  $("cell-details").replaceChildren(...parts);
  $("panel").hidden = !parts.length;
}

function closeDetails() {
  change({ cell: -1 });
  history.replaceState(null, "", location.href.split("#")[0]);
  $("map").focus({ preventScroll: true });
}

function cellButton(cell) {
  const onclick = () => {
    choose(cell, true);
    $("cell-details").focus({ preventScroll: true });
    $("map").scrollIntoView({ block: "nearest" });
  };
  return element("button", { type: "button", className: "link", onclick }, data.ids[cell]);
}

function channelButton(cell, channel) {
  const role = epoch().control?.[cell] === channel ? `, ${data.control ?? "control"}` : "";
  const onclick = () => change({ channel: state.channel === channel ? 0 : channel, coverage: "" });
  return element("button", { type: "button", onclick }, data.channels[channel - 1] + role);
}

function interfererTable(cell) {
  const rows = interferersOf(cell).map((i) =>
    element(
      "tr",
      {},
      element("th", { scope: "row" }, cellButton(i.cell)),
      element("td", {}, amount(i.weight)),
      element("td", {}, i.shared.length ? `◆ ${i.shared.join(", ")}` : "-"),
    ),
  );
  if (!rows.length) return element("p", {}, `No ${CELL} interferes with it.`);
  return element(
    "table",
    {},
    headerRow(["Interferer", "Weight", showsCurrent() ? "Shares now" : "Shares"]),
    element("tbody", {}, ...rows),
  );
}

function drawDetails() {
  const { cell } = state;
  if (cell < 0) return showDetails();
  const figures = Object.keys(MEASURES).flatMap((measure) => [
    element("dt", {}, titleOf(measure)),
    element("dd", {}, MEASURES[measure].show(valuesOf(measure)[cell])),
  ]);
  const when = data.times.length && whenIs(state.epoch < 0 ? data.busiest : state.epoch);
  const channels = epoch().channels[cell].map((channel) => channelButton(cell, channel));
  showDetails(
    element("h3", {}, data.ids[cell]),
    element("p", {}, verdictOn(cell)),
    element("dl", {}, ...figures),
    element(
      "p",
      { className: "channels" },
      when ? `${WORDS.several} ${when}: ` : `${WORDS.several}: `,
      ...(channels.length ? channels : ["none"]),
    ),
    interfererTable(cell),
  );
}

function openFromAddress() {
  if (!location.hash.startsWith("#cell=")) return;
  let id = location.hash.slice("#cell=".length);
  try {
    if (!data.ids.includes(id)) id = decodeURIComponent(id);
  } catch {
    // Not an encoded id, so it is looked up as it stands.
  }
  if (data.ids.includes(id)) choose(data.ids.indexOf(id), true);
  else {
    change({ cell: -1 });
    showDetails(element("p", {}, `No ${CELL} has the id ${id}.`));
  }
  $("explorer").scrollIntoView();
}

listeners.push(drawDetails);
