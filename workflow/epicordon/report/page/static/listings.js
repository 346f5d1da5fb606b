// A plan's orders, places and routes, as tables that can be sorted and searched.

const FIRST_ROWS = 10;
const MORE_ROWS = 50;

/** One listing's rows, from its columns. Each has a `name`, and the nodes at its `ends`. */
function rowsOf({ listed, columns }, nodes) {
  return Array.from({ length: listed }, (_, k) => {
    const row = Object.fromEntries(Object.entries(columns).map(([key, all]) => [key, all[k]]));
    row.ends = [row.node, row.source, row.target].filter((node) => node !== undefined);
    const oneWay = (row.back ?? null) === null;
    row.name ??= row.ends.map((node) => nodes.name[node]).join(oneWay ? " → " : " ↔ ");
    row.about = row.ends.length === 1 ? nodes.about[row.node] : "";
    if (!oneWay && Math.abs(row.there - row.back) >= 0.01)
      row.about = `${percent(row.there)} there, ${percent(row.back)} back`;
    row.searched = folded([row.name, ...row.ends.map((node) => nodes.about[node])].join(" "));
    return row;
  });
}

function matching(rows, query) {
  const words = folded(query).split(/\s+/);
  return rows.filter((row) => words.every((word) => row.searched.includes(word)));
}

const FORMATS = { number: (value) => amount(value), estimate, percent };

function cellClass({ format, wide }) {
  return (format === "text" ? "text" : "number") + (wide ? " wide" : "");
}

function cell(row, column) {
  const value = row[column.key] ?? null;
  if (column.key === "name")
    return element("td", "text", element("b", "", value), " ", element("small", "", row.about));
  const text = value === null ? "–" : (FORMATS[column.format]?.(value) ?? value);
  return element("td", cellClass(column) + (value === 0 ? " muted" : ""), text);
}

class Listing {
  constructor(holder, { noun, columns }) {
    Object.assign(this, { holder, noun, columns, sortKey: "cost", ascending: false });
    this.headings = columns.map((column) => {
      const button = element("button", "", column.heading);
      button.addEventListener("click", () => this.sortBy(column));
      return element("th", cellClass(column), button, element("small", "", column.unit));
    });
    holder.querySelector("thead").append(element("tr", "", ...this.headings));
    this.more = holder.querySelector(".note button");
    this.more.addEventListener("click", () => this.draw(this.shown + MORE_ROWS));
  }

  /** `rows` match the search, out of `listed` that the page holds and `count` in the plan. */
  show(rows, { listed, count }) {
    Object.assign(this, { rows, listed, count });
    this.draw(FIRST_ROWS);
  }

  sortBy({ key, format }) {
    this.ascending = key === this.sortKey ? !this.ascending : format === "text";
    this.sortKey = key;
    this.draw(this.shown);
  }

  draw(shown) {
    this.shown = shown;
    const { columns, sortKey: key } = this;
    const byText = new Intl.Collator("en", { numeric: true }).compare;
    const compare = (a, b) => (typeof a === "string" ? byText(a, b) : a - b);
    const sign = this.ascending ? 1 : -1;
    const rows = [...this.rows].sort((a, b) => sign * compare(a[key], b[key])).slice(0, shown);
    const lines = rows.map((row) => element("tr", "", ...columns.map((each) => cell(row, each))));
    this.holder.querySelector("tbody").replaceChildren(...lines);
    this.holder.querySelector("table").hidden = !rows.length;
    this.headings.forEach((heading, k) => {
      const order = this.ascending ? "ascending" : "descending";
      heading.ariaSort = columns[k].key === key ? order : null;
    });
    this.holder.querySelector(".note span").textContent = this.describe(rows.length);
    this.more.hidden = rows.length === this.rows.length;
  }

  describe(shown) {
    const { count, listed, noun, rows } = this;
    if (!count) return "None in this plan.";
    const found = counted(rows.length, rows.length < listed ? `matching ${noun}` : noun);
    const showing = shown ? `Showing ${number(shown)} of ${found}.` : "Nothing matches the search.";
    if (listed === count) return showing;
    return `${showing} This page holds the ${number(listed)} of ${number(count)} that cost most.`;
  }
}
