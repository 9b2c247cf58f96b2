// Draws the charts, and makes the table of stations searchable and sortable.
"use strict";

const PAPER_WIDTH = 680; // as in dashboard.css
const PAPER_GAP = 20;
const NARROW = 520;
const AXIS = {
  automargin: true,
  zeroline: false,
  gridcolor: "#eceef0",
  linecolor: "#b4bac0",
  tickcolor: "#b4bac0",
};
const LAYOUT = {
  margin: { l: 10, r: 10, t: 10, b: 10 },
  showlegend: true,
  legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal" },
  hovermode: "x unified",
  hoverlabel: { bgcolor: "#fff", bordercolor: "#b4bac0", font: { color: "#22272b" }, namelength: -1 },
  // On a touch screen, a drag must scroll the page.
  dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
};

function spanOf(button) {
  return [button.dataset.first, button.dataset.last];
}

// The calendar draws every year on one leap year's days, and gives the year as its row.
function openDay(event) {
  const form = document.getElementById("explain");
  if (!form) return;
  const { x, y, data } = event.points[0];
  form.date.value = data.type === "heatmap" ? String(y).padStart(4, "0") + x.slice(4, 10) : x.slice(0, 10);
  if (form.checkValidity()) form.submit();
}

function styled(size) {
  const axis = { ...AXIS, title: { font: { size }, standoff: 8 } };
  const layout = {
    ...LAYOUT,
    font: { family: getComputedStyle(document.body).fontFamily, size, color: "#4a535b" },
    xaxis: { ...axis, showgrid: false, showline: true, ticks: "outside", ticklen: 4 },
    yaxis: { ...axis, ticklabelstandoff: 4 },
    legend: { ...LAYOUT.legend, font: { size: size - 1 } },
  };
  return { template: { layout } };
}

function onScreen(plot) {
  return { width: plot.clientWidth, height: parseInt(plot.style.height), ...styled(12) };
}

function onPaper(plot) {
  const width = (PAPER_WIDTH + PAPER_GAP) / plot.dataset.across - PAPER_GAP;
  return { width, height: 0.75 * parseInt(plot.style.height), ...styled(9) };
}

function draw(plot, size) {
  if (plot.layout) {
    if (plot.layout.width !== size.width) Plotly.relayout(plot, size);
    return;
  }
  const figure = plot.closest("figure");
  const { data, layout } = JSON.parse(figure.querySelector("script").textContent);
  const view = figure.querySelector("[aria-pressed=true]");
  if (view) layout.xaxis = { ...layout.xaxis, range: spanOf(view) };
  if (size.width < NARROW) {
    layout.annotations = layout.annotations?.filter(({ name }) => name !== "minor");
  }
  Object.assign(layout, size);
  Plotly.newPlot(plot, data, layout, { displayModeBar: false, showTips: false });
  if (["radiation", "quality"].includes(figure.dataset.chart)) plot.on("plotly_click", openDay);
}

function setUpCharts() {
  const plots = [...document.querySelectorAll(".plot")];
  let printing = false;
  // A plot on a hidden page has no width, and waits until that page is shown.
  const fit = (plot) => !printing && plot.clientWidth && draw(plot, onScreen(plot));
  const observer = new ResizeObserver((entries) => {
    for (const entry of entries) setTimeout(fit, 0, entry.target);
  });
  for (const plot of plots) {
    observer.observe(plot);
    const buttons = plot.closest("figure").querySelectorAll("button");
    for (const button of buttons) {
      button.addEventListener("click", () => {
        for (const other of buttons) other.setAttribute("aria-pressed", other === button);
        Plotly.relayout(plot, { "xaxis.range": spanOf(button) });
      });
    }
  }
  addEventListener("beforeprint", () => {
    printing = true;
    for (const plot of plots) draw(plot, onPaper(plot));
    for (const more of document.querySelectorAll("details.printed")) more.open = true;
  });
  addEventListener("afterprint", () => {
    printing = false;
    plots.forEach(fit);
  });
}

function folded(text) {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
}

function setUpSearch(register, rows) {
  const search = register.querySelector("input");
  const texts = rows.map((row) => folded(row.textContent));
  search.addEventListener("input", () => {
    const words = folded(search.value).split(/\s+/);
    rows.forEach((row, i) => (row.hidden = !words.every((word) => texts[i].includes(word))));
    const found = rows.filter((row) => !row.hidden).length;
    register.querySelector("output").value = search.value ? `${found} of ${rows.length}` : "";
  });
}

// Empty cells come last in either direction.
function sorted(rows, column, direction) {
  const collator = new Intl.Collator(undefined, { numeric: true });
  const numeric = "key" in rows[0].cells[column].dataset;
  const keyOf = (cell) => (numeric ? cell.dataset.key : cell.textContent.trim());
  const compare = numeric ? (a, b) => a - b : collator.compare;
  return rows
    .map((row) => [keyOf(row.cells[column]), row])
    .sort(([a], [b]) => (a === "") - (b === "") || direction * compare(a, b))
    .map(([, row]) => row);
}

function setUpSorting(register, rows) {
  const headings = [...register.querySelectorAll("thead th")];
  headings.forEach((heading, column) => {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    button.addEventListener("click", () => {
      const descending = heading.getAttribute("aria-sort") === "ascending";
      for (const other of headings) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
      register.querySelector("tbody").append(...sorted(rows, column, descending ? -1 : 1));
    });
  });
}

setUpCharts();
for (const register of document.querySelectorAll(".register")) {
  const rows = [...register.querySelectorAll("tbody tr")];
  setUpSearch(register, rows);
  setUpSorting(register, rows);
}
