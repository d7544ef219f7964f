// What is wrong with an entry, or only doubtful. Either holds up the downloads that would have it.
const isMultiple = (value, step) => Math.abs(value / step - Math.round(value / step)) < 1e-6;
const FAR_PRICE = 0.25;
const FAR_UNITS = 5;

function unitsDoubt(units, lot) {
  if (lot.case_pack && !isMultiple(units, lot.case_pack)) return `It comes in packs of ${amount(lot.case_pack)}.`;
  if (Number.isInteger(lot.units) && !Number.isInteger(units)) return "That is no whole number of units.";
  return lot.units && units >= FAR_UNITS * lot.units ? `That is ${amount(Math.round(units / lot.units))} times the advice.` : "";
}

function priceDoubt(price, product) {
  const own = (column) => details[column][product];
  if (price === own("markdown_price")) return "";
  if (price < own("unit_cost")) return `That is below its cost of ${decimal(own("unit_cost"))}.`;
  const isFar = [own("charged_price"), own("price")].every((usual) => Math.abs(price / usual - 1) > FAR_PRICE);
  return isFar ? `That is far from today's ${decimal(own("charged_price"))}.` : "";
}

// An entry is a box's kind and key, the figure that it starts with, and its checks.
const unitsEntry = (lot) => ({ kind: "units", key: lot.key, usual: lot.units, line: lot.line, name: nameOf(lot.product), doubt: (units) => unitsDoubt(units, lot) });
const receiptEntry = ({ orderLine, name }) => ({ kind: "came", key: orderLine, usual: "", name, doubt: () => "" });
const priceEntry = (product) => ({
  kind: "price", key: details.product[product], usual: details.price[product], line: priceLineOf(product)?.line, name: nameOf(product),
  doubt: (price) => priceDoubt(price, product),
  error: (price) => (price > 0 && isMultiple(price, 10 ** -work.decimals) ? "" : `Give a price above 0, with at most ${work.decimals} decimals.`),
});

// A doubt is settled by a tick, which holds only for the text that it was given for.
function checked(entry) {
  const text = edited(entry.kind, entry.key);
  if (text === undefined || edited("skipped", entry.line)) return {};
  const error = isNumber(text) ? entry.error?.(Number(text)) : "Give a number such as 12 or 9.95, with no sign or comma.";
  const doubt = error ? "" : entry.doubt(Number(text));
  return { message: error || doubt, doubt, isOpen: Boolean(error || (doubt && edited(`sure-${entry.kind}`, entry.key) !== text)) };
}

// Says so beside the button, if any of these entries holds it up.
function mayGoOn(pressed, entries) {
  const open = entries.filter((entry) => checked(entry).isOpen);
  byId("held_up")?.remove();
  if (open.length) pressed.parentElement.append(element("span", { id: "held_up", class: "problem", role: "alert" }, `First check ${open[0].name}: ${checked(open[0]).message}`));
  return !open.length;
}

document.addEventListener("edited", () => byId("held_up")?.remove());
