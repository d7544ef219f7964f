// What the owner has changed, skipped and ticked. The browser keeps it, for this plan alone.
const STORAGE_KEY = `priceplace ${work.id}`;
const edits = { units: {}, prices: {}, skipped: {}, done: {}, ...storedEdits() };

function storedEdits() {
  try {
    return JSON.parse(localStorage.getItem(STORAGE_KEY));
  } catch {
    return null;
  }
}

// A value of undefined takes the edit back.
function edit(kind, key, value) {
  if (value === undefined) delete edits[kind][key];
  else edits[kind][key] = value;
  try {
    localStorage.setItem(STORAGE_KEY, JSON.stringify(edits));
  } catch {
    byId("unsaved").hidden = false;
  }
  document.dispatchEvent(new Event("edited"));
}

const unitsOf = (lot) => (edits.skipped[lot.line] ? 0 : edits.units[lot.number] ?? lot.units);
const costOf = (lot) => Math.round(100 * unitsOf(lot) * (lot.unitCost ?? 0)) / 100;
const priceOf = (product) => edits.prices[product] ?? details.price[product];

function isRepriced(product) {
  const line = linesOf[product].find((own) => own.dataset.step === "price");
  return Boolean(line) && !edits.skipped[line.dataset.line] && priceOf(product) !== details.current_price[product];
}
