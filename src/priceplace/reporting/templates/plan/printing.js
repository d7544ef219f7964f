// One supplier's order, with the edits, as the only thing on the printed page.
function printedCell(column, value) {
  if (value === null || typeof value === "string") return value ?? "–";
  if (column === "unit_cost") return decimal(value, isMultiple(value, 0.01) ? 2 : 4);
  return column === "cost" ? decimal(value) : decimal(value, 0, 6);
}

function printOrder(order) {
  const [lots, { heading, columns }] = [orderedLots(order), work.orders[order]];
  const cell = (tag, column, text) => element(tag, { class: text.length > 20 ? `${column} long` : column }, text);
  const rows = lots.map((lot) => element("tr", {}, ...columns.map(([column]) => cell("td", column, printedCell(column, lot[column])))));
  const cost = sum(lots.map((lot) => lot.cost));
  const uncosted = lots.some((lot) => lot.cost === null) ? ", without the lines that have no cost" : "";
  byId("printed").replaceChildren(
    element("h1", {}, "Purchase order"),
    element("dl", {}, ...heading.flatMap(([label, text]) => [element("dt", {}, label), element("dd", {}, text)])),
    element("table", {}, element("thead", {}, element("tr", {}, ...columns.map((own) => cell("th", ...own)))), element("tbody", {}, ...rows)),
    element("p", { class: "total" }, `${decimal(sum(lots.map((lot) => lot.units)), 0, 6)} units in all${cost ? `, for ${money(cost, 2)}${uncosted}` : ""}`),
  );
  document.body.classList.add("printing-order");
  print();
}

addEventListener("afterprint", () => document.body.classList.remove("printing-order"));
