// Which products and lines pass the search box and the lists of category, supplier and status.
const chosen = (id) => byId(id)?.value.trim() ?? "";
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").replace(/['‘’ʼ`´"“”]/g, "").toLowerCase();
// So that "mugs", "boxes" and "candies" find a mug, a box and candy.
const singular = (word) => word.replace(/(\p{L}{3})ies$|(\p{L}{2}(?:s|x|ch|sh))es$|(\p{L}{3})s$/u, "$1$2$3");
const searched = details.product.map((code, n) => folded([code, details.name[n], details.category[n], details.supplier[n]].join(" ")));
const isFiltered = () => ["search", "category", "supplier", "status"].some(chosen);

// The test takes a product's number, and the kind of one of its lines or else none.
function currentFilter() {
  const words = folded(chosen("search")).split(/\s+/).map(singular);
  const [category, supplier, status] = ["category", "supplier", "status"].map(chosen);
  return ({ product, kind }) => {
    const kinds = kind ? [kind] : linesOf[product].map((line) => line.dataset.kind);
    return (!status || details.status[product] === status || kinds.includes(status) || (status === "edited" && isEdited(product)))
      && (!category || details.category[product]?.trim() === category)
      && (!supplier || details.supplier[product]?.trim() === supplier)
      && words.every((word) => searched[product].includes(word));
  };
}

byId("filters").addEventListener("submit", (event) => event.preventDefault());
for (const button of all("#suppliers .choose")) {
  button.addEventListener("click", () => {
    byId("supplier").value = chosen("supplier") === button.value.trim() ? "" : button.value;
    byId("filters").dispatchEvent(new Event("input"));
  });
}
