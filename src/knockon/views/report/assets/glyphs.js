// The picture's glyphs. What works lies on one canvas and the cascade on an overlay, which is all
// that a what-if repaints on a map. Names go only into the plain text glyph: Bokeh's tooltips read
// HTML, and its labels and titles read TeX.

/** Adds the glyphs to a plot, bottom first, and gives their data sources by name. */
function addGlyphs(plot) {
  const sources = {};
  const add = (name, glyph, fields, options) => {
    const columns = Object.values(fields);
    const source = new Bokeh.ColumnDataSource({ data: columnsOf(columns, []) });
    const bound = Object.entries(fields).map(([key, field]) => [key, { field }]);
    sources[name] = source;
    plot[glyph]({ ...Object.fromEntries(bound), ...options, source });
  };
  const same = (...keys) => Object.fromEntries(keys.map((key) => [key, key]));
  const curve = {
    ...same("x0", "y0", "x1", "y1", "cx", "cy"),
    line_color: "colour",
    line_width: "width",
  };
  const head = { ...same("x", "y", "angle"), fill_color: "colour" };
  const arrow = { marker: "triangle", size: 7, line_color: null };
  const mark = { ...same("x", "y", "size", "marker"), fill_color: "colour" };
  const font = {
    text_font: { value: getComputedStyle(document.body).fontFamily },
    text_baseline: "middle",
  };
  const over = { level: "overlay" };

  const paths = same("xs", "ys");
  add("backdropAreas", "multi_polygons", paths, { fill_color: "#e4e8ee", line_color: "#d3d9e2" });
  add("backdropLines", "multi_line", paths, { line_color: "#d3d9e2" });
  const hazard = { color: VIOLET, fill_alpha: 0.07, line_alpha: 0.8, line_width: 1.2 };
  add("hazard", "multi_polygons", paths, hazard);
  add("rules", "segment", { ...same("x0", "x1"), y0: "y", y1: "y" }, { line_color: "#dde2ea" });
  add("needs", "quadratic", curve, { line_dash: "4 3" });
  add("needHeads", "scatter", head, arrow);
  add("links", "quadratic", curve, {});
  add("standby", "quadratic", curve, { line_dash: "1 4" });
  add("working", "scatter", mark, { line_color: null });
  add("sources", "scatter", same("x", "y", "size"), { color: "white" });
  add("causes", "quadratic", curve, over);
  add("failedLinks", "quadratic", curve, over);
  add("causeHeads", "scatter", head, { ...over, ...arrow });
  add("selection", "quadratic", curve, { ...over, line_alpha: 0.7 });
  add("selectionHeads", "scatter", head, { ...over, ...arrow });
  add("saved", "scatter", mark, { ...over, line_color: null });
  add("failed", "scatter", { ...mark, line_width: "outline" }, { ...over, line_color: INK });
  add(
    "rings",
    "scatter",
    { ...same("x", "y", "size", "marker"), line_color: "colour" },
    { ...over, fill_color: null, line_width: 2 },
  );
  add("heavy", "scatter", { ...mark, line_color: "outline" }, over);
  add("failedSources", "scatter", same("x", "y", "size"), { ...over, color: "white" });
  add(
    "captions",
    "text",
    { ...same("x", "y", "text"), text_align: "align" },
    { ...over, ...font, text_font_size: "12px", text_font_style: "bold", text_color: MUTED },
  );
  add(
    "labels",
    "text",
    { ...same("x", "y", "text"), x_offset: "dx", y_offset: "dy" },
    {
      ...over,
      ...font,
      text_align: "center",
      text_font_size: "11.5px",
      text_color: INK,
      background_fill_color: GROUND,
      background_fill_alpha: 0.85,
      padding: 2,
      border_radius: 3,
    },
  );
  return sources;
}
