// The boxes on a line of advice. They are made when the line is first shown.
const PLAIN_NUMBER = /^\d{1,9}(\.\d+)?$|^\.\d+$/;
const isMultiple = (value, step) => Math.abs(value / step - Math.round(value / step)) < 1e-6;

function unitsProblem(units, lot) {
  if (lot.pack && !isMultiple(units, lot.pack)) return `It comes in packs of ${amount(lot.pack)}.`;
  return Number.isInteger(lot.units) && !Number.isInteger(units) ? "Give whole units." : "";
}

function priceProblem(price, product) {
  const current = details.current_price[product];
  if (!isMultiple(price, 10 ** -work.decimals)) return `Give at most ${work.decimals} decimals.`;
  return price < current / 10 || price > current * 10 ? `That is too far from today's ${money(current)}.` : "";
}

function numberBox(label, kind, key, advised, problemOf) {
  const message = element("span", { className: "problem", role: "alert" });
  const box = element("input", { name: kind, inputMode: "decimal", autocomplete: "off", value: edits[kind][key] ?? advised });
  box.addEventListener("change", () => {
    const text = box.value.trim();
    const problem = PLAIN_NUMBER.test(text) ? problemOf(Number(text)) : "Give a number such as 12 or 9.95, with no sign or comma.";
    message.textContent = problem && `${problem} It stays at ${edits[kind][key] ?? advised}.`;
    box.ariaInvalid = Boolean(problem);
    if (!problem) edit(kind, key, Number(text) === advised ? undefined : Number(text));
  });
  return [element("label", {}, label, box), message];
}

function tickBox(label, kind, line) {
  const box = element("input", { type: "checkbox", name: kind, checked: Boolean(edits[kind][line.dataset.line]) });
  line.classList.toggle(kind, box.checked);
  box.addEventListener("change", () => {
    line.classList.toggle(kind, box.checked);
    edit(kind, line.dataset.line, box.checked || undefined);
  });
  return element("label", {}, box, label);
}

function addControls(line) {
  if (!work.isEditable || line.querySelector(".controls")) return;
  const { product, step } = line.dataset;
  const lots = lotsOfLine.get(Number(line.dataset.line)) ?? [];
  const boxes = lots.flatMap((lot) =>
    numberBox(lots.length > 1 ? `Units for ${lot.warehouse}` : "Units", "units", lot.number, lot.units, (units) => unitsProblem(units, lot)));
  if (step === "price") boxes.push(...numberBox("Price", "prices", product, details.price[product], (price) => priceProblem(price, product)));
  const controls = element("div", { className: "controls", role: "group", ariaLabel: line.querySelector("button").textContent });
  controls.append(...boxes, tickBox("Skip", "skipped", line), tickBox("Done", "done", line));
  line.children[1].append(controls);
}
