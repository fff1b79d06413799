import js from "@eslint/js";
import globals from "globals";

// The scripts of release 0.1. Every other script is checked.
const UNCHECKED = [
  "cascade",
  "charts",
  "csv",
  "diagram_layout",
  "explorer",
  "glyphs",
  "inspector",
  "lines",
  "main",
  "map_layout",
  "marks",
  "model",
  "pointer",
  "search",
  "stage",
  "supply",
  "text",
  "viewport",
].map((name) => `src/knockon/views/report/assets/${name}.js`);

export default [
  { ignores: [...UNCHECKED, ".venv/", "build/", "dist/"] },
  js.configs.recommended,
  {
    // The page joins its scripts in one scope, so each lists what it takes and gives at its top.
    files: ["**/*.js"],
    languageOptions: { sourceType: "script", globals: globals.browser },
    rules: { eqeqeq: "error", "no-shadow": "error", "no-var": "error", "prefer-const": "error" },
  },
];
