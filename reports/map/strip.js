// A corridor by kilometre: the best signal, the C/I of its worst carrier, and its channels.

function showStrip(track) {
  const heard = track.cells.length / track.km.length;
  const servers = track.km.map((_, point) => track.cells[point * heard]);
  const line = source({ km: track.km, id: servers.map((cell) => data.ids[cell]) });
  const bars = source({ from: [], to: [], channel: [], id: [], name: [], cell: [], colour: [] });
  const range = new Bokeh.Range1d({ start: 0, end: track.km.at(-1), bounds: "auto" });

  function sinrAt(point) {
    const { channels } = epoch();
    const unwanted = channels[servers[point]].map((own) => {
      let sum = 10 ** (track.noise / 10);
      for (let at = point * heard + 1; at < (point + 1) * heard; at++) {
        for (const theirs of channels[track.cells[at]]) {
          const steps = Math.abs(track.slots[own - 1] - track.slots[theirs - 1]);
          sum += 10 ** (track.dbm[at] / 10) * ([1, track.leakage][steps] ?? 0);
        }
      }
      return sum;
    });
    return unwanted.length
      ? track.dbm[point * heard] - 10 * Math.log10(Math.max(...unwanted))
      : NaN;
  }

  function update() {
    const signal = track.km.map((_, point) => track.dbm[point * heard]);
    line.data = { ...line.data, signal, sinr: track.km.map((_, point) => sinrAt(point)) };
    const rows = [];
    servers.forEach((cell, point) => {
      if (cell === servers[point - 1]) return;
      let end = point;
      while (servers[end] === cell && end < servers.length - 1) end++;
      for (const c of epoch().channels[cell]) {
        const colour = cell === state.cell || c === state.channel ? "#d55e00" : "#0072b2";
        rows.push({
          from: track.km[point],
          to: track.km[end],
          channel: c,
          id: data.ids[cell],
          name: data.channels[c - 1],
          cell,
          colour,
        });
      }
    });
    bars.data = Object.fromEntries(
      Object.keys(bars.data).map((key) => [key, rows.map((row) => row[key])]),
    );
  }

  const panels = [];

  function panel(label, height) {
    const look = {
      toolbar_location: null,
      sizing_mode: "stretch_width",
      min_border_left: 110,
      height,
    };
    panels.push(
      Bokeh.Plotting.figure({ ...look, tools: "xpan", x_range: range, y_axis_label: label }),
    );
    return panels.at(-1);
  }

  update();
  listeners.push(update);
  for (const [name, label, limit] of [
    ["signal", "Signal (dBm)", track.least],
    ["sinr", "C/I (dB)", track.threshold],
  ]) {
    const figure = panel(label, 160);
    const drawn = figure.line(field("km"), field(name), { source: line, color: "#0072b2" });
    figure.line([0, track.km.at(-1)], [limit, limit], { color: INK, line_dash: "dotted" });
    const tooltips = [
      ["km", "@km{0.0}"],
      ["Cell", "@id"],
      [label, `@${name}{0.0}`],
    ];
    figure.add_tools(new Bokeh.HoverTool({ renderers: [drawn], mode: "vline", tooltips }));
  }
  const figure = panel(null, 260);
  const drawn = figure.hbar({
    y: field("channel"),
    left: field("from"),
    right: field("to"),
    height: 0.7,
    color: field("colour"),
    source: bars,
  });
  drawn.nonselection_glyph = null;
  const every = Math.ceil(data.channels.length / 12);
  const ticks = data.channels.map((_, i) => i + 1).filter((c) => (c - 1) % every === 0);
  figure.yaxis.ticker = new Bokeh.FixedTicker({ ticks });
  figure.yaxis.major_label_overrides = new Map(ticks.map((c) => [c, data.channels[c - 1]]));
  figure.xaxis.axis_label = "Kilometre";
  figure.add_tools(
    new Bokeh.HoverTool({
      renderers: [drawn],
      tooltips: [
        ["Cell", "@id"],
        ["Channel", "@name"],
      ],
    }),
    new Bokeh.TapTool({ renderers: [drawn], mode: "replace" }),
  );
  bars.selected.properties.indices.change.connect(() => {
    if (bars.selected.indices.length) choose(bars.data.cell[bars.selected.indices[0]], true);
  });
  for (const each of panels) {
    const wheel = new Bokeh.WheelZoomTool({ dimensions: "width" });
    each.add_tools(wheel);
    each.toolbar.active_scroll = wheel;
  }
  Bokeh.Plotting.show(
    new Bokeh.Column({ children: panels, sizing_mode: "stretch_width" }),
    $("strip"),
  );
}
