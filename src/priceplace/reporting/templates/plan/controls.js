// The boxes and ticks. Each shows the edits as they stand, whichever box or tab made them.
function live(control, show) {
  control.classList.add("live");
  control.show = show;
  show();
  return control;
}

document.addEventListener("edited", () => all(".live").forEach((control) => control.show()));

function tickBox(label, kind, key, isOn = () => edited(kind, key) !== undefined, text = () => "yes") {
  const box = element("input", { type: "checkbox", name: kind });
  box.addEventListener("change", () => edit([kind, key, box.checked ? text() : undefined]));
  return live(element("label", {}, box, label), () => (box.checked = isOn()));
}

function numberBox(label, entry) {
  const { kind, key, usual } = entry;
  const box = element("input", { name: kind, inputmode: "decimal", autocomplete: "off" });
  const message = element("span", { role: "alert" });
  const sure = tickBox("I mean it", `sure-${kind}`, key, () => edited(`sure-${kind}`, key) === edited(kind, key), () => edited(kind, key));
  const problem = element("span", { class: "problem" }, message, sure);
  const isUsual = () => box.value === `${usual}` || (usual !== "" && isNumber(box.value) && Number(box.value) === usual);
  box.addEventListener("input", () => edit([kind, key, isUsual() ? undefined : box.value]));
  return [live(element("label", {}, label, box), () => {
    const [check, text] = [checked(entry), edited(kind, key)];
    if (text === undefined ? !isUsual() : box.value !== text) box.value = text ?? usual;
    box.disabled = Boolean(edited("skipped", entry.line));
    box.setAttribute("aria-invalid", Boolean(check.isOpen));
    message.textContent = check.message ?? "";
    [problem.hidden, sure.hidden] = [!check.message, !check.doubt];
  }), problem];
}

function unitsBoxes(lots) {
  const label = (lot) => (lots.length > 1 ? `Units for ${lot.warehouse}, due ${lot.arrives}` : "Units");
  return lots.flatMap((lot) => numberBox(label(lot), unitsEntry(lot)));
}

function markdownTick(product) {
  const [code, price] = [details.product[product], details.markdown_price[product]];
  return price === null ? [] : [tickBox(`Mark down to ${decimal(price)}`, "price", code, () => typed("price", code) === price, () => `${price}`)];
}

function resetButton(product) {
  const reset = button("Reset", () => edit(...changesOf(product)), { class: "reset" });
  return live(reset, () => (reset.hidden = !isEdited(product)));
}

function productControls(product) {
  return [...unitsBoxes(lotsOf[product]), ...numberBox("Price", priceEntry(product)), ...markdownTick(product), resetButton(product)];
}

function addControls(line) {
  if (!work.isEditable || line.querySelector(".controls")) return;
  const { step, kind, line: number } = line.dataset;
  const product = Number(line.dataset.product);
  const controls = element("div", { class: "controls", role: "group", "aria-label": nameOf(product) });
  controls.append(...unitsBoxes(lotsOf[product].filter((lot) => lot.line === Number(number))));
  if (step === "price") controls.append(...numberBox("Price", priceEntry(product)));
  if (step === "price" || kind === "surplus") controls.append(...markdownTick(product));
  if (step === "test") controls.append(tickBox("Accept", "test", details.product[product]));
  else controls.append(tickBox("Skip", "skipped", number), tickBox("Done", "done", number));
  line.children[1].append(live(controls, () => {
    for (const mark of ["skipped", "done"]) line.classList.toggle(mark, Boolean(edited(mark, number)));
    line.classList.toggle("edited", ["order", "price"].includes(step) && isEdited(product));
  }));
}

const deliveryRows = all("#deliveries tr[data-order-line]");
for (const row of deliveryRows) {
  const { orderLine, state, units } = row.dataset;
  const isGuess = ["came", "short"].includes(state);
  const controls = element("div", { class: "controls", role: "group", "aria-label": row.dataset.name });
  controls.append(tickBox(isGuess ? "Right" : "All came", "came", orderLine, () => typed("came", orderLine) === Number(units), () => units));
  controls.append(...numberBox("Came", receiptEntry(row.dataset)), tickBox("The rest will follow", "rest", orderLine));
  if (!isGuess && state !== "lost") controls.append(tickBox("Not coming", "cancelled", orderLine));
  row.lastElementChild.append(controls);
}
for (const own of all(".tick-all")) {
  own.addEventListener("click", () => {
    const unanswered = all("tr", own.parentElement).map((row) => row.dataset).filter((row) => !edited("came", row.orderLine) && !edited("cancelled", row.orderLine));
    edit(...unanswered.map((row) => ["came", row.orderLine, row.units]));
  });
}
