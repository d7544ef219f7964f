// The plan's figures, and the few helpers that the other scripts share. Products go by their numbers.
const details = embedded("details");
const work = embedded("work");
const byId = (id) => document.getElementById(id);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const sum = (values) => values.reduce((total, value) => total + value, 0);
const amount = (value) => value.toLocaleString("en", { maximumFractionDigits: Math.abs(value) < 10 ? 2 : 0 });
const decimal = (value, least = 2, most = least) => value.toLocaleString("en", { minimumFractionDigits: least, maximumFractionDigits: most });
const counted = (value, noun) => `${amount(value)} ${noun}${value === 1 ? "" : "s"}`;
const nameOf = (product) => details.name[product] ?? details.product[product];

function money(value, decimals = work.moneyMarks.join("") && Math.abs(value) >= 100 ? 0 : 2) {
  return `${value < 0 ? "−" : ""}${work.moneyMarks[0]}${decimal(Math.abs(value), decimals)}${work.moneyMarks[1]}`;
}

// Text only ever goes in as text.
function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function button(label, action, attributes = {}) {
  const made = element("button", { type: "button", ...attributes }, label);
  made.addEventListener("click", action);
  return made;
}

const everyProduct = [...details.product.keys()];
const [linesOf, lotsOf] = [everyProduct.map(() => []), everyProduct.map(() => [])];
for (const line of all(".actions li")) linesOf[line.dataset.product].push(line);
for (const lot of work.lots) {
  lot.key = [details.product[lot.product], lot.warehouse, lot.date].join(" ");
  lotsOf[lot.product].push(lot);
}
const priceLineOf = (product) => linesOf[product].find((line) => line.dataset.step === "price")?.dataset;
