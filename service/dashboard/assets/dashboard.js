// Makes the table of stations searchable and sortable, and guards the forms.
"use strict";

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

// A form is sent once, until the browser comes back to its page.
function setUpSending(form) {
  form.addEventListener("submit", (event) => {
    if (form.hasAttribute("aria-busy")) event.preventDefault();
    form.setAttribute("aria-busy", true);
  });
  addEventListener("pageshow", () => form.removeAttribute("aria-busy"));
}

// Only a fault has a last day.
function setUpResolution(form) {
  const update = () => {
    form.until.disabled = ["new_normal", "false_alarm"].includes(form.verdict.value);
    form.until.closest("label").hidden = form.until.disabled;
  };
  form.verdict.addEventListener("change", update);
  update();
}

document.querySelectorAll("form[method=post]").forEach(setUpSending);
document.querySelectorAll(".resolution form").forEach(setUpResolution);
for (const register of document.querySelectorAll(".register")) {
  const rows = [...register.querySelectorAll("tbody tr")];
  setUpSearch(register, rows);
  setUpSorting(register, rows);
}
