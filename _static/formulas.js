// Typesets the formulas nearest the screen first, and breaks or marks whatever is too wide for it.
document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll("article span.math").forEach(keepPunctuation);
  window.typesetting = window.MathJax?.startup.promise.then(typesetNearestFirst);
  const refit = () => requestAnimationFrame(fitWidths);
  new ResizeObserver(refit).observe(document.querySelector("article"));
  document.fonts.addEventListener("loadingdone", refit);
  document.addEventListener("scroll", ({ target }) => target.matches?.(".scrolls") && fade(target), true);
});

const isFolded = (node) => node.closest("details:not([open]) > :not(summary), .toggle-hidden > :not(.admonition-title)");

// A browser may break a line right after a formula, even if a full stop comes next.
function keepPunctuation(formula) {
  const text = formula.nextSibling;
  const [marks] = text?.data?.match(/^[.,;:?)]+/) ?? [];
  if (!marks) return;
  const unbroken = document.createElement("span");
  unbroken.style.whiteSpace = "nowrap";
  text.deleteData(0, marks.length);
  formula.replaceWith(unbroken);
  unbroken.append(formula, marks);
}

async function typesetNearestFirst() {
  const distance = (node) => (isFolded(node) ? 1e9 : Math.abs(node.getBoundingClientRect().top - innerHeight / 2));
  const waiting = [...document.querySelectorAll(".math")].map((node) => ({ node }));
  for (let batch = 40; waiting.length; batch = 250) {
    for (const formula of waiting) formula.distance = distance(formula.node);
    waiting.sort((a, b) => a.distance - b.distance);
    await MathJax.typesetPromise(waiting.splice(0, batch).map(({ node }) => node));
    await new Promise((resume) => requestAnimationFrame(() => setTimeout(resume))); // after a paint
  }
}

function fitWidths() {
  const boxes = "mjx-container, pre, table, :has(> table), .text_html";
  const shown = [...document.querySelectorAll(`article :is(${boxes})`)].filter((box) => !isFolded(box));
  const hides = (box) => box.scrollWidth > box.clientWidth + 3 && getComputedStyle(box).overflowX !== "visible";
  const tooWide = () => new Set(shown.filter(hides));
  if (document.fonts.status === "loaded")
    for (const box of tooWide()) if (box.matches("mjx-container:not(.broken)")) breakLines(box);
  const wide = tooWide();
  for (const box of shown) box.classList.toggle("scrolls", wide.has(box));
  wide.forEach(fade);
}

function fade(box) {
  box.classList.toggle("more", box.scrollLeft + box.clientWidth < box.scrollWidth - 3);
}

// MathJax 3 breaks no lines. So group a formula's symbols into statements, those into sides, and
// those into terms, and let the style sheet wrap them. What stands in brackets is kept whole.
function breakLines(formula) {
  const quad = 'mjx-mstyle:has(> mjx-mspace:is([style*=" 1em"], [style*=" 2em"]))';
  const cuts = [`${quad} + *`, 'mjx-mo[space="4"]', 'mjx-mo[space="3"]'];
  const has = (symbol, codes) =>
    symbol.matches("mjx-mo, mjx-texatom, mjx-msup, mjx-msub, mjx-msubsup") &&
    symbol.querySelector("mjx-c")?.matches(codes.map((code) => `.mjx-c${code}`).join());
  function group(row, [cut, ...finer]) {
    let run, depth = 0;
    const symbols = [...row.children];
    const starts = symbols.map((symbol) => symbol.matches(cut));
    symbols.forEach((symbol, i) => {
      if (!run || (starts[i] && depth <= 0)) run = row.appendChild(document.createElement("mjx-run"));
      run.append(symbol);
      depth += !!has(symbol, ["28", "5B", "7B"]) - !!has(symbol, ["29", "5D", "7D"]);
    });
    row.classList.add("wraps");
    if (finer.length) for (const part of row.children) group(part, finer);
  }
  let row = formula.querySelector("mjx-math");
  while (row.querySelector(":scope > :is(mjx-mstyle, mjx-texatom, mjx-mrow):only-child")) row = row.firstChild;
  group(row, cuts);
  formula.classList.add("broken");
}
