const LETTER_PAGE_HEIGHT = 925; // in pixels, within the margins; A4 is taller

function fitSummaryOnOnePage(summary) {
  let size = 10.5;
  do {
    size -= 0.25;
    summary.style.fontSize = `${size}pt`;
  } while (summary.offsetHeight > LETTER_PAGE_HEIGHT && size > 7);
  summary.style.fontSize = "";
  summary.style.setProperty("--print-size", `${size}pt`);
}

for (const table of document.querySelectorAll(".ea-table")) {
  for (const remedy of ["tight", "broken"]) {
    if (table.scrollWidth > table.clientWidth) table.classList.add(remedy);
  }
}
fitSummaryOnOnePage(document.querySelector(".summary"));

// Plotly measures its labels as it draws, so a chart is shrunk to the page only afterwards.
for (const chart of document.querySelectorAll(".chart")) {
  const spec = JSON.parse(chart.nextElementSibling.textContent);
  const drawing = chart.appendChild(document.createElement("div"));
  Plotly.newPlot(drawing, spec).then(() => {
    drawing.style.zoom = chart.clientWidth / spec.layout.width;
    chart.classList.add("drawn");
  });
}
