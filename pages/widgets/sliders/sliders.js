// A position picks one of a group's candidate thresholds. The server sends the counts at each, so every
// figure here is a look-up and a division. Users' names are written only as text.

const FEW_CASES = 30;
const KEY_STEPS = 100;

// Kept on the window, so that the sliders stay where they were left when the page changes.
const choices = (window.equityAuditChoices ??= new Map());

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
    alerts: perThousand(total(counts.map((c) => c.tp + c.fp)), rows),
  };
}

function nearest(values, wanted) {
  const distance = (value) => (value === null ? Infinity : Math.abs(value - wanted));
  return values.reduce((best, value, index) => (distance(value) < distance(values[best]) ? index : best), 0);
}

function write(parent, texts) {
  for (const [name, text] of Object.entries(texts)) {
    parent.querySelector(`[data-show="${name}"]`).textContent = text;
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
function addRow(panel, data, group, moveTo) {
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
  for (const [box, values, name] of [
    [threshold, group.thresholds, "Typed threshold"],
    [intercept, group.intercepts, "Intercept shift"],
  ]) {
    box.ariaLabel = `${name} for ${group.name}`;
    box.onchange = () => {
      const typed = Number(box.value.replace(",", ".").replace("−", "-").trim() || NaN);
      moveTo(Number.isFinite(typed) ? nearest(values, typed) : shown);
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
    slider.value = value;
    threshold.value = Number(value.toPrecision(Math.abs(value) > 0.99 ? 6 : 4));
    intercept.value = group.intercepts?.[position]?.toFixed(2).replace("-0.00", "0.00") ?? "";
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
      alerts: perThousand(tp + fp, rows),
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

  panel.classList.toggle("lower-is-riskier", data.lowerIsRiskier);
  panel.classList.toggle("no-intercepts", !data.groups[0].intercepts);
  panel.style.setProperty("--cases", data.colours.cases);
  panel.style.setProperty("--non-cases", data.colours.nonCases);
  for (const [name, text] of Object.entries(summarise(data.groups, positionsOf("shared")))) {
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
    addRow(panel, data, group, (position) => {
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
    write(panel, { meaning, ...summarise(data.groups, choice.positions) });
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
