// Numbers and words. Users' text reaches the page only through `element` and `literal`.

/** Whole units when large, else `digits` significant ones. `padded` keeps their trailing zeros. */
function number(value, digits = 3, padded = false) {
  const size = Math.abs(value);
  if (size && (size < 1e-4 || size >= 1e12)) return value.toExponential(digits - 1);
  const whole = size >= 10 ** (digits - 1);
  const precision = whole
    ? { maximumFractionDigits: 0 }
    : { maximumSignificantDigits: digits, minimumSignificantDigits: padded ? digits : 1 };
  return value.toLocaleString("en", precision);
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

function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}
