// Files that the page holds inside itself, compressed.

/** Make a link save the file at this path of the scenario's folder, or else say where it is. */
function offer(link, files, path) {
  const packed = files[path];
  link.dataset.text ??= link.textContent;
  link.textContent = packed
    ? link.dataset.text
    : `${link.dataset.text}: too large for this page. See the folder ${link.dataset.folder}.`;
  if (!packed) return link.removeAttribute("href");
  link.href = "#";
  link.onclick = (event) => {
    event.preventDefault();
    const scenario = link.dataset.folder.split("/").at(-1);
    save(packed, `${scenario}-${path.replace("figures/", "").replaceAll("/", "-")}`);
  };
}

async function save(packed, name) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const type = name.endsWith(".pdf") ? "application/pdf" : "text/csv";
  const file = new Blob([await new Response(stream).arrayBuffer()], { type });
  Object.assign(element("a"), { href: URL.createObjectURL(file), download: name }).click();
}
