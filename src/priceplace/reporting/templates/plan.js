const details = embedded("details");
const [BLUE, ORANGE, GREY, BAND] = ["#0072B2", "#D55E00", "#666666", "rgba(0,114,178,0.18)"];
const titled = (text, more) => ({ title: { text }, ...more });
const rows = [...document.querySelectorAll("#products tbody tr")];

function band(x, low, high) {
  if (x.length === 1) {
    return { x: [x[0], x[0]], y: [low[0], high[0]], mode: "lines", line: { color: BAND, width: 14 }, name: "10% to 90%" };
  }
  const back = (values) => [...values].reverse();
  const outline = { x: [...x, ...back(x)], y: [...high, ...back(low)], mode: "none", hoverinfo: "skip" };
  return { ...outline, fill: "toself", fillcolor: BAND, name: "10% to 90%" };
}

function drawProfit(product) {
  const [price, profit, low, high] = product.curve;
  const seen = [...new Set(product.history[1].filter((value) => value !== null))];
  const marker = (x, name, color, dash) => ({
    x: [x, x], y: [0, 1], yaxis: "y2", mode: "lines", name, line: { color, dash }, hoverinfo: "x+name",
  });
  const data = [
    ...(low[0] === null ? [] : [{ ...band(price, low, high), showlegend: false }]),
    { x: price, y: profit, mode: price.length > 3 ? "lines" : "lines+markers", line: { color: BLUE }, name: "Expected", showlegend: false },
    marker(product.price, "Chosen", ORANGE, "solid"),
    marker(product.current, "Current", GREY, "dot"),
    { x: seen, y: seen.map(() => 0.03), yaxis: "y2", mode: "markers", name: "Seen", hoverinfo: "x+name",
      marker: { symbol: "line-ns-open", color: GREY, size: 9 } },
  ];
  const yaxis2 = { overlaying: "y", range: [0, 1], visible: false, fixedrange: true };
  draw("profit", { data, layout: { xaxis: titled("Price"), yaxis: titled("Profit over the plan"), yaxis2, showlegend: true } });
}

function drawSales(product) {
  const [units, prices] = product.history;
  const [mean, low, high] = product.forecast;
  const data = [
    { x: details.past.slice(-units.length), y: units, customdata: prices, mode: "lines", name: "Sold",
      line: { color: GREY, width: 1.2 }, hovertemplate: "%{x}: %{y} at %{customdata}<extra></extra>" },
    band(details.future, low, high),
    { x: details.future, y: mean, mode: mean.length > 1 ? "lines" : "markers", name: "Forecast", line: { color: BLUE } },
  ];
  const yaxis = titled("Units per period", { rangemode: "tozero" });
  draw("sales", { data, layout: { xaxis: { type: "date" }, yaxis, showlegend: true, legend: { orientation: "h", y: 1.02, yanchor: "bottom", traceorder: "normal" } } });
}

function drawStock(product) {
  const held = product.stock.map((units, n) => [units, details.warehouses[n]]);
  const shown = held.filter(([units]) => units > 0 || held.length === 1).sort((a, b) => b[0] - a[0]);
  if (!shown.length) shown.push([0, "No stock"]);
  const bars = { type: "bar", orientation: "h", x: shown.map((s) => s[0]), y: shown.map((s) => s[1]),
    marker: { color: BLUE }, hovertemplate: "%{y}: %{x:,.1f}<extra></extra>" };
  const yaxis = { type: "category", autorange: "reversed", dtick: 1, tickfont: { size: 11 } };
  const height = Math.max(130, 70 + 16 * shown.length);
  draw("placed", { data: [bars], layout: { xaxis: titled("Units to start with", { rangemode: "tozero" }), yaxis, height } });
}

function choose(number) {
  const product = details.products[number];
  rows.forEach((row, n) => row.classList.toggle("chosen", n === number));
  document.getElementById("name").textContent = product.name;
  document.getElementById("note").textContent = product.note && `Note: ${product.note}.`;
  drawProfit(product);
  drawSales(product);
  drawStock(product);
}

rows.forEach((row, number) => {
  row.tabIndex = 0;
  row.addEventListener("click", () => choose(number));
  row.addEventListener("keydown", (event) => event.key === "Enter" && choose(number));
});

document.getElementById("search").addEventListener("input", (event) => {
  const words = event.target.value.trim().toLowerCase();
  details.products.forEach(({ name, note }, n) => {
    rows[n].hidden = !`${name} ${note}`.toLowerCase().includes(words);
  });
  const first = rows.findIndex((row) => !row.hidden);
  document.getElementById("nothing").hidden = first >= 0;
  if (first >= 0 && document.querySelector("#products .chosen").hidden) choose(first);
});

choose(0);
