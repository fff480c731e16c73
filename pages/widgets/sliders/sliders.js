// A position picks one of a group's candidate thresholds. The server sends the counts at each, so every
// figure here is a look-up and a division. Users' names are written only as text.

const FEW_CASES = 30;
const KEY_STEPS = 100;

// Kept in the tab's storage, so that the sliders stay where they were left through a refresh. Where storage is
// forbidden, the window keeps them through a change of page.
const ITEM = "equity-audit-sliders";
const choices = (window.equityAuditChoices ??= new Map(stored()));

function stored() {
  try {
    return JSON.parse(sessionStorage.getItem(ITEM));
  } catch {}
}

function store() {
  try {
    sessionStorage.setItem(ITEM, JSON.stringify([...choices]));
  } catch {}
}

const total = (values) => values.reduce((sum, value) => sum + value, 0);
const percent = (hits, rows) => (rows ? `${Math.round((100 * hits) / rows)}%` : "none");
const outOf = (hits, rows) => `${hits.toLocaleString("en")} of ${rows.toLocaleString("en")}`;

function perThousand(count, rows) {
  if (!rows) return "none";
  const rate = (1000 * count) / rows;
  return rate && rate < 10 ? rate.toPrecision(2) : rate.toFixed(0);
}

function range(shares) {
  const known = shares.filter(Number.isFinite);
  if (known.length < 2) return "not estimable";
  const points = Math.round(100 * (Math.max(...known) - Math.min(...known)));
  return `${points} ${points === 1 ? "point" : "points"}`;
}

function countsAt({ cases, nonCases }, position) {
  const [tp, fp] = [cases.flagged[position], nonCases.flagged[position]];
  return { tp, fp, fn: cases.total - tp, tn: nonCases.total - fp, rows: cases.total + nonCases.total };
}

function summarise(groups, positions) {
  const counts = groups.map((group, index) => countsAt(group, positions[index]));
  const rows = total(counts.map((c) => c.rows));
  return {
    sensitivityRange: range(counts.map((c) => c.tp / (c.tp + c.fn))),
    specificityRange: range(counts.map((c) => c.tn / (c.tn + c.fp))),
    missed: perThousand(total(counts.map((c) => c.fn)), rows),
    flagged: perThousand(total(counts.map((c) => c.tp + c.fp)), rows),
  };
}

function nearest(values, wanted) {
  const distance = (value) => (value === null ? Infinity : Math.abs(value - wanted));
  return values.reduce((best, value, index) => (distance(value) < distance(values[best]) ? index : best), 0);
}

// Returns NaN for what is no number. `whole` is the value of 100%, on a scale that has one.
function readNumber(text, whole) {
  const [, digits, percentSign] = text.replace(",", ".").replace("−", "-").trim().match(/^(.*?)\s*(%?)$/);
  const number = Number(digits || NaN);
  return percentSign ? (number * (whole ?? NaN)) / 100 : number;
}

function write(parent, texts) {
  for (const [name, text] of Object.entries(texts)) {
    for (const place of parent.querySelectorAll(`[data-show="${name}"]`)) place.textContent = text;
  }
}

function drawHistogram(row, { cases, nonCases }) {
  const shares = (cell) => cell.bins.map((count) => count / (cell.total || 1));
  const peak = Math.max(...shares(cases), ...shares(nonCases)) || 1;
  for (const [name, cell] of [["cases", cases], ["non-cases", nonCases]]) {
    const steps = shares(cell).map(
      (share, bin) => `V${100 - (96 * share) / peak}H${(100 * (bin + 1)) / cell.bins.length}`,
    );
    row.querySelector(`path.${name}`).setAttribute("d", `M0 100${steps.join("")}V100`);
  }
}

function positionForKey(event, data, group, position) {
  const { thresholds } = group;
  const upward = data.lowerIsRiskier ? -1 : 1;
  const steps = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1, PageUp: 10, PageDown: -10 }[event.key];
  if (event.key === "Home" || event.key === "End") {
    return (event.key === "End") === (upward > 0) ? thresholds.length - 1 : 0;
  }
  if (!steps) return null;
  const neighbour = Math.min(Math.max(position + upward * Math.sign(steps), 0), thresholds.length - 1);
  const stride = (steps * (data.edges.at(-1) - data.edges[0])) / KEY_STEPS;
  const landing = nearest(thresholds, thresholds[position] + stride);
  return event.shiftKey || landing === position ? neighbour : landing;
}

// Returns the function that shows a position in the new row.
function addRow(panel, data, group, interceptsOf, moveTo) {
  const row = panel.querySelector("template").content.firstElementChild.cloneNode(true);
  const [slider, threshold, intercept] = row.querySelectorAll("input");
  const [low, high] = [data.edges[0], data.edges.at(-1)];
  let shown = 0;

  const { rows: cases } = group.cases;
  write(row, { name: group.name, caution: cases < FEW_CASES ? `only ${cases} ${cases === 1 ? "case" : "cases"}` : "" });
  drawHistogram(row, group);
  Object.assign(slider, { min: low, max: high, ariaLabel: `Threshold for ${group.name}` });
  slider.oninput = () => moveTo(nearest(group.thresholds, slider.valueAsNumber));
  slider.onkeydown = (event) => {
    const position = positionForKey(event, data, group, shown);
    if (position === null) return;
    event.preventDefault();
    moveTo(position);
  };
  for (const [box, valuesOf, whole, name] of [
    [threshold, () => group.thresholds, data.certainty, "Typed threshold"],
    [intercept, interceptsOf, null, "Intercept shift"],
  ]) {
    box.ariaLabel = `${name} for ${group.name}`;
    box.oninput = () => box.setCustomValidity("");
    box.onchange = () => {
      const [text, values] = [box.value, valuesOf(group)];
      const [typed, known] = [readNumber(text, whole), values.filter(Number.isFinite)];
      const [from, to] = box === threshold ? [low, high] : [-Infinity, Infinity];
      const [least, most] = [Math.max(from, Math.min(...known)), Math.min(to, Math.max(...known))];
      const isInRange = least <= typed && typed <= most;
      moveTo(isInRange ? nearest(values, typed) : shown);
      if (isInRange) return;
      const bounds = [least, most].map((bound) => Number(bound.toPrecision(3))).join(" to ");
      const percentage = whole === 1 ? ", or a percentage such as 35%" : "";
      box.setCustomValidity(`“${text}” was not used. Give a number from ${bounds}${percentage}.`);
      box.reportValidity();
    };
  }
  panel.querySelector("tbody").append(row);

  return (position) => {
    shown = position;
    const value = group.thresholds[position];
    const { tp, fp, fn, tn, rows } = countsAt(group, position);
    // Whole points sit in the middle of their bars, so the cut falls half a point to the unflagged side.
    const cut = value - (data.whole ? (data.lowerIsRiskier ? -0.5 : 0.5) : 0);
    row.style.setProperty("--cut", `${Math.min(Math.max((100 * (cut - low)) / (high - low), 0), 100)}%`);
    for (const box of [threshold, intercept]) box.setCustomValidity("");
    slider.value = value;
    threshold.value = Number(value.toPrecision(Math.abs(value) > 0.99 ? 6 : 4));
    intercept.value = interceptsOf(group)?.[position]?.toFixed(2).replace("-0.00", "0.00") ?? "";
    const [sensitivity, specificity] = [percent(tp, tp + fn), percent(tn, tn + fp)];
    const level = data.levels.length ? (data.levels[Math.max(Math.ceil(value), 1) - 1] ?? "none") : "";
    slider.ariaValueText = `${level || threshold.value}: sensitivity ${sensitivity}, specificity ${specificity}`;
    write(row, {
      level,
      sensitivity,
      specificity,
      found: data.weighted ? "weighted" : outOf(tp, tp + fn),
      spared: data.weighted ? "weighted" : outOf(tn, tn + fp),
      missed: perThousand(fn, rows),
      flagged: perThousand(tp + fp, rows),
    });
  };
}

function build(panel, data) {
  const choice = choices.get(data.identity) ?? structuredClone(data.start);
  choices.set(data.identity, choice);
  const positionsOf = (preset) =>
    preset === "floor" ? data.floors.find(({ floor }) => floor === choice.floor).positions : data.presets[preset].positions;
  const choose = (preset) => {
    Object.assign(choice, { preset, positions: [...positionsOf(preset)] });
    showAll();
  };

  // A shift is measured from a threshold: the formula's own while that is chosen, and otherwise the shared one.
  const shared = positionsOf("shared");
  const isFormula = () => choice.preset === "intercept";
  const interceptsOf = (group) => {
    const origin = isFormula() ? 0 : (group.intercepts?.[shared[data.groups.indexOf(group)]] ?? 0);
    return group.intercepts?.map((shift) => (shift === null ? null : shift - origin));
  };

  const tuningRows = total(data.groups.map(({ cases, nonCases }) => cases.rows + nonCases.rows));
  write(panel, { unit: data.unit, tuningRows: tuningRows.toLocaleString("en") });
  panel.classList.toggle("lower-is-riskier", data.lowerIsRiskier);
  panel.classList.toggle("no-intercepts", !data.groups[0].intercepts);
  panel.style.setProperty("--cases", data.colours.cases);
  panel.style.setProperty("--non-cases", data.colours.nonCases);
  for (const [name, text] of Object.entries(summarise(data.groups, shared))) {
    panel.querySelector(`[data-was="${name}"]`).textContent = `${text} with one for all`;
  }

  const buttons = Object.entries(data.presets).map(([preset, { title }]) =>
    Object.assign(document.createElement("button"), { textContent: title, value: preset, onclick: () => choose(preset) }),
  );
  panel.querySelector(".presets").replaceChildren(...buttons);

  const floors = panel.querySelector("select");
  floors.replaceChildren(...data.floors.map(({ floor }) => new Option(percent(floor, 1), floor)));
  floors.value = choice.floor;
  floors.onchange = () => {
    choice.floor = Number(floors.value);
    choose("floor");
  };

  panel.querySelector("tbody").replaceChildren();
  const rows = data.groups.map((group, index) =>
    addRow(panel, data, group, interceptsOf, (position) => {
      choice.positions[index] = position;
      rows[index](position);
      showSummary();
    }),
  );

  function showSummary() {
    const unmoved = positionsOf(choice.preset).every((position, index) => position === choice.positions[index]);
    for (const button of buttons) button.ariaPressed = unmoved && button.value === choice.preset;
    floors.parentElement.hidden = !(unmoved && choice.preset === "floor");
    const meaning = unmoved ? data.presets[choice.preset].meaning : "Set by hand.";
    const origin = isFormula() ? data.formulaThreshold : data.groups[0].thresholds[shared[0]];
    write(panel.querySelector("thead"), { origin: Number(origin.toPrecision(3)) });
    write(panel.querySelector(".meaning"), { meaning });
    write(panel.querySelector(".summary"), summarise(data.groups, choice.positions));
    store();
  }

  function showAll() {
    rows.forEach((show, index) => show(choice.positions[index]));
    showSummary();
  }

  showAll();
}

// The server draws it below the sliders, where it would go unseen.
function revealEvaluation(triesLeft = 50) {
  const evaluation = document.querySelector(".st-key-adopted:has(table)");
  if (evaluation) evaluation.scrollIntoView({ behavior: "smooth" });
  else if (triesLeft) setTimeout(revealEvaluation, 100, triesLeft - 1);
}

export default function ({ data, parentElement, setTriggerValue }) {
  const panel = parentElement.querySelector(".sliders");
  // This runs again whenever the page does. Building again would end a drag and lose the focus.
  if (panel.dataset.identity !== data.identity) build(panel, data);
  panel.dataset.identity = data.identity;
  panel.querySelector(".adopt").onclick = () => {
    setTriggerValue("adopt", structuredClone(choices.get(data.identity)));
    revealEvaluation();
  };
}
