// One supplier's order, with the edits, as the only thing on the printed page.
const ORDER_HEADINGS = ["Code", "Name", "Packs", "Units", "Unit cost", "Total", "Deliver to", "Deliver by"];

function printOrder(order) {
  const [lots, { supplier }] = [lotsOfOrder(order), work.orders[order]];
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell ?? "–")));
  const rows = lots.map((lot) => row("td", [
    details.product[lot.product], details.name[lot.product], lot.pack ? figure(packsOf(lot)) : null, figure(unitsOf(lot)),
    ...(lot.unitCost === null ? [null, null] : [lot.unitCost.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 4 }), money(costOf(lot))]),
    lot.warehouse, lot.arrives,
  ]));
  const cost = sum(lots.map(costOf));
  const uncosted = lots.some((lot) => lot.unitCost === null) ? ", without the lines that have no cost" : "";
  byId("printed").replaceChildren(
    element("h1", {}, supplier ? `Purchase order: ${supplier}` : "Purchase order"),
    element("p", {}, `Dated ${details.firstDay}.${work.simulated ? " Simulated data: not to be sent." : ""}`),
    element("table", {}, element("thead", {}, row("th", ORDER_HEADINGS)), element("tbody", {}, ...rows)),
    element("p", { className: "total" }, `${figure(sum(lots.map(unitsOf)))} in all${cost ? `, for ${money(cost)}${uncosted}` : ""}`),
  );
  document.body.classList.add("printing-order");
  print();
}

addEventListener("afterprint", () => document.body.classList.remove("printing-order"));
for (const button of all("[data-print]")) button.addEventListener("click", () => printOrder(Number(button.value)));
