// The headings, totals and table, kept true under the filters and the edits.
const planned = new Map(all("[data-headline], #expected_profit, #lost_sales").map((own) => [own, own.textContent]));
const productsIn = (lots) => new Set(lots.filter(unitsOf).map((lot) => lot.product)).size;

function orderHeadline(lots) {
  const cost = sum(lots.map(costOf));
  return `${counted(sum(lots.map(unitsOf)), "unit")} of ${counted(productsIn(lots), "product")}${cost ? `, for ${money(cost)}` : ""}.`;
}

function priceHeadline(products) {
  const own = products.filter((product) => priceOf(product) !== details.price[product]);
  const gain = sum(products.filter((product) => !own.includes(product)).map((product) => details.expected_gain[product] ?? 0));
  return `${counted(products.length, "price")}${gain ? `, to gain about ${money(gain)}` : ""}${own.length ? `, with ${own.length} that you set` : ""}.`;
}

function headline(step, shown, asPlanned) {
  const lines = shown.lines.filter((line) => line.step === step);
  const kept = lines.filter((line) => !edited("skipped", line.line));
  let isAsPlanned = !isFiltered() && kept.length === lines.length;
  let text = `${counted(kept.length, "line")}.`;
  if (step === "price") {
    isAsPlanned &&= everyProduct.every((product) => priceOf(product) === details.price[product]);
    text = `${all("#price li").length ? "" : "every price but "}${priceHeadline(shown.repriced)}`;
  } else if (step === "order" && work.lots.some((lot) => lot.units)) {
    isAsPlanned &&= work.lots.every((lot) => unitsOf(lot) === lot.units);
    text = orderHeadline(shown.lots);
  }
  const done = kept.filter((line) => edited("done", line.line)).length;
  return (isAsPlanned ? asPlanned : text) + (done ? ` ${done} of ${kept.length} done.` : "");
}

// A purchase order goes whole, so its row has all of it whatever the filters show.
function showSuppliers(shownLots) {
  for (const row of all("#suppliers tbody tr")) {
    const number = Number(row.dataset.order);
    const [order, lots, shown] = [work.orders[number], lotsOfOrder(number), shownLots.filter((lot) => lot.order === number)];
    const cost = sum(lots.map(costOf));
    row.hidden = !shown.length;
    row.cells[1].textContent = amount(productsIn(lots));
    row.cells[2].textContent = amount(sum(lots.map(unitsOf)));
    row.cells[3].textContent = money(cost, 2);
    row.querySelector(".part").textContent = productsIn(shown) < productsIn(lots) ? `The whole order. Your filter shows ${productsIn(shown)} of its products.` : "";
    row.querySelector(".problem").textContent = cost && cost < order.minValue - 0.005 ? `Under its least order of ${money(order.minValue, 2)}.` : "";
  }
}

function showUploads() {
  for (const own of all("[data-download=prices]")) {
    const count = repricedIn(work.uploads[own.value]).length;
    own.textContent = `${work.uploads[own.value].name} (${counted(count, "price")})`;
    own.disabled = !count;
    own.parentElement.hidden = !count && !own.parentElement.querySelector("[data-download=restore]");
  }
}

function showProducts() {
  const columns = all("#products th").map((heading) => heading.dataset.column);
  for (const row of all("#products tbody tr")) {
    const product = Number(row.dataset.product);
    if (!isEdited(product) && !row.classList.contains("edited")) continue;
    row.classList.toggle("edited", isEdited(product));
    row.cells[columns.indexOf("price")].textContent = decimal(priceOf(product));
    if (work.buys) row.cells[columns.indexOf("order")].textContent = decimal(sum(lotsOf[product].map(unitsOf)), 0, 6);
  }
}

function showSaving() {
  const [rows, saved] = [editRows(), edited("saved", "rows") ?? ""];
  byId("saving").hidden = !rows.length && !saved && !everyProduct.some(isEdited);
  byId("to_save").textContent = `${counted(rows.length, "edit")}, ${rows.join("\n") === saved ? "all" : "not yet"} saved.`;
}

function showTotals() {
  const passes = currentFilter();
  const products = everyProduct.filter((product) => passes({ product }));
  const shown = {
    lines: linesOf.flat().map((line) => line.dataset).filter(passes),
    lots: work.lots.filter((lot) => (lot.units || unitsOf(lot)) && passes({ product: lot.product, kind: "order" })),
    repriced: everyProduct.filter((product) => isRepriced(product) && passes({ product, kind: priceLineOf(product)?.kind })),
  };
  for (const [place, asPlanned] of planned) {
    const step = place.dataset.headline;
    if (step) place.textContent = headline(step, shown, asPlanned);
    else place.textContent = isFiltered() ? money(sum(products.map((product) => details[place.id][product]))) : asPlanned;
  }
  const steps = new Set([...shown.lines.map((line) => line.step), shown.lots.length && "order", shown.repriced.length && "price"]);
  for (const own of all("#agenda > li, .step")) own.hidden = isFiltered() && !steps.has(own.dataset.step ?? own.id);
  if (byId("own_orders")) byId("own_orders").hidden = !shown.lots.length;
  for (const own of all(".unfiltered")) own.hidden = isFiltered();
  byId("filtered").hidden = !isFiltered();
  byId("filtered").textContent = `The figures below are for the ${counted(products.length, "product")} that you have chosen, and so is the file of prices.`;
  byId("edited").hidden = !everyProduct.some(isEdited);
  showSuppliers(shown.lots);
  showUploads();
  showProducts();
  showSaving();
}

byId("filters").addEventListener("input", showTotals);
document.addEventListener("edited", showTotals);
showTotals();
