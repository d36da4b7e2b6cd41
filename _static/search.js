// A result's snippet comes from the page's own words, with no TeX in it.
document.addEventListener("DOMContentLoaded", () => {
  if (typeof Search === "undefined") return;
  // A page that was opened from a disk may not read the others.
  if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;
  const parse = (html) => new DOMParser().parseFromString(html, "text/html");
  Search.htmlToText = (html, anchor) => {
    const article = parse(html).querySelector("article");
    for (const node of article.querySelectorAll(".headerlink, script, style, details.hide")) node.remove();
    for (const formula of article.querySelectorAll(".math")) {
      // HTML has TeX's names for the Greek letters and the common signs. Anything harder is left out.
      const tex = formula.textContent.trim().slice(2, -2);
      const text = tex.replace(/\\([a-zA-Z]+)/g, (_, name) => parse(`&${name};`).body.textContent);
      formula.textContent = /[\\{}^_&;]/.test(text) ? "…" : text;
    }
    return ((anchor && article.querySelector(anchor)) || article).textContent.replace(/\s+/g, " ");
  };
});
