// The plan's files again, with the edits. Their text cells come ready for a spreadsheet or a platform.
const figure = (value) => (value === null ? "" : `${Number(value.toFixed(6))}`);
const lotsOfOrder = (order) => work.lots.filter((lot) => lot.order === order);
const asText = (lines) => lines.map((line) => `${line}\r\n`);

function download(name, parts) {
  element("a", { href: URL.createObjectURL(new Blob(parts, { type: "application/octet-stream" })), download: name }).click();
}

// The lines of a purchase order, with the columns that its files have.
const orderedLots = (order) => lotsOfOrder(order).filter(unitsOf).map((lot) => ({
  ...lot,
  product: details.product[lot.product],
  name: details.name[lot.product],
  packs: lot.case_pack ? unitsOf(lot) / lot.case_pack : null,
  units: unitsOf(lot),
  cost: lot.unit_cost === null ? null : costOf(lot),
}));

function downloadCsv(order) {
  const lines = orderedLots(order).map((lot) => [lot.before, ...[lot.packs, lot.units, lot.unit_cost, lot.cost].map(figure), lot.after].join(","));
  download(`${work.orders[order].file}.csv`, asText([work.orderHeader, ...lines]));
}

function downloadSheet(order) {
  const [{ file, heading, columns }, lots] = [work.orders[order], orderedLots(order)];
  const totals = { product: "In all", units: sum(lots.map((lot) => lot.units)), cost: Number(sum(lots.map((lot) => lot.cost)).toFixed(2)) };
  const rows = [
    ["Purchase order"], ...heading.map(([label, text]) => [label, text.replace(/\n/g, ", ")]), [],
    columns.map(([, text]) => text), ...[...lots, totals].map((lot) => columns.map(([column]) => lot[column])),
  ];
  download(`${file}.xlsx`, workbook(rows, columns.map(([column]) => (column === "name" ? 40 : 16))));
}

// The products whose prices a file would change: those that pass the filters.
function repricedIn(upload) {
  const passes = currentFilter();
  const products = new Set(upload.rows.map((row) => row.product).filter((product) => product !== null));
  return [...products].filter((product) => isRepriced(product) && passes({ product, kind: priceLineOf(product)?.kind }));
}

function rowsFor(upload, products) {
  const groups = new Set(upload.rows.filter((row) => products.has(row.product)).map((row) => row.group));
  return upload.rows.filter((row) => groups.has(row.group));
}

function downloadPrices(upload) {
  const products = new Set(repricedIn(upload));
  const lines = rowsFor(upload, products).map((row) => {
    if (!products.has(row.product)) return row.old;
    const price = (priceOf(row.product) * row.scale + 1e-9).toFixed(upload.decimals);
    const [before, after] = Number(price) < row.regular ? row.sale : row.plain;
    const cell = price.replace(".", upload.decimal_mark);
    return before + (cell.includes(",") && upload.name.endsWith(".csv") ? `"${cell}"` : cell) + after;
  });
  download(upload.name, asText([upload.header, ...lines]));
}

// It has every price that an upload may have changed, whatever has been skipped or filtered since.
function downloadRestore(upload) {
  const mayHaveChanged = (product) => details.price[product] !== details.charged_price[product] || edited("uploaded", details.product[product]) || isRepriced(product);
  download(upload.restore_name, asText([upload.header, ...rowsFor(upload, new Set(everyProduct.filter(mayHaveChanged))).map((row) => row.old)]));
}

// The rows of edits.csv, which the next plan reads.
function editRows() {
  const rows = [];
  const add = (kind, product, value, ...more) => rows.push([work.id, kind, work.codes[product], value, ...more, "", "", "", ""].slice(0, 8).join(","));
  for (const lot of work.lots) {
    if (unitsOf(lot) !== lot.units || edited("done", lot.line)) add("order", lot.product, unitsOf(lot), lot.orderLine, work.orders[lot.order].number, lot.site, lot.arrives);
  }
  for (const product of everyProduct) {
    if (isRepriced(product) && edited("done", priceLineOf(product)?.line)) add("price_set", product, priceOf(product));
    else if (priceOf(product) !== details.price[product]) add("price", product, priceOf(product));
    if (edited("test", details.product[product])) add("test", product, "");
  }
  for (const { orderLine, number } of deliveryRows.map((row) => row.dataset)) {
    if (typed("came", orderLine) !== undefined) add("receipt", number, typed("came", orderLine), orderLine);
    if (edited("rest", orderLine)) add("rest_follows", number, "", orderLine);
    if (edited("cancelled", orderLine)) add("order", number, 0, orderLine);
  }
  return rows;
}

const orderEntries = (order) => lotsOfOrder(order).map(unitsEntry);
const everyEntry = () => [...work.lots.map(unitsEntry), ...everyProduct.map(priceEntry), ...deliveryRows.map((row) => receiptEntry(row.dataset))];

// For each kind of button: the entries that it rests on, and what it does.
const DOWNLOADS = {
  order: [orderEntries, downloadCsv],
  xlsx: [orderEntries, downloadSheet],
  print: [orderEntries, (order) => printOrder(order)],
  prices: [() => everyProduct.map(priceEntry), (number) => {
    downloadPrices(work.uploads[number]);
    edit(...repricedIn(work.uploads[number]).filter(isEdited).map((product) => ["uploaded", details.product[product], "yes"]));
  }],
  restore: [() => [], (number) => downloadRestore(work.uploads[number])],
  edits: [everyEntry, () => {
    download("edits.csv", asText([work.editsHeader, ...editRows()]));
    edit(["saved", "rows", editRows().join("\n")]);
  }],
};
for (const own of all("[data-download]")) {
  const [entriesOf, act] = DOWNLOADS[own.dataset.download];
  own.addEventListener("click", () => mayGoOn(own, entriesOf(Number(own.value))) && act(Number(own.value)));
}
byId("reset_all").addEventListener("click", resetAll);
