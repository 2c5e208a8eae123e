// Lays out each of PAGES (name to { html, svgs }) at a desktop's width and a phone's, and writes
// what it finds as JSON.

function layoutFaults(page) {
  const faults = [];
  const width = page.documentElement.clientWidth;
  if (page.documentElement.scrollWidth > width) faults.push(`the page is wider than ${width} px`);
  for (const svg of page.querySelectorAll("figure svg")) {
    const frame = svg.getBoundingClientRect();
    if (frame.width === 0) continue;
    // A text's box is taller than its letters.
    const slack = (2.5 * frame.width) / svg.viewBox.baseVal.width;
    const fault = (what) => faults.push(`${svg.closest("figure").id}: ${what}`);
    const texts = [...svg.querySelectorAll("text")].map((text) => [
      text.textContent,
      text.getBoundingClientRect(),
    ]);
    if (!svg.closest(".legend") && texts.length < 4) fault("a panel has no labels");
    texts.forEach(([words, box], index) => {
      const inside = Math.min(
        box.left - frame.left,
        frame.right - box.right,
        box.top - frame.top,
        frame.bottom - box.bottom,
      );
      if (inside < -slack / 2) fault(`"${words}" is cut off`);
      for (const [otherWords, other] of texts.slice(0, index)) {
        const across = Math.min(box.right, other.right) - Math.max(box.left, other.left);
        const down = Math.min(box.bottom, other.bottom) - Math.max(box.top, other.top);
        if (across > slack && down > slack) fault(`"${words}" overlaps "${otherWords}"`);
      }
    });
  }
  return faults;
}

async function brokenImages(page) {
  const loads = (element) =>
    new Promise((onload, onerror) =>
      Object.assign(new Image(), { onload, onerror, src: element.href.baseVal }),
    );
  const outcomes = await Promise.allSettled([...page.querySelectorAll("image")].map(loads));
  return outcomes.filter(({ status }) => status !== "fulfilled").map(() => "an image is broken");
}

async function inspect({ html, svgs }) {
  const frame = document.createElement("iframe");
  Object.assign(frame, { srcdoc: html, width: 1280, height: 800 });
  await new Promise((loaded) => document.body.appendChild(frame).addEventListener("load", loaded));
  const page = frame.contentDocument;
  const faults = await brokenImages(page);
  for (const width of [1280, 390]) {
    frame.width = width;
    faults.push(...layoutFaults(page));
  }
  const files = svgs.map((svg) => new DOMParser().parseFromString(svg, "image/svg+xml"));
  if (files.some((file) => file.querySelector("parsererror"))) {
    faults.push("an SVG file is not well formed");
  }
  if ([page, ...files].some((file) => file.querySelector("script, img"))) {
    faults.push("text has become markup");
  }
  const texts = (root, selector) =>
    [...root.querySelectorAll(selector)].map((element) => element.textContent);
  const found = {
    faults,
    title: page.querySelector("h1").textContent,
    figures: [...page.querySelectorAll("figure")].map((figure) => figure.id),
    rows: [...page.querySelector("tbody").rows].map((row) => texts(row, "td")),
    labels: [...new Set(files.flatMap((file) => texts(file, "text")))],
  };
  frame.remove();
  return found;
}

(async () => {
  const found = {};
  for (const [name, page] of Object.entries(PAGES)) found[name] = await inspect(page);
  const escaped = (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const json = JSON.stringify(found).replace(/[<>&\u00a0]/g, escaped);
  document.documentElement.textContent = `FOUND ${json} END`;
})();
