// A cascade's course as a reader follows it: by the hour if anything waits, or else by the step.

/* global INK, element, numberText */
/* exported bandsOf, hoursText, phasesOf, whenText, sliderOf */

/** Dark is early. The limits are fixed, so that a colour means the same in every what-if. */
const FAILURE_COLOURS = ["#b5304f", "#e2582b", "#f39224", "#f5c02e", "#f8e58c"];
const HOUR_BANDS = [
  [0, "At once"],
  [4, "Within 4 h"],
  [12, "Within 12 h"],
  [24, "Within 24 h"],
  [Infinity, "After 24 h"],
];
const STEP_BANDS = [
  [1, "Step 1"],
  [2, "Step 2"],
  [3, "Step 3"],
  [6, "Steps 4–6"],
  [Infinity, "After step 6"],
];

function hoursText(hours) {
  const rounded = (value) => numberText(Number(value.toFixed(2)));
  return hours > 0 && hours < 1 ? `${rounded(60 * hours)} min` : `${rounded(hours)} h`;
}

/** The colours in use, each with its name and its entities, and the colour of each step. */
function bandsOf(cascade) {
  const { isTimed } = cascade.model;
  const limits = isTimed ? HOUR_BANDS : STEP_BANDS;
  const bands = limits.map(([, name], i) => ({ name, colour: FAILURE_COLOURS[i], count: 0 }));
  const initial = { name: "Initial", colour: INK, count: 0, isInitial: true };
  const ofStep = cascade.steps.map((members, step) => {
    const at = isTimed ? cascade.hours[step] : step;
    const band = step ? bands[limits.findIndex(([limit]) => at <= limit)] : initial;
    band.count += members.length;
    return band;
  });
  return {
    bands: [initial, ...bands].filter((band) => band.count),
    colourOf: (step) => ofStep[step].colour,
  };
}

/** When the entities of a step fail, to follow the word "fails". */
function whenText(cascade, step) {
  if (!cascade.model.isTimed) return `at step ${step}`;
  return cascade.hours[step] ? `after ${hoursText(cascade.hours[step])}` : "at once";
}

/** The initial failures, and then each hour or each step. `last` is a phase's last step. */
function phasesOf(cascade) {
  const phases = [];
  const isByHour = cascade.hours.at(-1) > 0;
  cascade.steps.forEach((members, step) => {
    const hour = cascade.hours[step];
    if (isByHour && step > 1 && hour === phases.at(-1).hour) {
      phases.at(-1).last = step;
      phases.at(-1).members = phases.at(-1).members.concat(members);
      return;
    }
    const later = isByHour ? (hour ? hoursText(hour) : "At once") : `Step ${step}`;
    phases.push({ members, hour, last: step, text: step ? later : "Initial" });
  });
  return phases;
}

/**
 * The slider for a cascade shown up to step `time`: its `max`, `value`, `text` and `ticks`, and
 * `timeAt`, which gives the step for another value.
 */
function sliderOf(cascade, time) {
  const { hours, steps } = cascade;
  const last = steps.length - 1;
  if (!hours[last]) {
    const text = `Step ${time} of ${last}`;
    return { max: last, step: 1, value: time, text, ticks: [], timeAt: (value) => value };
  }
  return {
    max: hours[last],
    step: "any",
    value: hours[time],
    text: `${hoursText(hours[time])} of ${hoursText(hours[last])}`,
    ticks: [...new Set(hours)].slice(0, 100).map((value) => element("option", { value })),
    // A slider rounds its value, which must not lose the last hour.
    timeAt: (value) => hours.findLastIndex((hour) => hour <= value * (1 + 1e-9)),
  };
}
