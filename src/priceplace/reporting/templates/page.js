const embedded = (id) => JSON.parse(document.getElementById(id).textContent);

function draw(id, figure) {
  const axis = (own) => ({ automargin: true, gridcolor: "#e8ebef", fixedrange: true, ...own });
  const layout = {
    height: 320,
    margin: { l: 10, r: 14, t: 12, b: 10 },
    font: { family: "system-ui, sans-serif", size: 12, color: "#1c2530" },
    showlegend: false,
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
    ...figure.layout,
    xaxis: axis(figure.layout.xaxis),
    yaxis: axis(figure.layout.yaxis),
  };
  document.getElementById(id).style.height = `${layout.height}px`;
  Plotly.react(id, figure.data, layout, { displayModeBar: false, responsive: true });
}

for (const [id, figure] of Object.entries(embedded("charts"))) draw(id, figure);

for (const button of document.querySelectorAll(".sortable th button")) {
  button.addEventListener("click", () => {
    const header = button.parentElement;
    const body = header.closest("table").tBodies[0];
    const isText = header.classList.contains("text");
    const before = header.getAttribute("aria-sort");
    const rising = before ? before === "descending" : isText;
    for (const other of header.parentElement.cells) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", rising ? "ascending" : "descending");
    const keyed = [...body.rows].map((row) => {
      const text = row.cells[header.cellIndex].textContent;
      return [isText ? text : parseFloat(text.replaceAll(",", "").replace("−", "-")), row];
    });
    const order = ([a], [b]) => {
      if (isText && (a === "–" || b === "–")) return (a === "–") - (b === "–");
      if (isText) return (rising ? 1 : -1) * a.localeCompare(b, undefined, { numeric: true });
      return isNaN(a) - isNaN(b) || (rising ? a - b : b - a);
    };
    body.append(...keyed.sort(order).map(([, row]) => row));
    body.dispatchEvent(new Event("sorted", { bubbles: true }));
  });
}
