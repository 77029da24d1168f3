// Tabs and sorting. Without this script every panel shows, and tables keep their order.

function makeButton(label, onClick) {
  const button = document.createElement("button");
  button.type = "button";
  button.textContent = label;
  button.addEventListener("click", onClick);
  return button;
}

function makeTabs(group) {
  const panels = [...group.children];
  if (panels.length < 2) return;
  const tabs = panels.map((panel, index) => makeButton(panel.dataset.tab, () => show(index)));
  function show(chosen) {
    panels.forEach((panel, index) => {
      panel.hidden = index !== chosen;
      tabs[index].setAttribute("aria-selected", index === chosen);
    });
  }
  const list = document.createElement("div");
  list.setAttribute("role", "tablist");
  tabs.forEach((tab) => tab.setAttribute("role", "tab"));
  panels.forEach((panel) => panel.setAttribute("role", "tabpanel"));
  list.append(...tabs);
  group.prepend(list);
  show(0);
}

function makeSortable(table) {
  const body = table.tBodies[0];
  const headings = [...table.tHead.querySelectorAll("th")];
  const collator = new Intl.Collator(document.documentElement.lang, { numeric: true });

  function sortBy(heading) {
    const cell = (row) => row.cells[heading.cellIndex];
    const numeric = "sort" in cell(body.rows[0]).dataset;
    // Figures start with the largest, and names with A.
    const was = heading.getAttribute("aria-sort");
    const descending = was ? was === "ascending" : numeric;
    const compare = numeric
      ? (a, b) => a.dataset.sort - b.dataset.sort
      : (a, b) => collator.compare(a.textContent, b.textContent);
    body.append(...[...body.rows].sort((a, b) => (descending ? -1 : 1) * compare(cell(a), cell(b))));
    headings.forEach((other) => other.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
  }

  for (const heading of headings) {
    heading.replaceChildren(makeButton(heading.textContent, () => sortBy(heading)));
  }
}

document.querySelectorAll(".tabs").forEach(makeTabs);
document.querySelectorAll(".sortable").forEach(makeSortable);
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((fold) => (fold.open = true)));
