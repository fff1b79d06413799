// The charts. The user's unit goes into them as plain text, since Bokeh would read it as TeX.

/** A line through `x` and `y`. Where `bound` differs from `y`, the gap between them is shaded. */
function drawChart(frame, { x, y, bound, x_label, y_label, marked, chances, held, spread }) {
  const plot = Bokeh.Plotting.figure({
    sizing_mode: "stretch_both",
    tools: [],
    toolbar_location: null,
    outline_line_color: null,
    y_axis_type: chances ? "log" : "linear",
    x_axis_type: spread ? "log" : "linear",
    x_axis_label: x_label,
    y_axis_label: new Bokeh.PlainText({ text: y_label }),
    min_border_right: 18,
  });
  const top = 1.08 * [...y, ...(bound ?? [])].reduce((most, value) => Math.max(most, value), 0);
  if (!chances) plot.y_range = new Bokeh.Range1d({ start: -0.02 * top, end: top || 1 });
  const font = getComputedStyle(document.body).fontFamily;
  for (const axis of [...plot.xaxes, ...plot.yaxes]) {
    axis.setv({
      axis_line_color: null,
      major_tick_line_color: null,
      minor_tick_line_color: null,
      major_label_text_font: font,
      major_label_text_font_size: "12px",
      major_label_text_color: MUTED,
      axis_label_text_font: font,
      axis_label_text_font_style: "normal",
      axis_label_text_color: MUTED,
      formatter: new Bokeh.NumeralTickFormatter({ format: "0,0.[000000]" }),
    });
  }
  if (chances) plot.yaxes[0].formatter.format = "0.[0000]%";
  if (spread) plot.xaxes[0].ticker = new Bokeh.FixedTicker({ ticks: x });
  else if (x.every(Number.isInteger)) plot.xaxes[0].ticker.min_interval = 1;
  // On a phone, a label that would touch its neighbour is left out.
  plot.xaxes[0].major_label_policy = new Bokeh.NoOverlap({ min_distance: 12 });
  plot.yaxes[0].major_label_policy = new Bokeh.NoOverlap({ min_distance: 2 });
  for (const grid of plot.xgrids) grid.grid_line_color = null;
  for (const grid of plot.ygrids) grid.grid_line_color = "#e6e9ef";
  if (bound?.some((value, i) => value !== y[i])) {
    plot.varea({ x, y1: y, y2: bound, fill_color: ACCENT, fill_alpha: 0.12 });
    plot.line({ x, y: bound, line_color: ACCENT, line_dash: "dashed" });
  }
  const line = { x, y, line_color: ACCENT, line_width: 2.5 };
  if (chances) {
    plot.step({ ...line, mode: "before" });
  } else if (held) {
    const area = { x, y1: x.map(() => 0), y2: y, step_mode: "after" };
    plot.varea_step({ ...area, fill_color: ACCENT, fill_alpha: 0.12 });
    plot.step({ ...line, mode: "after" });
  } else {
    plot.line(line);
    if (x.length <= 60) plot.scatter({ x, y, size: 7, color: ACCENT });
  }
  if (marked) {
    const ring = { size: 17, fill_color: null, line_color: INK, line_width: 2 };
    plot.scatter({ x: [marked[0]], y: [marked[1]], ...ring });
  }
  return mount(plot, frame);
}
