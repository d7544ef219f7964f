// A list shows the first few that pass the filters, and more on request.
const MORE_ROWS = 50;
const lists = all(".paged");
const limits = new Map();

function showRows(list, limit = Number(list.dataset.rows)) {
  const [rows, passes] = [all("[data-product]", list), currentFilter()];
  const matching = rows.filter((row) => passes(row.dataset));
  const shown = new Set(matching.slice(0, limit));
  for (const row of rows) if (row.hidden === shown.has(row)) row.hidden = !row.hidden;
  for (const row of shown) {
    if (row.dataset.kind) {
      addSparkline(row);
      addControls(row);
    } else row.tabIndex = 0;
  }
  const more = list.querySelector(".more");
  more.hidden = matching.length <= limit;
  more.textContent = `Show more (${amount(matching.length - limit)} left)`;
  return matching;
}

function showMore(list) {
  const before = limits.get(list) ?? Number(list.dataset.rows);
  limits.set(list, before + MORE_ROWS);
  const firstNew = showRows(list, limits.get(list))[before];
  (firstNew.querySelector("button") ?? firstNew).focus();
}

function showFirstRows(list) {
  limits.delete(list);
  showRows(list);
}

function sortLines(list, key) {
  const lines = all(".actions li", list);
  const valueOf = ({ dataset }) => (key === "stake" ? -dataset.stake : key === "kind" ? dataset.kind : details[key][dataset.product]);
  const keyed = lines.map((line) => [key === "name" ? line.querySelector("button").textContent : valueOf(line), line]);
  keyed.sort(([a], [b]) => (a === null) - (b === null) || (key === "stake" ? a - b : `${a}`.localeCompare(b, undefined, { numeric: true })));
  lines[0].parentElement.append(...keyed.map(([, line]) => line));
  showFirstRows(list);
}

for (const list of lists) {
  list.append(button("", () => showMore(list), { class: "more" }));
  list.addEventListener("sorted", () => showFirstRows(list));
  list.querySelector(".sort")?.addEventListener("change", (event) => sortLines(list, event.target.value));
  showRows(list);
}
byId("filters").addEventListener("input", () => {
  lists.forEach(showFirstRows);
  byId("all").hidden = !all("#products tbody tr").some((row) => !row.hidden);
  byId("nothing").hidden = !byId("all").hidden;
});
addEventListener("beforeprint", () => {
  if (!document.body.classList.contains("printing-order")) for (const list of lists) showRows(list, Infinity);
});
addEventListener("afterprint", () => lists.forEach((list) => showRows(list, limits.get(list))));
