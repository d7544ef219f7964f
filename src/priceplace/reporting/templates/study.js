const histograms = embedded("histograms");
const picker = document.getElementById("product");

function drawHistograms() {
  histograms[picker.selectedIndex].levels.forEach((level, n) => {
    const bars = (name, y, color) => ({ type: "bar", name, x: level.units, y, marker: { color } });
    document.getElementById(`level-${n}`).textContent = level.title;
    draw(`histogram-${n}`, {
      data: [bars("Sales", level.sales, "#E69F00"), bars("Trees' forecasts", level.forecast, "#0072B2")],
      layout: {
        xaxis: { title: { text: "Units in one zone and period" } },
        yaxis: { title: { text: "Share of cases" }, tickformat: ".0%" },
        showlegend: true,
        height: 270,
      },
    });
  });
}

picker.addEventListener("change", drawHistograms);
drawHistograms();
