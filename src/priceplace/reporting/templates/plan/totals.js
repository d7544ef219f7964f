// The headings and totals, kept true under the filters and the edits.
const planned = new Map(all("[data-headline], #expected_profit, #lost_sales").map((own) => [own, own.textContent]));
const lotsIn = (lines) => lines.flatMap((line) => lotsOfLine.get(Number(line.dataset.line)) ?? []);

function orderHeadline(lines) {
  const lots = lotsIn(lines).filter(unitsOf);
  const [products, cost] = [new Set(lots.map((lot) => lot.product)).size, sum(lots.map(costOf))];
  return `${counted(sum(lots.map(unitsOf)), "unit")} of ${counted(products, "product")}${cost ? `, for ${amount(cost)}` : ""}.`;
}

function priceHeadline(lines) {
  const products = lines.map((line) => line.dataset.product).filter(isRepriced);
  const advised = products.filter((product) => !(product in edits.prices));
  const gain = sum(advised.map((product) => details.expected_gain[product] ?? 0));
  const own = products.length - advised.length;
  return `${counted(products.length, "price")}${gain ? `, to gain about ${amount(gain)}` : ""}${own ? `, apart from ${own} that you set` : ""}.`;
}

function headline(step, lines, asPlanned) {
  const isEdited = (line) => edits.skipped[line.dataset.line]
    || (step === "price" && line.dataset.product in edits.prices) || lotsIn([line]).some((lot) => lot.number in edits.units);
  const kept = lines.filter((line) => !edits.skipped[line.dataset.line]);
  let text = `${counted(kept.length, "line")}.`;
  if (!isFiltered() && !lines.some(isEdited)) text = asPlanned;
  else if (step === "price") text = priceHeadline(lines);
  else if (lotsIn(lines).length) text = orderHeadline(lines);
  const done = kept.filter((line) => edits.done[line.dataset.line]).length;
  return done ? `${text} ${done} of ${kept.length} done.` : text;
}

function showSuppliers(lots) {
  for (const row of all("#suppliers tbody tr")) {
    const order = work.orders[row.dataset.order];
    const own = lots.filter((lot) => lot.order === Number(row.dataset.order));
    const cost = sum(own.map(costOf));
    const whole = sum(work.lots.filter((lot) => lot.order === Number(row.dataset.order)).map(costOf));
    row.hidden = !own.length;
    row.cells[1].textContent = amount(new Set(own.filter(unitsOf).map((lot) => lot.product)).size);
    row.cells[2].textContent = amount(sum(own.map(unitsOf)));
    row.cells[3].textContent = money(cost);
    row.querySelector(".problem").textContent = whole && whole < order.minValue - 0.005 ? `Under its least order of ${money(order.minValue)}.` : "";
  }
}

function showTotals() {
  const passes = currentFilter();
  const byStep = Map.groupBy(linesOf.flat().filter((line) => passes(line.dataset)), (line) => line.dataset.step);
  const products = [...details.product.keys()].filter((product) => passes({ product }));
  for (const [place, asPlanned] of planned) {
    const step = place.dataset.headline;
    if (step) place.textContent = headline(step, byStep.get(step) ?? [], asPlanned);
    else place.textContent = isFiltered() ? amount(sum(products.map((product) => details[place.id][product]))) : asPlanned;
  }
  for (const item of all("#agenda > li")) item.hidden = isFiltered() && !byStep.has(item.dataset.step);
  for (const own of all(".unfiltered")) own.hidden = isFiltered();
  byId("filtered").hidden = !isFiltered();
  byId("filtered").textContent = `The figures below are for the ${counted(products.length, "product")} that you have chosen. The downloads have them all.`;
  byId("edited").hidden = ![edits.units, edits.prices, edits.skipped].some((own) => Object.keys(own).length);
  showSuppliers(lotsIn(byStep.get("order") ?? []));
}

byId("filters").addEventListener("input", showTotals);
document.addEventListener("edited", showTotals);
showTotals();
