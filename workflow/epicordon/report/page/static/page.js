// Ties the controls to the charts and tables. A scenario is drawn when it is first shown.

function describePlan(plan) {
  const deeds = [
    ["traffic", "restricts", "route"],
    ["prevention", "vaccinates at", "node"],
    ["correction", "supplies antidotes to", "node"],
  ]
    .filter(([resource]) => plan[resource].count)
    .map(([resource, verb, thing]) => `${verb} ${counted(plan[resource].count, thing)}`);
  const { spent, outcome, pace, status } = plan.summary;
  const doing = deeds.length
    ? `For ${spent}, this plan ${new Intl.ListFormat("en-GB").format(deeds)}.`
    : "This plan does nothing.";
  const caveat =
    { feasible: " A better plan may exist.", unreachable: " The target is out of reach." }[
      status
    ] ?? "";
  return `${doing} The outbreak ${outcome.toLowerCase()}${pace ? `: it ${pace} units of time` : ""}.${caveat}`;
}

class Scenario {
  constructor(article, data) {
    this.article = article;
    this.data = data;
    this.find = (selector) => article.querySelector(selector);
    this.select = this.find(".selector select");
    this.tables = [...article.querySelectorAll(".actions")].map(
      (holder) => new ActionTable(holder),
    );
    this.steppers = [...article.querySelectorAll("[data-step]")];
    this.select.addEventListener("change", () => this.draw());
    this.find(".toolbar input").addEventListener("input", () => this.drawActions());
    for (const button of this.steppers) {
      button.addEventListener("click", () => {
        this.select.selectedIndex += Number(button.dataset.step);
        this.draw();
      });
    }
    for (const button of article.querySelectorAll("[data-plan]")) {
      button.addEventListener("click", () => {
        this.select.value = button.dataset.plan;
        this.draw();
        this.find(".plan").scrollIntoView();
      });
    }
  }

  draw() {
    const { data, find, select } = this;
    const plan = (this.plan = data.plans[select.selectedIndex]);
    const { summary } = plan;
    for (const button of this.steppers) {
      button.disabled = !data.plans[select.selectedIndex + Number(button.dataset.step)];
    }
    const figures = element("small", "", `growth rate ${summary.rate}, for ${summary.spent}`);
    find("output").replaceChildren(
      element("span", `outcome ${summary.tone}`, summary.outcome),
      figures,
    );
    find('[data-text="plan"]').textContent = describePlan(plan);
    const link = find("[data-folder]");
    link.href = `${link.dataset.folder}/${summary.plan}/actions.csv`
      .split("/")
      .map(encodeURIComponent)
      .join("/");
    this.actions = listActions(data, plan);
    this.drawActions();
    drawCurve(find('[data-chart="curve"]'), data.curve, summary.plan);
    if (data.uncontrolled) {
      find('[data-text="outbreak"]').textContent = describeOutbreak(
        data.uncontrolled,
        plan.outbreak,
      );
      drawOutbreak(this.article, data.uncontrolled, plan.outbreak);
    }
  }

  drawActions() {
    const { actions, find, plan } = this;
    const query = find(".toolbar input").value.trim();
    const found = matching(actions, query);
    for (const table of this.tables) {
      table.show(found[table.resource], actions[table.resource].length, plan[table.resource].count);
    }
    const note = drawMap(find('[data-chart="map"]'), this.data.nodes, found);
    find('[data-text="map"]').textContent =
      note + (query ? " Only actions that match the search are drawn." : "");
    find('[data-text="key"]').replaceChildren(...mapKey(found));
  }
}

const articles = [...document.querySelectorAll("article")];
const scenarios = new Map();

function showScenario() {
  const current = articles.find((article) => `#${article.id}` === location.hash) ?? articles[0];
  for (const article of articles) article.hidden = article !== current;
  for (const tab of document.querySelectorAll(".scenarios a"))
    tab.ariaCurrent = tab.hash === `#${current.id}`;
  const data = current.querySelector("script");
  if (!data) return;
  if (!scenarios.has(current))
    scenarios.set(current, new Scenario(current, JSON.parse(data.textContent)));
  scenarios.get(current).draw();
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
  if (document.body.clientWidth === drawnWidth) return;
  drawnWidth = document.body.clientWidth;
  showScenario();
});
showScenario();
