// What the owner has typed and ticked, as text. The browser keeps each edit under a key of its own,
// for this plan alone, so that two tabs add to each other's.
const PREFIX = `priceplace ${work.id} `;
const edits = new Map();
const edited = (kind, key) => edits.get(`${kind} ${key}`);

function inStorage(action) {
  try {
    action(localStorage);
  } catch {
    byId("unsaved").hidden = false;
  }
}

function loadEdits() {
  inStorage((storage) => {
    edits.clear();
    for (const key of Object.keys(storage)) if (key.startsWith(PREFIX)) edits.set(key.slice(PREFIX.length), storage.getItem(key));
  });
  document.dispatchEvent(new Event("edited"));
}

// Each change is a kind, a key and a text. One with no text takes the edit back.
function edit(...changes) {
  for (const [kind, key, text] of changes) {
    const name = `${kind} ${key}`;
    if (text === undefined) edits.delete(name);
    else edits.set(name, text);
    inStorage((storage) => (text === undefined ? storage.removeItem(PREFIX + name) : storage.setItem(PREFIX + name, text)));
  }
  document.dispatchEvent(new Event("edited"));
}

loadEdits();
addEventListener("storage", loadEdits);

const isNumber = (text) => /^\s*(\d{1,9}(\.\d*)?|\.\d+)\s*$/.test(text ?? "");
const typed = (kind, key) => (isNumber(edited(kind, key)) ? Number(edited(kind, key)) : undefined);
const unitsOf = (lot) => (edited("skipped", lot.line) ? 0 : typed("units", lot.key) ?? lot.units);
const costOf = (lot) => Math.round(100 * unitsOf(lot) * (lot.unit_cost ?? 0)) / 100;
const isRepriced = (product) => priceOf(product) !== details.charged_price[product];

function priceOf(product) {
  if (edited("skipped", priceLineOf(product)?.line)) return details.charged_price[product];
  return typed("price", details.product[product]) ?? details.price[product];
}

// The kinds and keys of the edits that change a product's order or price.
function changesOf(product) {
  const keys = [
    ["price", details.product[product]],
    ...lotsOf[product].map((lot) => ["units", lot.key]),
    ...linesOf[product].map((line) => ["skipped", line.dataset.line]),
  ];
  return keys.filter((key) => edited(...key) !== undefined);
}

const isEdited = (product) => changesOf(product).length > 0;

function resetAll() {
  if (confirm("Take back all your edits and ticks on this plan?")) edit(...[...edits.keys()].map((name) => name.split(/ (.*)/s).slice(0, 2)).filter(([kind]) => !["saved", "uploaded"].includes(kind)));
}
