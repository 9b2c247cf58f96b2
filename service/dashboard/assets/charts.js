// Draws the charts, moves their views, and downloads the rows that are in view.
"use strict";

const PAPER_WIDTH = 680; // as in dashboard.css
const PAPER_GAP = 20;
const NARROW = 520;
const DOUBLE_CLICK = 500; // ms
const HALF_DAY = 43_200_000; // ms
const TWO_COLUMNS = { x: -0.2, font: { size: 10 }, entrywidth: 0.5, entrywidthmode: "fraction" };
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
function openDay({ x, y, data }) {
  const form = document.getElementById("explain");
  if (!form) return;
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

function press(figure, pressed) {
  for (const button of figure.querySelectorAll("[aria-pressed]")) {
    button.setAttribute("aria-pressed", button === pressed);
  }
}

// Shows a span of the x axis, or all of it. The y axes go back to where they began.
function show(plot, span) {
  const view = {};
  for (const [axis, range] of Object.entries({ ...plot.home, ...(span && { xaxis: span }) })) {
    if (range) view[`${axis}.range`] = [...range];
    else view[`${axis}.autorange`] = true;
  }
  Plotly.relayout(plot, view);
}

function setUpViews(figure, plot) {
  const buttons = [...figure.querySelectorAll("button")];
  const [year, month] = figure.querySelectorAll("select");
  const choose = (button) => {
    press(figure, button);
    if (year) year.value = month.value = "";
  };
  const all = buttons.at(-1);
  for (const button of buttons) {
    button.addEventListener("click", () => {
      choose(button);
      show(plot, button.dataset.first && spanOf(button));
    });
  }
  plot.on("plotly_relayout", (change) => {
    if (!Object.keys(change).some((key) => key.endsWith("range[0]"))) return;
    choose(null); // it was dragged
    all.hidden = false;
  });
  if (!year) return;
  const showPeriod = () => {
    year.value ||= plot.layout.xaxis.range[1].slice(0, 4);
    year.value ||= year.options[1].value;
    const months = month.value ? [+month.value, +month.value + 1] : [0, 12];
    const edge = (index) => new Date(Date.UTC(year.value, index) - HALF_DAY).toISOString();
    press(figure, null);
    show(plot, months.map((index) => edge(index).slice(0, 16).replace("T", " ")));
  };
  year.addEventListener("change", showPeriod);
  month.addEventListener("change", showPeriod);
}

// A click opens its day only once it cannot become a double click, which shows everything.
function setUpClicks(figure, plot) {
  let waiting, last, double;
  const pressed = (event) => {
    if (!event.target.closest(".draglayer")) return;
    clearTimeout(waiting);
    const near = last && Math.hypot(event.x - last.x, event.y - last.y) < 16;
    double = near && event.timeStamp - last.timeStamp < DOUBLE_CLICK;
    last = event;
    if (double) [...figure.querySelectorAll("button")].at(-1)?.click();
  };
  plot.addEventListener("pointerdown", pressed, true);
  if (!["radiation", "quality"].includes(figure.dataset.chart)) return;
  plot.on("plotly_click", ({ points }) => {
    clearTimeout(waiting);
    if (!double) waiting = setTimeout(openDay, DOUBLE_CLICK, points[0]);
  });
}

// Dates compare as text, and all else as numbers.
function rowsInView(csv, plot) {
  const [header, ...lines] = csv.trimEnd().split("\n");
  const names = header.trim().split(",");
  const inView = (cells) =>
    Object.entries(plot.zooms).every(([axis, name]) => {
      const [low, high] = plot.layout[axis].range;
      return low <= cells[names.indexOf(name)] && cells[names.indexOf(name)] <= high;
    });
  return [header, ...lines.filter((line) => inView(line.split(","))), ""].join("\n");
}

// A report carries its downloads, and Plotly, compressed in their addresses.
async function textAt(address) {
  const response = await fetch(address);
  if (!response.ok) throw new Error(response.statusText);
  if (!address.startsWith("data:")) return response.text();
  return new Response(response.body.pipeThrough(new DecompressionStream("gzip"))).text();
}

async function download(link) {
  const plot = link.closest("figure")?.querySelector(".plot");
  const csv = await textAt(link.href);
  const rows = plot?.layout ? rowsInView(csv, plot) : csv;
  const href = URL.createObjectURL(new Blob([rows], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: link.download }).click();
}

function draw(plot, size) {
  if (plot.layout) {
    if (plot.layout.width !== size.width) Plotly.relayout(plot, size);
    return;
  }
  const figure = plot.closest("figure");
  const { data, layout } = JSON.parse(figure.querySelector("script").textContent);
  plot.zooms = JSON.parse(figure.dataset.zooms);
  const axes = ["xaxis", ...Object.keys(layout).filter((key) => key.startsWith("yaxis"))];
  plot.home = Object.fromEntries(axes.map((axis) => [axis, layout[axis]?.range?.slice()]));
  for (const axis of axes) layout[axis] = { ...layout[axis], fixedrange: !plot.zooms.xaxis };
  const view = figure.querySelector("[aria-pressed=true]");
  if (view) layout.xaxis.range = spanOf(view);
  if (size.width < NARROW) {
    layout.annotations = layout.annotations?.filter(({ name }) => name !== "minor");
    if (data.length > 6) layout.legend = { ...layout.legend, ...TWO_COLUMNS };
  }
  Object.assign(layout, size);
  Plotly.newPlot(plot, data, layout, { displayModeBar: false, showTips: false, doubleClick: false });
  setUpClicks(figure, plot);
  if (plot.zooms.xaxis) setUpViews(figure, plot);
}

async function unpackPlotly() {
  const packed = document.getElementById("plotly");
  if (!packed) return;
  const textContent = await textAt(packed.textContent);
  document.head.append(Object.assign(document.createElement("script"), { textContent }));
}

function setUpCharts() {
  const plots = [...document.querySelectorAll(".plot")];
  let printing = false;
  // A plot on a hidden page has no width, and waits until that page is shown.
  const fit = (plot) => !printing && plot.clientWidth && draw(plot, onScreen(plot));
  const observer = new ResizeObserver((entries) => {
    for (const entry of entries) setTimeout(fit, 0, entry.target);
  });
  for (const plot of plots) observer.observe(plot);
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

unpackPlotly().then(setUpCharts);
for (const link of document.querySelectorAll("figure .download, .download[href^='data:']")) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    download(link).catch(() => location.assign(link.href)); // that page says what went wrong
  });
}
