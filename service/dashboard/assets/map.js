// Zooms, pans and searches the network's map. Markers and labels keep their size on the screen.
"use strict";

const DEEPEST_ZOOM = 48;
const REACH = { touch: 18, mouse: 7 }; // pixels within which a tap or a click finds a marker
const LEAST_DRAG = 6; // pixels
const MOST_LISTED = 6;
const MOST_LABELLED = 60; // markers in view; more labels would hide the map
const FOUND_ZOOM = 8; // the deepest to which a search goes
const LETTER = { width: 6, height: 13 }; // pixels, as in dashboard.css

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

class NetworkMap {
  constructor(figure) {
    this.figure = figure;
    this.svg = figure.querySelector("svg.map");
    const { width, height } = this.svg.viewBox.baseVal;
    this.whole = { width, height };
    this.view = { x: 0, y: 0, zoom: 1 };
    // The last marker is on top, so it is the first to get a label.
    this.markers = [...this.svg.querySelectorAll("a")].reverse().map((link) => {
      const { e: x, f: y } = link.transform.baseVal.getItem(0).matrix;
      return { x, y, link };
    });
  }

  // The map's units in one pixel of the screen.
  get pixel() {
    return this.whole.width / this.view.zoom / this.svg.clientWidth;
  }

  placeOf({ clientX, clientY }) {
    const { left, top } = this.svg.getBoundingClientRect();
    const { view, pixel } = this;
    return { x: view.x + (clientX - left) * pixel, y: view.y + (clientY - top) * pixel };
  }

  get centre() {
    const { view, whole } = this;
    return { x: view.x + whole.width / view.zoom / 2, y: view.y + whole.height / view.zoom / 2 };
  }

  // The place stays where it is on the screen.
  zoom(factor, place) {
    const zoom = clamp(this.view.zoom * factor, 1, DEEPEST_ZOOM);
    const kept = this.view.zoom / zoom;
    const { x, y } = this.view;
    this.view = { x: place.x + (x - place.x) * kept, y: place.y + (y - place.y) * kept, zoom };
    this.draw();
  }

  move(from, to) {
    this.view.x += from.x - to.x;
    this.view.y += from.y - to.y;
    this.draw();
  }

  draw() {
    if (!this.svg.clientWidth) return; // its page of a report is hidden
    const { view, whole, svg, pixel } = this;
    const [width, height] = [whole.width / view.zoom, whole.height / view.zoom];
    view.x = clamp(view.x, 0, whole.width - width);
    view.y = clamp(view.y, 0, whole.height - height);
    svg.setAttribute("viewBox", `${view.x} ${view.y} ${width} ${height}`);
    svg.classList.toggle("zoomed", view.zoom > 1);
    const inside = (x, y) => x > view.x && x < view.x + width && y > view.y && y < view.y + height;
    const shown = this.markers.filter(({ x, y }) => inside(x, y));
    const found = shown.filter(({ link }) => !link.classList.contains("unsought"));
    const radius = clamp((0.14 * svg.clientWidth) / Math.sqrt(shown.length), 3, 6);
    svg.style.setProperty("--pixel", pixel);
    svg.style.setProperty("--radius", radius);
    this.label(found.length > MOST_LABELLED ? [] : found, radius * pixel, inside);
  }

  // A label stands above its marker or else below it, where it covers nothing.
  label(markers, radius, inside) {
    const { pixel } = this;
    const taken = markers.map(({ x, y }) => ({ x, y, across: radius, down: radius }));
    const labels = [];
    for (const { x, y, link } of markers) {
      if (!link.dataset.label) continue;
      const across = (link.dataset.label.length * LETTER.width * pixel) / 2;
      const down = (LETTER.height * pixel) / 2;
      const isFree = (box) =>
        inside(x - across, box.y - down) &&
        inside(x + across, box.y + down) &&
        taken.every(
          (other) =>
            Math.abs(other.x - x) > other.across + across ||
            Math.abs(other.y - box.y) > other.down + down,
        );
      const box = [-1, 1]
        .map((side) => ({ x, y: y + side * (radius + down + 2 * pixel), across, down }))
        .find(isFree);
      if (!box) continue;
      taken.push(box);
      const text = document.createElementNS(this.svg.namespaceURI, "text");
      text.setAttribute("transform", `translate(${x} ${box.y}) scale(${pixel})`);
      text.textContent = link.dataset.label;
      labels.push(text);
    }
    this.svg.querySelector(".labels").replaceChildren(...labels);
  }

  // Fades the markers of other stations than these, and frames the rest. With no ids all are shown.
  seek(ids) {
    const found = this.markers.filter(({ link }) => !ids || ids.has(link.dataset.station));
    for (const marker of this.markers) marker.link.classList.toggle("unsought", !found.includes(marker));
    const [across, down] = ["x", "y"].map((axis) => {
      const values = found.map((marker) => marker[axis]);
      const [low, high] = [Math.min(...values), Math.max(...values)];
      return { middle: (low + high) / 2, span: high - low };
    });
    if (!ids || !found.length) return this.zoom(0, this.centre);
    const share = Math.max(across.span / this.whole.width, down.span / this.whole.height);
    this.view.zoom = clamp(0.7 / share, 1, FOUND_ZOOM);
    this.move({ x: across.middle, y: down.middle }, this.centre);
  }

  // The latitude and longitude of a place, as Viewport.places in projection.py gives them.
  coordinates(place) {
    const { axes, middle, scale } = JSON.parse(this.svg.dataset.view);
    const x = (place.x - this.whole.width / 2) / scale + middle[0];
    const y = (this.whole.height / 2 - place.y) / scale + middle[1];
    let angles = [y, x];
    if (axes) {
      const up = 1 - (x * x + y * y) / 2;
      const local = [x * Math.sqrt((1 + up) / 2), y * Math.sqrt((1 + up) / 2), up];
      const [a, b, c] = [0, 1, 2].map((i) => local.reduce((sum, v, n) => sum + v * axes[n][i], 0));
      angles = [Math.asin(c), Math.atan2(b, a)];
    }
    return angles.map((angle) => ((angle * 180) / Math.PI).toFixed(2));
  }

  // Pins a place, and shows the summary from its page. Only the newest click's answer is shown.
  async describe(place) {
    const [latitude, longitude] = this.coordinates(place);
    if (isNaN(latitude)) return;
    const item = document.createElement("li");
    item.textContent = "Working out this site’s figures…";
    this.figure.querySelector(".nearby").replaceChildren(item);
    this.svg.querySelector(".pin").setAttribute("transform", `translate(${place.x} ${place.y})`);
    const address = this.svg.dataset.site + new URLSearchParams({ latitude, longitude });
    const page = await fetch(address).then((answer) => answer.text(), () => "");
    const summary = new DOMParser().parseFromString(page, "text/html").querySelector("#summary, .problem");
    const link = Object.assign(document.createElement("a"), { href: address, textContent: "More" });
    item.replaceChildren(summary?.textContent ?? "The service does not answer.", " ", link);
    item.scrollIntoView({ block: "nearest" });
  }

  // One marker within reach is opened. Several are listed under the map, which zooms in on them.
  choose(place, reach) {
    const near = this.markers
      .filter((marker) => distance(marker, place) <= reach * this.pixel)
      .sort((a, b) => distance(a, place) - distance(b, place));
    const address = near.length === 1 && near[0].link.getAttribute("href");
    if (address) return location.assign(address);
    if (!near.length && this.svg.dataset.site) return this.describe(place);
    this.svg.querySelector(".pin").removeAttribute("transform");
    const items = near.slice(0, MOST_LISTED).map(({ link }) => {
      const item = document.createElement("li");
      const copy = item.appendChild(document.createElement("a"));
      copy.textContent = link.querySelector("title").textContent;
      if (link.hasAttribute("href")) copy.href = link.getAttribute("href");
      return item;
    });
    this.figure.querySelector(".nearby").replaceChildren(...items);
    if (near.length > 1) {
      this.zoom(3, near[0]);
      this.move(near[0], this.centre);
    }
  }
}

function setUpGestures(map) {
  const { svg } = map;
  const pointers = new Map();
  let travelled = 0;
  let reach = REACH.mouse;
  const onScreen = (event) => ({ x: event.clientX, y: event.clientY });
  svg.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    if (!pointers.size) travelled = 0;
    reach = REACH[event.pointerType] ?? REACH.touch;
    pointers.set(event.pointerId, event);
  });
  addEventListener("pointermove", (event) => {
    const before = pointers.get(event.pointerId);
    if (!before) return;
    pointers.set(event.pointerId, event);
    travelled += distance(onScreen(before), onScreen(event));
    const other = [...pointers.values()].find((pointer) => pointer !== event);
    if (!other) return map.move(map.placeOf(before), map.placeOf(event));
    const apart = (pointer) => distance(onScreen(pointer), onScreen(other)) || 1;
    map.zoom(apart(event) / apart(before), map.placeOf(other));
  });
  for (const end of ["pointerup", "pointercancel"]) {
    addEventListener(end, (event) => pointers.delete(event.pointerId));
  }
  svg.addEventListener("dragstart", (event) => event.preventDefault());
  svg.addEventListener("click", (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return; // the browser opens a tab
    event.preventDefault();
    if (travelled < LEAST_DRAG) map.choose(map.placeOf(event), reach);
  });
  svg.addEventListener("dblclick", (event) => map.zoom(2, map.placeOf(event)));
  // A plain wheel scrolls the page. A touchpad's pinch arrives as a wheel with Ctrl.
  svg.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    map.zoom(2 ** (-clamp(event.deltaY, -30, 30) / 50), map.placeOf(event));
  });
}

// The view outlasts a change of colour or year, and the way back from a station.
function keepView(map) {
  const [arrival] = performance.getEntriesByType("navigation");
  if (location.hash === "#map" || arrival?.type === "back_forward") {
    map.view = JSON.parse(sessionStorage.getItem("map")) ?? map.view;
  }
  addEventListener("pagehide", () => sessionStorage.setItem("map", JSON.stringify(map.view)));
}

for (const figure of document.querySelectorAll(".network-map")) {
  const map = new NetworkMap(figure);
  setUpGestures(map);
  figure.querySelector(".zoom").hidden = false;
  for (const button of figure.querySelectorAll("[data-zoom]")) {
    button.addEventListener("click", () => map.zoom(button.dataset.zoom, map.centre));
  }
  // dashboard.js has hidden the table's rows that do not match by the time this runs.
  document.querySelector("#search")?.addEventListener("input", ({ target }) => {
    const rows = document.querySelectorAll("tr[data-station]:not([hidden])");
    map.seek(target.value.trim() && new Set([...rows].map((row) => row.dataset.station)));
  });
  new ResizeObserver(() => map.draw()).observe(figure);
  if (figure.querySelector("form")) keepView(map); // a report stays on one page
}
