// Ties the controls to the charts and tables. A scenario is drawn when it is first shown.

class Scenario {
  constructor(article, data, files) {
    Object.assign(this, { article, data, files });
    this.find = (selector) => article.querySelector(selector);
    const each = (selector) => [...article.querySelectorAll(selector)];
    this.select = this.find(".selector select");
    this.listings = each(".listing").map((holder) => {
      const name = holder.dataset.listing;
      return { name, table: new Listing(holder, data.listings[name]) };
    });
    this.steppers = each("[data-step]");
    this.layerButtons = Object.entries(data.layers).map(([name, layer]) => {
      const button = element("button", "", layer.title);
      button.dataset.layer = name;
      button.addEventListener("click", () => this.drawActions(name));
      return button;
    });
    this.find(".layers").append(...this.layerButtons);
    this.select.addEventListener("change", () => this.draw());
    this.find(".toolbar input").addEventListener("input", () => this.drawActions());
    this.find(".print").addEventListener("click", () => print());
    this.logarithmic = this.find("[data-logarithmic]");
    this.logarithmic?.addEventListener("change", () => this.drawOutbreak());
    for (const button of this.steppers) {
      button.addEventListener("click", () => {
        this.select.selectedIndex += Number(button.dataset.step);
        this.draw();
      });
    }
    for (const button of each("[data-choose]")) {
      button.addEventListener("click", () => {
        this.select.value = button.dataset.choose;
        this.draw();
        scrollTo(0, 0);
      });
    }
  }

  draw() {
    const { article, data, find, select } = this;
    const name = select.value;
    this.plan = data.plans[name];
    for (const button of this.steppers)
      button.disabled = !select.options[select.selectedIndex + Number(button.dataset.step)];
    const words = article.querySelectorAll("template")[select.selectedIndex].content;
    for (const slot of words.cloneNode(true).querySelectorAll("[data-slot]"))
      find(`[data-slot="${slot.dataset.slot}"]`)?.replaceWith(slot);
    for (const row of article.querySelectorAll("[data-row]"))
      row.ariaCurrent = row.dataset.row === name;
    offer(find("[data-actions]"), this.files, `${name}/actions.csv`);
    this.rows = Object.fromEntries(
      this.listings.map(({ name }) => [name, rowsOf(this.plan[name], data.nodes)]),
    );
    this.drawActions();
    const key = drawCurve(find('[data-chart="curve"]'), data.curve, name);
    find('[data-text="policies"]').replaceChildren(...key);
    this.drawOutbreak();
  }

  drawOutbreak() {
    if (this.data.without)
      drawOutbreak(this.article, this.data, this.plan.outbreak, this.logarithmic.checked);
  }

  /** Until the reader picks a layer, the map shows the measure on which the plan spends most. */
  drawActions(picked = this.picked) {
    this.picked = picked;
    const { data, find, plan } = this;
    const layer =
      picked ?? find(".orders [data-resource]")?.dataset.resource ?? Object.keys(data.layers).at(-1);
    for (const button of this.layerButtons) button.ariaPressed = button.dataset.layer === layer;
    const query = find(".toolbar input").value.trim();
    const found = {};
    for (const { name, table } of this.listings) {
      found[name] = matching(this.rows[name], query);
      table.show(found[name], plan[name]);
    }
    const { note, key } = drawMap(find('[data-chart="map"]'), data, found, layer);
    find('[data-text="map"]').textContent =
      note + (query ? " Only what matches the search is drawn." : "");
    find('[data-text="key"]').replaceChildren(...key);
  }
}

const articles = [...document.querySelectorAll("article")];
const scenarios = new Map();

function opened(article) {
  const [data, files] = ["data", "downloads"].map((name) =>
    JSON.parse(article.querySelector(`script.${name}`)?.textContent ?? "null"),
  );
  for (const link of article.querySelectorAll("[data-download]"))
    offer(link, files, link.dataset.download);
  return data && new Scenario(article, data, files);
}

function showScenario() {
  const current = articles.find((article) => `#${article.id}` === location.hash) ?? articles[0];
  for (const article of articles) article.hidden = article !== current;
  for (const tab of document.querySelectorAll(".scenarios a"))
    tab.ariaCurrent = tab.hash === `#${current.id}`;
  const tabs = document.querySelector(".scenarios");
  tabs.scrollLeft = tabs.querySelector('[aria-current="true"]').offsetLeft - tabs.offsetLeft - 60;
  if (!scenarios.has(current)) scenarios.set(current, opened(current));
  scenarios.get(current)?.draw();
}

for (const tab of document.querySelectorAll(".scenarios a")) {
  tab.addEventListener("click", (event) => {
    event.preventDefault();
    history.replaceState(null, "", tab.hash);
    showScenario();
  });
}
addEventListener("hashchange", showScenario);

// A phone's toolbar changes the height on every scroll, which is no reason to draw again.
let drawnWidth = document.body.clientWidth;
addEventListener("resize", () => {
  if (document.body.clientWidth === drawnWidth || matchMedia("print").matches) return;
  drawnWidth = document.body.clientWidth;
  showScenario();
});
showScenario();
