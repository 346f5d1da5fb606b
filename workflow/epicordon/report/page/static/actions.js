// A plan's actions, and their sortable, searchable tables.

const FIRST_ROWS = 10;
const MORE_ROWS = 50;

/** Each resource's actions as rows, in order of importance. */
function listActions(data, plan) {
  const { nodes, routes } = data;
  const describe = (resource, item, k) => {
    const ends = resource === "traffic" ? [routes.source[item], routes.target[item]] : [item];
    const levels = { traffic: routes.weight, prevention: nodes.beta, correction: nodes.delta };
    const [before, change] = [levels[resource][item], plan[resource].change[k]];
    const id = ends.map((node) => nodes.id[node]).join(" → ");
    const named = ends.some((node) => nodes.name[node] && nodes.name[node] !== nodes.id[node]);
    const name = named ? ends.map((node) => nodes.name[node] || nodes.id[node]).join(" → ") : "";
    return {
      ends,
      id,
      name,
      before,
      after: before * (1 + change),
      share: Math.abs(change),
      removed: -before * change,
      cost: plan[resource].cost[k],
      searched: folded(`${id} ${name}`),
    };
  };
  const rowsOf = (resource) => plan[resource].item.map((item, k) => describe(resource, item, k));
  return Object.fromEntries(Object.keys(COLUMNS).map((resource) => [resource, rowsOf(resource)]));
}

function matching(actions, query) {
  const words = folded(query).split(/\s+/);
  const matches = (row) => words.every((word) => row.searched.includes(word));
  return Object.fromEntries(
    Object.entries(actions).map(([resource, rows]) => [resource, rows.filter(matches)]),
  );
}

const COLUMNS = {
  traffic: {
    id: "Route",
    before: "Traffic now",
    after: "Allowed",
    removed: "Removed",
    share: "Cut",
    cost: "Cost",
  },
  prevention: {
    id: "Node",
    before: "Infection rate now",
    after: "Planned rate",
    share: "Cut",
    cost: "Cost",
  },
  correction: {
    id: "Node",
    before: "Recovery rate now",
    after: "Planned rate",
    share: "Rise",
    cost: "Cost",
  },
};

function cellClass(key) {
  if (key === "id") return "text";
  return key === "before" || key === "after" ? "number wide" : "number";
}

function cell(row, key) {
  if (key === "id")
    return element("td", "text", element("b", "", row.id), " ", element("small", "", row.name));
  return element(
    "td",
    cellClass(key),
    key === "share" ? percent(row.share) : number(row[key], 3, true),
  );
}

class ActionTable {
  constructor(holder) {
    this.holder = holder;
    this.resource = holder.dataset.resource;
    this.keys = Object.keys(COLUMNS[this.resource]);
    this.sortKey = this.resource === "traffic" ? "removed" : "cost";
    this.ascending = false;
    this.headings = this.keys.map((key) => {
      const button = element("button", "", COLUMNS[this.resource][key]);
      button.addEventListener("click", () => this.sortBy(key));
      return element("th", cellClass(key), button);
    });
    holder.querySelector("thead").append(element("tr", "", ...this.headings));
    this.more = holder.querySelector(".note button");
    this.more.addEventListener("click", () => this.draw(this.shown + MORE_ROWS));
  }

  /** `rows` match the search, out of `listed` that the page holds and `count` in the plan. */
  show(rows, listed, count) {
    Object.assign(this, { rows, listed, count });
    this.draw(FIRST_ROWS);
  }

  sortBy(key) {
    this.ascending = key === this.sortKey ? !this.ascending : key === "id";
    this.sortKey = key;
    this.draw(this.shown);
  }

  draw(shown) {
    this.shown = shown;
    const key = this.sortKey;
    const byText = new Intl.Collator("en", { numeric: true }).compare;
    const compare = key === "id" ? byText : (a, b) => a - b;
    const sign = this.ascending ? 1 : -1;
    const rows = [...this.rows].sort((a, b) => sign * compare(a[key], b[key])).slice(0, shown);
    const lines = rows.map((row) => element("tr", "", ...this.keys.map((name) => cell(row, name))));
    this.holder.querySelector("tbody").replaceChildren(...lines);
    this.holder.querySelector("table").hidden = !rows.length;
    this.headings.forEach((heading, k) => {
      heading.ariaSort = this.keys[k] !== key ? null : this.ascending ? "ascending" : "descending";
    });
    this.holder.querySelector(".note span").textContent = this.describe(rows.length);
    this.more.hidden = rows.length === this.rows.length;
  }

  describe(shown) {
    if (!this.count) return "None in this plan.";
    const [thing, top] =
      this.resource === "traffic"
        ? ["route", "that lose most traffic"]
        : ["node", "that cost most"];
    const found = counted(
      this.rows.length,
      this.rows.length < this.listed ? `matching ${thing}` : thing,
    );
    const showing = shown
      ? `Showing ${shown.toLocaleString("en")} of ${found}.`
      : "Nothing matches the search.";
    if (this.listed === this.count) return showing;
    const all = this.count.toLocaleString("en");
    return `${showing} This page holds only the top ${counted(this.listed, thing)}, those ${top}. The CSV has all ${all}.`;
  }
}
