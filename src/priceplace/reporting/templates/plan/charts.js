// One product's charts. Days count from the plan's first, and a week is named by its first day.
const [BLUE, ORANGE, GREY, BAND] = ["#0072B2", "#D55E00", "#666666", "rgba(0,114,178,0.18)"];
const SPELLS = [["Promotion", "rgba(230,159,0,0.3)"], ["Out of stock", "rgba(204,121,167,0.35)"]];
const YEAR = 364;
const last = (values) => values[values.length - 1];
const titled = (text, more) => ({ title: { text }, ...more });
const dateOf = (day) => new Date(Date.parse(details.firstDay) + day * 864e5).toISOString().slice(0, 10);
const weeksUpTo = (end, count) => Array.from({ length: count }, (_, n) => end - 7 * (count - 1 - n));

function unitsIn(number) {
  const [weeks, units] = details.sales[number];
  return (week) => units[weeks.indexOf(week)] ?? 0;
}

function weeklyLine(days, means) {
  const perWeek = 7 / details.periodDays;
  const weeks = days.filter((day) => day % 7 === 0);
  const y = weeks.map((_, n) => {
    const own = means.slice(n * perWeek, (n + 1) * perWeek);
    return (own.reduce((sum, mean) => sum + mean) * perWeek) / own.length;
  });
  return { x: weeks.map(dateOf), y, mode: "lines+markers", marker: { size: 8 }, hovertemplate: "%{x}: %{y:,.1f}<extra></extra>" };
}

function weeklyForecasts(number) {
  const [days, means, ours] = details.forecast[number];
  const trace = { ...weeklyLine(days, means), name: "Forecast", line: { color: BLUE } };
  const [low, high] = [details.demand_q10[number], details.demand_q90[number]];
  if (means.length * details.periodDays === 7 && low !== null) {
    const y = trace.y;
    trace.error_y = { array: [Math.max(high - y[0], 0)], arrayminus: [Math.max(y[0] - low, 0)], color: BLUE };
  }
  const isAdjusted = ours?.some((mean, n) => mean !== means[n]);
  return isAdjusted ? [trace, { ...weeklyLine(days, ours), name: "Before your adjustments", line: { color: ORANGE, dash: "dash" } }] : [trace];
}

function spellShapes(number) {
  const [starts, ends, isOut] = details.spells[number].map((column, n) => [...column, ...details.shopSpells[n]]);
  // A week's sales are drawn at its first day, so a spell is drawn half a week early.
  const shapes = starts.map((start, n) => ({
    type: "rect", layer: "below", yref: "paper", y0: 0, y1: 1, x0: dateOf(start - 3), x1: dateOf(ends[n] - 2),
    line: { width: 0 }, fillcolor: SPELLS[isOut[n]][1],
  }));
  const keys = [...new Set(isOut)].map((kind) => ({
    x: [null], y: [null], mode: "markers", name: SPELLS[kind][0], marker: { symbol: "square", size: 12, color: SPELLS[kind][1] },
  }));
  return [shapes, keys];
}

function drawSales(number) {
  const [soldIn, , prices] = details.sales[number];
  const onRecord = (week) => week >= details.firstWeek && week <= details.lastWeek;
  const past = weeksUpTo(details.lastWeek, 52).filter(onRecord);
  const end = Math.max(last(details.forecast[number][0]), 28);
  const ahead = Math.ceil((end - details.lastWeek) / 7);
  const before = weeksUpTo(details.lastWeek + 7 * ahead, 52 + ahead).filter((week) => onRecord(week - YEAR));
  const lastYear = before.map((week) => unitsIn(number)(week - YEAR));
  const [shapes, keys] = spellShapes(number);
  const data = [
    { x: past.map(dateOf), y: past.map(unitsIn(number)), mode: "lines", name: "Sold", line: { color: "#1c2530", width: 1.6 },
      text: past.map((week) => (soldIn.includes(week) ? ` at an average of ${prices[soldIn.indexOf(week)]}` : "")),
      hovertemplate: "%{x}: %{y}%{text}<extra></extra>" },
    { x: before.map(dateOf), y: lastYear, mode: "lines", name: "A year earlier", visible: lastYear.some(Boolean),
      line: { color: "#9aa5b1", width: 1.4, dash: "dot" } },
    ...weeklyForecasts(number),
    ...keys,
  ];
  const lastDay = lastYear.some(Boolean) ? end : last(details.forecast[number][0]);
  const xaxis = { type: "date", range: [dateOf((past[0] ?? 0) - 4), dateOf(lastDay + 7)] };
  draw("sales", { data, layout: { xaxis, yaxis: { rangemode: "tozero" }, shapes, showlegend: true, height: 300 } });
}

function drawProfit(number) {
  const [price, profit, low, high] = details.curve[number];
  const back = (values) => [...values].reverse();
  const marker = (x, name, color, dash) => ({
    x: [x, x], y: [0, 1], yaxis: "y2", mode: "lines", name, line: { color, dash }, hoverinfo: "x+name",
  });
  const data = [
    { x: [...price, ...back(price)], y: [...high, ...back(low)], mode: "none", fill: "toself", fillcolor: BAND,
      hoverinfo: "skip", showlegend: false, visible: low[0] !== null },
    { x: price, y: profit, mode: price.length > 3 ? "lines" : "lines+markers", line: { color: BLUE }, name: "Expected", showlegend: false },
    marker(details.price[number], "Chosen", ORANGE, "solid"),
    marker(details.current_price[number], "Current", GREY, "dot"),
  ];
  const yaxis2 = { overlaying: "y", range: [0, 1], visible: false, fixedrange: true };
  const ends = [...price, details.current_price[number]];
  const range = [0.995 * Math.min(...ends), 1.005 * Math.max(...ends)];
  draw("profit", { data, layout: { xaxis: titled("Price", { range }), yaxis: titled("Profit over the plan"), yaxis2, showlegend: true, height: 270 } });
}

function drawPath(number) {
  const [days, prices, stock, left, low, high] = details.path[number];
  const x = [...days, last(days) + (days[1] ?? 7) - days[0]].map(dateOf);
  const from = (ends) => [stock[0], ...ends];
  const data = [
    { x: [...x, ...[...x].reverse()], y: [...from(high), ...from(low).reverse()], mode: "none", fill: "toself", fillcolor: BAND,
      hoverinfo: "skip", showlegend: false },
    { x, y: from(left), mode: "lines", name: "Stock", line: { color: BLUE } },
    { x, y: [...prices, last(prices)], yaxis: "y2", mode: "lines", name: "Price", line: { color: ORANGE, shape: "hv" } },
  ];
  const yaxis2 = titled("Price", { overlaying: "y", side: "right", range: [0, 1.1 * prices[0]], showgrid: false, automargin: true, fixedrange: true, tickmode: "auto" });
  const yaxis = titled("Units", { rangemode: "tozero" });
  draw("path", { data, layout: { xaxis: { type: "date" }, yaxis, yaxis2, showlegend: true, height: 280 } });
}

function drawStock(number) {
  const [sites, units] = details.stock[number];
  const held = sites.map((site, n) => [units[n], details.warehouses[site]]).sort((a, b) => b[0] - a[0]);
  const bars = { type: "bar", orientation: "h", x: held.map((lot) => lot[0]), y: held.map((lot) => lot[1]),
    marker: { color: BLUE }, text: held.map((lot) => amount(lot[0])), textposition: "outside", cliponaxis: false, hoverinfo: "skip" };
  const yaxis = { type: "category", autorange: "reversed", dtick: 1, tickfont: { size: 11 } };
  draw("placed", { data: [bars], layout: { xaxis: titled("Units to start with"), yaxis, margin: { l: 10, r: 50, t: 12, b: 10 }, height: 90 + 20 * held.length } });
}

function addSparkline(line) {
  const evidence = line.querySelector(".evidence");
  if (evidence.querySelector("svg")) return;
  const units = weeksUpTo(details.lastWeek, 26).map(unitsIn(line.dataset.product));
  const most = Math.max(...units, 1);
  const bars = units.map((sold, n) => `M${4 * n},34h3v${-1 - (33 * sold) / most}h-3z`).join("");
  evidence.insertAdjacentHTML("afterbegin", `<svg role="img"><title>Sales in each of the last 26 weeks</title><path d="${bars}"/></svg>`);
}
