// How layers and steps look. Shape tells the layer. Failures are warm, outlined, and ordered by
// lightness; what works is cool and pale. No reading depends on telling two hues apart.

const INK = "#1c2333";
const MUTED = "#586174";
const BLUE = "#0b63b6";
const ACCENT = "#b5304f";
const GREEN = "#17824f";
const VIOLET = "#7a4fc9";
const GROUND = "#f7f9fc";

const SHAPES = [
  ["circle", "M-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0"],
  ["triangle", "M0-6L6 5H-6Z"],
  ["square", "M-4.6-4.6h9.2v9.2h-9.2Z"],
  ["diamond", "M0-6.5L4.6 0L0 6.5L-4.6 0Z"],
  ["inverted_triangle", "M0 6L6-5H-6Z"],
  ["plus", "M-2-6h4v4h4v4h-4v4h-4v-4h-4v-4h4Z"],
  ["star", "M0-6.5L1.6-2H6.2L2.5 .9L3.8 5.4L0 2.7L-3.8 5.4L-2.5 .9L-6.2-2H-1.6Z"],
  ["hex", "M-6 0L-3-5.2H3L6 0L3 5.2H-3Z"],
];
const TINTS = [
  "#9db4d6",
  "#8cc7c0",
  "#bcc2cc",
  "#8fc6ea",
  "#aebbd0",
  "#9fbcc9",
  "#a3adba",
  "#c3d3e2",
];

/** Layers past the last shape share it. */
const styleOf = (layer) => Math.min(layer, SHAPES.length - 1);

function layerIcon(layer, colour = TINTS[styleOf(layer)]) {
  const [svg, path] = ["svg", "path"].map((tag) =>
    document.createElementNS("http://www.w3.org/2000/svg", tag),
  );
  svg.setAttribute("viewBox", "-7 -7 14 14");
  svg.setAttribute("class", "icon");
  svg.setAttribute("aria-hidden", "true");
  path.setAttribute("d", SHAPES[styleOf(layer)][1]);
  path.setAttribute("fill", colour);
  svg.append(path);
  return svg;
}
