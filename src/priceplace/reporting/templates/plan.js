// Every line is in the page. This shows the first few that pass the filters, and more on request.
const MORE_ROWS = 50;
const chosen = (id) => document.getElementById(id)?.value ?? "";
const searched = details.product.map((code, n) => `${code} ${details.name[n] ?? ""} ${details.note[n]}`.toLowerCase());
const linesOf = details.product.map(() => []);
for (const line of document.querySelectorAll(".actions li")) linesOf[line.dataset.product].push(line);

function rowFilter() {
  const [words, category, status] = [chosen("search").trim().toLowerCase(), chosen("category"), chosen("status")];
  return ({ dataset: { product, kind } }) => {
    const kinds = kind ? [kind] : linesOf[product].map((line) => line.dataset.kind);
    const hasStatus = !status || details.status[product] === status || kinds.includes(status);
    return hasStatus && (!category || details.category[product] === category) && searched[product].includes(words);
  };
}

function addSparkline(line) {
  const evidence = line.querySelector(".evidence");
  if (!evidence || evidence.querySelector("svg")) return;
  const units = weeksUpTo(details.lastWeek, 26).map(unitsIn(line.dataset.product));
  const most = Math.max(...units, 1);
  const bars = units.map((sold, n) => `M${4 * n},34h3v${-1 - (33 * sold) / most}h-3z`).join("");
  evidence.insertAdjacentHTML("afterbegin", `<svg role="img"><title>Sales in each of the last 26 weeks</title><path d="${bars}"/></svg>`);
}

function showRows(list, limit) {
  const rows = [...list.querySelectorAll("[data-product]")];
  const matching = rows.filter(rowFilter());
  const shown = new Set(matching.slice(0, limit));
  for (const row of rows) if (row.hidden === shown.has(row)) row.hidden = !row.hidden;
  for (const row of shown) {
    addSparkline(row);
    if (!row.dataset.kind) row.tabIndex = 0;
  }
  const more = list.querySelector(".more");
  more.hidden = matching.length <= limit;
  more.textContent = `Show more (${(matching.length - limit).toLocaleString("en")} left)`;
  more.onclick = () => showRows(list, limit + MORE_ROWS);
  list.hidden = !matching.length;
}

const lists = [...document.querySelectorAll(".paged")];

function showAll() {
  for (const list of lists) showRows(list, Number(list.dataset.rows));
  for (const section of document.querySelectorAll("section:has(.paged)")) {
    section.hidden = !section.querySelector(".paged:not([hidden])");
  }
  document.getElementById("nothing").hidden = !document.getElementById("all").hidden;
}

for (const list of lists) {
  list.insertAdjacentHTML("beforeend", '<button class="more"></button>');
  list.addEventListener("sorted", () => showRows(list, Number(list.dataset.rows)));
}
document.getElementById("filters").addEventListener("input", showAll);
document.getElementById("filters").addEventListener("submit", (event) => event.preventDefault());

function openChosen(event) {
  const number = event.target.closest("[data-product]")?.dataset.product;
  if (number) openProduct(Number(number), linesOf[number]);
}

document.addEventListener("click", openChosen);
document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("tr")) return;
  event.preventDefault(); // or the same key would press the dialog's Close
  openChosen(event);
});
showAll();
