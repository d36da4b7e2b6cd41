document.addEventListener("DOMContentLoaded", () => {
  for (const code of document.querySelectorAll(".cell_input pre")) foldChecks(code);
  for (const line of document.querySelectorAll("pre .go")) takeLineBreak(line);
  if (matchMedia("(max-width: 540px)").matches)
    for (const table of document.querySelectorAll(".cell_output table")) putVerdictFirst(table);
  document.querySelector(".btn-download-notebook-button")?.addEventListener("click", fetchNotebook);
  revealTarget();
});
addEventListener("hashchange", revealTarget);
addEventListener("click", ({ target }) => target.closest("a")?.href === location.href && revealTarget());

// Opened from a disk, a page may neither fetch a file nor have a link save one, and the browser
// would show the notebook as text. It may load a script, so the notebook comes in one.
function fetchNotebook(click) {
  click.preventDefault();
  document.head.appendChild(document.createElement("script")).src = `${click.currentTarget.href}.js`;
}

function saveFile(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

// A link opens every fold that its target is in.
function revealTarget() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  const closed = "details:not([open]), .toggle-hidden";
  if (!target?.closest(closed)) return;
  for (let fold = target.closest(closed); fold; fold = fold.parentElement.closest(closed)) {
    if (fold.matches("details")) fold.open = true;
    else fold.querySelector(".toggle-button").click();
  }
  target.scrollIntoView();
}

// Each run of lines that the build has marked as checks gives way to a small button.
function foldChecks(code) {
  let run;
  for (const line of code.querySelectorAll(".hll")) {
    if (!run || line.previousSibling !== run) {
      const button = document.createElement("button");
      const lines = (run = document.createElement("span"));
      const show = (open) => {
        lines.className = open ? "checks" : "checks closed";
        button.setAttribute("aria-expanded", open);
      };
      button.className = "checks-button";
      button.setAttribute("aria-label", "Checks");
      button.style.marginLeft = `${line.textContent.search(/\S/)}ch`;
      button.onclick = () => show(lines.classList.contains("closed"));
      show(false);
      line.before(button, lines);
    }
    line.className = "";
    run.append(line);
  }
}

// An example's output is not copied, and should leave no blank line behind.
function takeLineBreak(line) {
  if (!line.nextSibling?.data?.startsWith("\n")) return;
  line.nextSibling.deleteData(0, 1);
  line.append("\n");
}

// On a phone a wide table scrolls, so its p-value and interval move up beside the estimate.
function putVerdictFirst(table) {
  const header = [...(table.tHead?.rows[0].cells ?? [])];
  const where = (name) => header.flatMap((cell, i) => (name.test(cell.textContent) ? [i] : []));
  const verdict = where(/^(p-?value|([\d.]+% )?(lower|upper|interval))$/i);
  if (!verdict.length || verdict.length > 3 || table.querySelector("[colspan]")) return;
  const rows = [...table.rows];
  rows.forEach((row, r) => {
    [...row.cells].forEach((cell, i) => {
      // A label that spans rows leaves blanks under it, so that every row has every column.
      for (const below of rows.slice(r + 1, r + cell.rowSpan)) below.cells[i].before(document.createElement("th"));
      cell.rowSpan = 1;
    });
  });
  const labels = Math.max(1, rows.at(-1).querySelectorAll("th").length);
  const first = new Set([...Array(labels).keys(), ...where(/^estimate$/i), ...verdict]);
  for (const row of rows) row.prepend(...[...first].map((i) => row.cells[i]));
  for (const name of table.querySelectorAll("tbody th")) name.innerHTML = name.innerHTML.replace(/\((?!\))/, "<wbr>(");
  table.classList.add("verdict-first");
}
