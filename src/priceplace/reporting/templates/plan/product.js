// One product's dialog. It is a step in the browser's history, so that Back closes it.
function factsOf(product) {
  const own = (column) => details[column][product];
  const lots = lotsOf[product].filter((lot) => lot.units || unitsOf(lot));
  const isShort = linesOf[product].some((line) => ["not_ordered", "below_cost"].includes(line.dataset.kind));
  const [sites, units] = details.stock[product];
  const facts = {
    "Price": money(own("charged_price"), 2) + (isRepriced(product) ? `, to become ${money(priceOf(product), 2)}` : ", to stay"),
    [`Forecast for ${work.planDays} days`]: counted(own("demand") ?? sum(details.forecast[product][1]), "unit"),
    "On hand": own("on_hand") === null ? null : counted(own("on_hand"), "unit"),
    "Runs out, without today's order": own("runs_out"),
    "Stock to start with": sites.map((site, n) => amount(units[n]) + (details.warehouses.length > 1 ? ` in ${details.warehouses[site]}` : "")).join(", ") || "none",
    "Order": lots.length ? counted(sum(lots.map(unitsOf)), "unit") : work.buys ? (isShort ? "None; see below" : "No order needed") : null,
  };
  return Object.entries(facts).filter(([, value]) => value).map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value)));
}

function openProduct(product) {
  const [code, name, note] = [details.product[product], details.name[product], details.note[product]];
  byId("name").textContent = name ?? code;
  byId("about").textContent = [name && code, details.category[product], details.supplier[product], details.status[product].replace("_", " ")].filter(Boolean).join(" · ");
  byId("note").textContent = note && `Note: ${note}.`;
  live(byId("facts"), () => byId("facts").replaceChildren(...factsOf(product)));
  byId("own_edits")?.replaceChildren(...productControls(product));
  byId("advice").replaceChildren(...linesOf[product].map((line) => element("li", { class: edited("skipped", line.dataset.line) ? "skipped" : "" }, line.querySelector(".said").cloneNode(true))));
  const isDrawn = {
    path: details.path?.[product][0].length > 0,
    sales: true,
    profit: details.curve[product][0].length > 1,
    placed: details.stock[product][0].length > 1,
  };
  for (const id in isDrawn) byId(id).parentElement.hidden = !isDrawn[id];
  byId("product").showModal();
  history.pushState({ product }, "");
  const drawers = { path: drawPath, sales: drawSales, profit: drawProfit, placed: drawStock };
  for (const id in drawers) if (isDrawn[id]) drawers[id](product);
}

function openChosen(event) {
  const product = event.target.closest("[data-product]")?.dataset.product;
  if (product && !event.target.closest(".controls")) openProduct(Number(product));
}

document.addEventListener("click", openChosen);
document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("tr")) return;
  event.preventDefault(); // or the same key would press the dialog's Close
  openChosen(event);
});
addEventListener("popstate", () => history.state?.product === undefined && byId("product").close());
byId("product").addEventListener("close", () => history.state?.product !== undefined && history.back());
