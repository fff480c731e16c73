for (const chart of document.querySelectorAll(".chart")) {
  Plotly.newPlot(chart, JSON.parse(chart.nextElementSibling.textContent));
}
