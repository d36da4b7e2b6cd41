// Runs in a built page, after MathJax. Returns a line for each fault that only a browser can see.
() => {
  const article = document.querySelector("article");
  const all = (selector) => [...article.querySelectorAll(selector)];
  const brief = (node) => node.textContent.trim().replace(/\s+/g, " ").slice(0, 80);
  const faults = [];

  for (const error of all('mjx-merror, mjx-mtext[style*="red"]'))
    faults.push(`broken formula: ${brief(error.closest("mjx-container"))}`);

  const texts = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const text = texts.currentNode;
    if (text.parentElement.closest("pre, code, script, style, mjx-container")) continue;
    if (/\\[a-zA-Z([]|\$\$|\$[^\s\d$][^$]*\$|\{[a-z:]+\}$/.test(text.data))
      faults.push(`raw markup: ${brief(text)}`);
  }

  for (const formula of all("span.math:not(:has(.broken))")) {
    const text = formula.nextSibling, mark = new Range();
    if (!/^[.,;:?)]/.test(text?.data ?? "")) continue;
    mark.setStart(text, 0);
    mark.setEnd(text, 1);
    if (mark.getBoundingClientRect().right < formula.getBoundingClientRect().right)
      faults.push(`stranded punctuation: after ${brief(formula)}`);
  }

  for (const image of all("img")) {
    if (!image.naturalWidth) faults.push(`missing image: ${image.src}`);
    if (!image.alt || /^<Figure|\.png$/.test(image.alt)) faults.push(`no alt text: ${image.src}`);
  }

  // Something wide is fine inside a box that scrolls. Anywhere else it is cut off or drags the page.
  const screen = document.documentElement.clientWidth;
  const scrolls = (node) =>
    node !== article &&
    (/auto|scroll/.test(getComputedStyle(node).overflowX) || scrolls(node.parentElement));
  const wide = all("*:not(mjx-container *, .headerlink)").find(
    (node) => node.getBoundingClientRect().right > screen + 1 && !scrolls(node.parentElement),
  );
  if (wide) faults.push(`too wide: <${wide.localName}> ${brief(wide)}`);
  else if (document.documentElement.scrollWidth > screen) faults.push("too wide: the page");

  // A box that hides part of a formula or a table must say that it scrolls.
  const holders = new Set();
  for (let node of all("mjx-math, table"))
    for (; node !== article; node = node.parentElement) holders.add(node);
  for (const box of holders) {
    if (box.scrollWidth <= box.clientWidth + 3) continue;
    const overflow = getComputedStyle(box).overflowX;
    const signed = /auto|scroll/.test(overflow) && /Scroll/.test(getComputedStyle(box, "::before").content);
    if (overflow !== "visible" && !signed) faults.push(`clipped with no sign: ${brief(box)}`);
  }

  // With the foot of its picture where a small phone's screen ends, a slider is under the thumb.
  for (const figure of all(".sliders")) {
    scrollBy({ top: figure.getBoundingClientRect().bottom - 600, behavior: "instant" });
    for (const slider of figure.querySelectorAll("input")) {
      const { x, y, width, height } = slider.getBoundingClientRect();
      if (width < 200) faults.push(`narrow slider: ${slider.ariaLabel}`);
      if (document.elementFromPoint(x + width / 2, y + height / 2) !== slider)
        faults.push(`slider out of sight of its picture: ${slider.ariaLabel}`);
    }
  }

  for (const table of all(".cell_output table")) {
    const key = /^(p-?value|([\d.]+% )?(lower|upper|interval))$/i;
    const verdict = [...table.querySelectorAll("thead th")].filter((th) => key.test(brief(th)));
    const box = table.closest(".cell_output").getBoundingClientRect();
    if (verdict.length <= 3 && verdict.some((th) => th.getBoundingClientRect().right > box.right + 1))
      faults.push(`p-value or interval out of sight: ${brief(table)}`);
  }

  return faults;
}
