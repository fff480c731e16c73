// A position is one stop for each group. The server sends the counts at every stop, so each figure here
// is a look-up and a division. Users' names are written only as text.

const FEW_CASES = 30;
const KEY_STEPS = 100;

// Kept on the window, so that the sliders stay where they were left when the page changes.
const positions = (window.equityAuditPositions ??= new Map());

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

function countsAt({ cases, nonCases }, stop) {
  const [tp, fp] = [cases.flagged[stop], nonCases.flagged[stop]];
  return { tp, fp, fn: cases.rows - tp, tn: nonCases.rows - fp, rows: cases.rows + nonCases.rows };
}

function summarise(groups, stops) {
  const counts = groups.map((group, index) => countsAt(group, stops[index]));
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
  const shares = (cell) => cell.bins.map((count) => count / (cell.rows || 1));
  const peak = Math.max(...shares(cases), ...shares(nonCases)) || 1;
  for (const [name, cell] of [["cases", cases], ["non-cases", nonCases]]) {
    const steps = shares(cell).map(
      (share, bin) => `V${100 - (96 * share) / peak}H${(100 * (bin + 1)) / cell.bins.length}`,
    );
    row.querySelector(`path.${name}`).setAttribute("d", `M0 100${steps.join("")}V100`);
  }
}

function stopForKey(event, data, group, stop) {
  const { thresholds } = group;
  const upward = data.lowerIsRiskier ? -1 : 1;
  const steps = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1, PageUp: 10, PageDown: -10 }[event.key];
  if (event.key === "Home" || event.key === "End") {
    return (event.key === "End") === (upward > 0) ? thresholds.length - 1 : 0;
  }
  if (!steps) return null;
  const neighbour = Math.min(Math.max(stop + upward * Math.sign(steps), 0), thresholds.length - 1);
  const stride = (steps * (data.edges.at(-1) - data.edges[0])) / KEY_STEPS;
  const landing = nearest(thresholds, thresholds[stop] + stride);
  return event.shiftKey || landing === stop ? neighbour : landing;
}

// Returns the function that shows a stop in the new row.
function addRow(bench, data, group, moveTo) {
  const row = bench.querySelector("template").content.firstElementChild.cloneNode(true);
  const [slider, threshold, intercept] = row.querySelectorAll("input");
  const [low, high] = [data.edges[0], data.edges.at(-1)];
  let shown = 0;

  const { rows: cases } = group.cases;
  write(row, { name: group.name, caution: cases < FEW_CASES ? `only ${cases} ${cases === 1 ? "case" : "cases"}` : "" });
  drawHistogram(row, group);
  Object.assign(slider, { min: low, max: high, ariaLabel: `Threshold for ${group.name}` });
  slider.oninput = () => moveTo(nearest(group.thresholds, slider.valueAsNumber));
  slider.onkeydown = (event) => {
    const stop = stopForKey(event, data, group, shown);
    if (stop === null) return;
    event.preventDefault();
    moveTo(stop);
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
  bench.querySelector("tbody").append(row);

  return (stop) => {
    shown = stop;
    const value = group.thresholds[stop];
    const { tp, fp, fn, tn, rows } = countsAt(group, stop);
    // Whole points sit in the middle of their bars, so the cut falls half a point to the unflagged side.
    const cut = value - (data.whole ? (data.lowerIsRiskier ? -0.5 : 0.5) : 0);
    row.style.setProperty("--cut", `${Math.min(Math.max((100 * (cut - low)) / (high - low), 0), 100)}%`);
    slider.value = value;
    threshold.value = Number(value.toPrecision(Math.abs(value) > 0.99 ? 6 : 4));
    intercept.value = group.intercepts?.[stop]?.toFixed(2).replace("-0.00", "0.00") ?? "";
    const [sensitivity, specificity] = [percent(tp, tp + fn), percent(tn, tn + fp)];
    slider.ariaValueText = `${threshold.value}: sensitivity ${sensitivity}, specificity ${specificity}`;
    write(row, {
      sensitivity,
      specificity,
      found: outOf(tp, tp + fn),
      spared: outOf(tn, tn + fp),
      missed: perThousand(fn, rows),
      alerts: perThousand(tp + fp, rows),
    });
  };
}

function build(bench, data) {
  const position = positions.get(data.identity) ?? structuredClone(data.start);
  positions.set(data.identity, position);
  const stopsOf = (preset) =>
    preset === "floor" ? data.floors.find(({ floor }) => floor === position.floor).stops : data.presets[preset].stops;
  const choose = (preset) => {
    Object.assign(position, { preset, stops: [...stopsOf(preset)] });
    showAll();
  };

  bench.classList.toggle("lower-is-riskier", data.lowerIsRiskier);
  bench.classList.toggle("no-intercepts", !data.groups[0].intercepts);
  bench.style.setProperty("--cases", data.colours.cases);
  bench.style.setProperty("--non-cases", data.colours.nonCases);
  for (const [name, text] of Object.entries(summarise(data.groups, stopsOf("shared")))) {
    bench.querySelector(`[data-was="${name}"]`).textContent = `${text} with one for all`;
  }

  const buttons = Object.entries(data.presets).map(([preset, { title }]) =>
    Object.assign(document.createElement("button"), { textContent: title, value: preset, onclick: () => choose(preset) }),
  );
  bench.querySelector(".presets").replaceChildren(...buttons);

  const floors = bench.querySelector("select");
  floors.replaceChildren(...data.floors.map(({ floor }) => new Option(percent(floor, 1), floor)));
  floors.value = position.floor;
  floors.onchange = () => {
    position.floor = Number(floors.value);
    choose("floor");
  };

  bench.querySelector("tbody").replaceChildren();
  const rows = data.groups.map((group, index) =>
    addRow(bench, data, group, (stop) => {
      position.stops[index] = stop;
      rows[index](stop);
      showSummary();
    }),
  );

  function showSummary() {
    const unmoved = stopsOf(position.preset).every((stop, index) => stop === position.stops[index]);
    for (const button of buttons) button.ariaPressed = unmoved && button.value === position.preset;
    floors.parentElement.hidden = !(unmoved && position.preset === "floor");
    const meaning = unmoved ? data.presets[position.preset].meaning : "Set by hand.";
    write(bench, { meaning, ...summarise(data.groups, position.stops) });
  }

  function showAll() {
    rows.forEach((show, index) => show(position.stops[index]));
    showSummary();
  }

  showAll();
}

// The server draws it below the sliders, where it would go unseen.
function revealJudgement(triesLeft = 50) {
  const judgement = document.querySelector(".st-key-adopted:has(table)");
  if (judgement) judgement.scrollIntoView({ behavior: "smooth" });
  else if (triesLeft) setTimeout(revealJudgement, 100, triesLeft - 1);
}

export default function ({ data, parentElement, setTriggerValue }) {
  const bench = parentElement.querySelector(".bench");
  // This runs again whenever the page does. Building again would end a drag and lose the focus.
  if (bench.dataset.identity !== data.identity) build(bench, data);
  bench.dataset.identity = data.identity;
  bench.querySelector(".adopt").onclick = () => {
    setTriggerValue("adopt", structuredClone(positions.get(data.identity)));
    revealJudgement();
  };
}
