// The plan's files again, with the edits. Their text cells come ready for a spreadsheet or a platform.
const figure = (value) => (value === null ? "" : `${Number(value.toFixed(6))}`);
const lotsOfOrder = (order) => work.lots.filter((lot) => lot.order === order && unitsOf(lot));
const packsOf = (lot) => (lot.pack ? unitsOf(lot) / lot.pack : null);

function download(name, lines) {
  const file = new Blob(lines.map((line) => `${line}\r\n`), { type: "text/csv;charset=utf-8" });
  element("a", { href: URL.createObjectURL(file), download: name }).click();
}

function downloadOrder(order) {
  const lines = lotsOfOrder(order).map((lot) => {
    const amounts = [packsOf(lot), unitsOf(lot), lot.unitCost, lot.unitCost === null ? null : costOf(lot)];
    return [lot.before, ...amounts.map(figure), lot.after].join(",");
  });
  download(`${work.orders[order].file}.csv`, [work.orderHeader, ...lines]);
}

function downloadOpenOrders() {
  const lines = work.lots.filter(unitsOf).map((lot) => `${lot.open},${figure(unitsOf(lot))},${lot.date}`);
  download("open_orders.csv", [...work.olderOrders, ...lines]);
}

function downloadPrices(upload, isRestore) {
  const changes = (row) => row.product !== null && isRepriced(row.product);
  const groups = new Set(upload.rows.filter(changes).map((row) => row.group));
  const lines = upload.rows.filter((row) => groups.has(row.group)).map((row) => {
    const isNew = changes(row) && !isRestore;
    const cell = isNew ? (priceOf(row.product) * row.scale).toFixed(upload.decimals).replace(".", row.decimal) : row.old;
    return row.before + (cell.includes(",") && upload.name.endsWith(".csv") ? `"${cell}"` : cell) + row.after;
  });
  download(isRestore ? upload.restore_name : upload.name, [upload.header, ...lines]);
}

const DOWNLOADS = {
  order: (number) => downloadOrder(number),
  open: downloadOpenOrders,
  prices: (number) => downloadPrices(work.uploads[number], false),
  restore: (number) => downloadPrices(work.uploads[number], true),
};
for (const button of all("[data-download]")) button.addEventListener("click", () => DOWNLOADS[button.dataset.download](Number(button.value)));
