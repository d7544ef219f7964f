// The plan's figures, and the few helpers that the other scripts share. Products go by their numbers.
const details = embedded("details");
const work = embedded("work");
const byId = (id) => document.getElementById(id);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const sum = (values) => values.reduce((total, value) => total + value, 0);
const amount = (value) => value.toLocaleString("en", { maximumFractionDigits: Math.abs(value) < 10 ? 2 : 0 });
const money = (value) => value.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
const counted = (value, noun) => `${amount(value)} ${noun}${value === 1 ? "" : "s"}`;

// Text only ever goes in as text.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const linesOf = details.product.map(() => []);
for (const line of all(".actions li")) linesOf[line.dataset.product].push(line);
const lotsOfLine = Map.groupBy(work.lots, (lot) => lot.line);
