// Numbers and words. Users' text reaches the page only through `element` and `literal`.

/** Whole units when large, else `digits` significant ones. */
function number(value, digits = 3) {
  const size = Math.abs(value);
  if (size && (size < 1e-4 || size >= 1e15)) return value.toExponential(digits - 1);
  const whole = size >= 10 ** (digits - 1);
  const precision = whole ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits };
  return value.toLocaleString("en", precision);
}

/** As `number`, with words for the largest: 2.5 million. */
function amount(value) {
  const words = { notation: "compact", compactDisplay: "long", maximumSignificantDigits: 3 };
  return value >= 999500 && value < 1e15 ? value.toLocaleString("en", words) : number(value);
}

/** A count of people that a model forecasts. */
function estimate(value) {
  if (value > 0 && value < 0.5) return "under 1";
  return amount(Math.round(Number((value ?? 0).toPrecision(3))));
}

function percent(share) {
  if (share > 0 && share < 1e-4) return "under 0.01%";
  return share >= 0.995 && share < 1 ? "over 99%" : `${number(100 * share, 2)}%`;
}

function counted(count, thing) {
  return `${count.toLocaleString("en")} ${thing}${count === 1 ? "" : "s"}`;
}

function clipped(text, length) {
  const letters = [...text];
  return letters.length > length ? `${letters.slice(0, length - 1).join("")}…` : text;
}

/** Text as a search sees it: without case or accents. */
function folded(text) {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
}

/** Plotly reads tags and entities in its labels. */
function literal(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function keyEntry(shape, tint, text) {
  const swatch = element("i", `swatch ${shape}`);
  swatch.style.setProperty("--colour", tint);
  return element("span", "", swatch, text);
}

function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}
