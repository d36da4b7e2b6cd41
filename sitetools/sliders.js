// Draws each figure with sliders. Its Vega-Lite is in the page, and so is every setting.
// Vega weighs a megabyte, so it is fetched only once the rest of the page has come.
addEventListener("load", () => {
  const vega = document.createElement("script");
  vega.src = `${document.documentElement.dataset.content_root}_static/vega.js`;
  vega.onload = () => document.querySelectorAll(".sliders").forEach(animate);
  document.head.append(vega);
});

function animate(figure) {
  const spec = JSON.parse(figure.querySelector("script").textContent);
  const picture = figure.querySelector(".picture");
  const inputs = [...figure.querySelectorAll("input")];
  let view, drawnWidth;
  figure.drawing = Promise.resolve(); // changes wait their turn
  const queue = (change) => (figure.drawing = figure.drawing.then(change));

  // The page's own controls stand in for Vega's, since they show values and not positions.
  delete spec.title;
  for (const param of spec.params) delete param.bind;

  async function update() {
    inputs.forEach((input, i) => {
      const label = spec.usermeta.sliders[i].labels[input.value];
      input.setAttribute("aria-valuetext", label);
      input.parentElement.querySelector(".value").textContent = label;
      view?.signal(`slider${i}`, input.valueAsNumber);
    });
    await view?.runAsync();
    const titles = picture.querySelectorAll(".role-title-text tspan, .role-title-text text:not(:has(tspan))");
    figure.querySelector("[aria-live]").textContent = [...titles].map((t) => t.textContent).join(" ");
  }

  // Panels sit side by side where there is room. A first drawing measures what their axes need.
  async function draw(width) {
    spec.columns = width < 600 ? 1 : Math.min(2, spec.concat.length);
    await embed(width / spec.columns);
    const excess = picture.querySelector("svg").getAttribute("width") - width;
    await embed(Math.max(110, (width - excess) / spec.columns));
    await update();
  }

  async function embed(panelWidth) {
    for (const panel of spec.concat) panel.width = Math.floor(panelWidth);
    view?.finalize();
    const options = { actions: false, renderer: "svg", config: { background: null } };
    ({ view } = await vegaEmbed(picture, spec, options));
    picture.setAttribute("role", "img");
  }

  for (const input of inputs) input.addEventListener("input", () => queue(update));
  new ResizeObserver(() => {
    const width = figure.clientWidth;
    if (!width || width === drawnWidth) return;
    drawnWidth = width;
    queue(() => draw(width)).finally(() => figure.classList.add("drawn"));
  }).observe(figure);
}
