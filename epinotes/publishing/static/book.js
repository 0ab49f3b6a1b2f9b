// Whatever is too wide for the page scrolls in its own box, which the keyboard can reach.
(() => {
  "use strict";
  const BOXES = ".bd-article :is(div.math, span.math, pre, .output, .pst-scrollable-table-container)";

  // Printed sentences may wrap on a phone. Lines that are set out in columns may not.
  for (const printed of document.querySelectorAll(".bd-article .cell_output pre")) {
    const long = printed.textContent.split("\n").filter((line) => line.length > 46);
    printed.classList.toggle("sentences", !long.some((line) => /\S {2,}\S/.test(line)));
  }

  /** A table of prose that does not fit becomes a stack of cards, each cell under its heading. */
  function stackWideTables() {
    for (const table of document.querySelectorAll(".bd-article table.table:not(.cell_output *)")) {
      table.classList.remove("stacked");
      if (!table.tHead || table.offsetWidth <= table.parentElement.clientWidth + 1) continue;
      table.classList.add("stacked");
      for (const cell of table.querySelectorAll("td:not(:first-child, :has(.heading))")) {
        if (!cell.textContent.trim()) continue;
        const heading = Object.assign(document.createElement("div"), { className: "heading" });
        heading.append(...table.tHead.rows[0].cells[cell.cellIndex].cloneNode(true).childNodes);
        cell.prepend(heading);
      }
    }
  }

  function markWideBoxes() {
    stackWideTables();
    for (const formula of document.querySelectorAll(".bd-article span.math")) {
      const drawn = formula.querySelector("mjx-container");
      const room = formula.closest("p, li, td, th, dd, dt, div").clientWidth;
      formula.classList.toggle("wide", Boolean(drawn) && drawn.offsetWidth > room + 1);
    }
    for (const box of document.querySelectorAll(BOXES)) {
      if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
    }
  }

  addEventListener("load", () => Promise.resolve(window.MathJax?.startup?.promise).then(markWideBoxes));
  addEventListener("resize", markWideBoxes);
  addEventListener("toggle", markWideBoxes, true);
})();

// A long line of code, or a printed sentence, wraps under its own indentation. No character is
// added or removed, so a copy is exact.
(() => {
  "use strict";
  const span = (className, textContent = "") => Object.assign(document.createElement("span"), { className, textContent });

  /** The nodes of each line. A token that runs over several, such as a docstring, is cut up. */
  function linesOf(pre) {
    const lines = [[]];
    for (const node of pre.childNodes) {
      node.textContent.split("\n").forEach((text, k) => {
        if (k) lines.push([]);
        if (!text) return;
        const piece = node.cloneNode(text === node.textContent);
        if (text !== node.textContent) piece.textContent = text;
        lines.at(-1).push(piece);
      });
    }
    return lines;
  }

  /** Put each match in the element's text into a span of this class. */
  function mark(element, pattern, className) {
    const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT), texts = [];
    while (walker.nextNode()) texts.push(walker.currentNode);
    for (const text of texts.filter((text) => pattern.test(text.data))) {
      text.replaceWith(...text.data.split(pattern).map((piece, k) => (k % 2 ? span(className, piece) : piece)));
    }
  }

  function hanging(nodes) {
    const line = span("line");
    line.append(...nodes);
    const prompt = line.textContent.match(/^(>>>|\.\.\.) +/);
    if (prompt) line.style.setProperty("--spaces", prompt[0].length);
    const [indent] = nodes[0].textContent.match(/^ */);
    if (indent) {
      nodes[0].textContent = nodes[0].textContent.slice(indent.length);
      line.prepend(span("indent", indent));
      line.style.setProperty("--spaces", indent.length);
    }
    for (const string of line.querySelectorAll(".s1, .s2")) {
      string.classList.toggle("whole", /^(["']).{1,18}\1$/.test(string.textContent));
    }
    // A long run with no space breaks after a bracket, and not in the middle of a name.
    if (/\S{28}/.test(line.textContent)) {
      for (const bracket of line.querySelectorAll(".p")) {
        if (bracket.textContent.endsWith("(")) bracket.after(document.createElement("wbr"));
      }
    }
    mark(line, /(\[--[^\]]{1,24}\]|--[a-z-]{1,20}|\d{4}-\d\d-\d\d)/, "whole"); // Options and dates
    return line;
  }

  for (const pre of document.querySelectorAll(".bd-article .highlight pre")) {
    if (pre.matches(".cell_output pre:not(.sentences)")) continue;
    const lines = linesOf(pre).flatMap((nodes) => (nodes.length ? ["\n", hanging(nodes)] : ["\n"]));
    while (lines.at(-1) === "\n" && lines.at(-2) === "\n") lines.pop(); // A doctest ends in a blank line.
    pre.replaceChildren(...lines.slice(1));
  }
  for (const pre of document.querySelectorAll(".bd-article .highlight pre")) mark(pre, /([₀-₉]+)/, "subscript");

  // Code in a sentence breaks between its words. A long word breaks where its parts join.
  for (const word of document.querySelectorAll(".bd-article code.literal .pre")) {
    if (word.textContent.length <= 24) {
      word.classList.add("whole");
    } else {
      const parts = word.textContent.match(/[._]*[^._/(]*[/(]?/g).filter(Boolean);
      word.replaceChildren(...parts.flatMap((part) => [document.createElement("wbr"), part]).slice(1));
    }
  }
})();

// A column that is rounded to significant digits lines up on its decimal points.
(() => {
  "use strict";
  for (const table of document.querySelectorAll(".bd-article .cell_output table.table")) {
    for (const { cellIndex } of table.querySelectorAll("th.text-right")) {
      const cells = [...table.tBodies[0].rows].map((row) => row.cells[cellIndex]).filter((cell) => cell?.textContent.trim());
      const numbers = cells.map((cell) => cell.textContent.trim().match(/^[−+]?[\d,]+(?:\.(\d+))?$/));
      if (!numbers.every(Boolean)) continue;
      const widths = numbers.map(([, decimals]) => (decimals ? decimals.length + 0.5 : 0)); // A point is half a digit.
      cells.forEach((cell, k) => cell.style.setProperty("--decimals-short", `${Math.max(...widths) - widths[k]}ch`));
    }
  }
})();

// Each figure gets its twin for the dark theme, and a tap or Enter enlarges it.
(() => {
  "use strict";
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

  function enlarge(button) {
    const dialog = make("dialog", { className: "figure-dialog", ariaLabel: "Enlarged figure" });
    dialog.append(make("button", { type: "button", textContent: "Close" }));
    for (const image of button.children) {
      // Stored at twice its size on a wide page. A phone gets that size, and pans across it.
      const full = image.naturalWidth || 1280;
      const copy = dialog.appendChild(image.cloneNode());
      const fitted = `min(96vw, (100vh - 5rem) * ${full / (image.naturalHeight || full)})`;
      copy.style.width = `clamp(${0.6 * full}px, ${fitted}, ${full}px)`;
    }
    dialog.addEventListener("click", () => dialog.close());
    dialog.addEventListener("close", () => dialog.remove());
    // The theme would turn the page on the arrow keys, which here pan the figure.
    dialog.addEventListener("keydown", (event) => event.stopPropagation());
    document.body.append(dialog);
    dialog.showModal();
  }

  for (const light of document.querySelectorAll(".bd-article img.figure-image")) {
    const dark = light.cloneNode();
    dark.src = light.src.replace(/[^/]*$/, "dark/$&");
    dark.classList.add("figure-dark");
    light.classList.add("figure-light");
    const button = make("button", { type: "button", className: "figure-button", title: "Enlarge" });
    button.setAttribute("aria-haspopup", "dialog");
    button.addEventListener("click", () => enlarge(button));
    light.replaceWith(button);
    button.append(light, dark);
  }
})();

// The download button saves the notebook, where a browser would show it as text.
(() => {
  "use strict";
  const button = document.querySelector('a.btn-download-source-button[href$=".ipynb"]');
  if (!button) return;
  button.download = button.pathname.split("/").pop();
  button.removeAttribute("target");
  if (location.protocol !== "file:") return;

  // A page on disk may neither download nor read its neighbours, but it may run them as scripts.
  button.addEventListener("click", (event) => {
    event.preventDefault();
    const script = Object.assign(document.createElement("script"), { src: `${button.href}.js` });
    script.onload = () => {
      const file = new Blob([window.epinotesNotebook], { type: "application/x-ipynb+json" });
      const link = { href: URL.createObjectURL(file), download: button.download };
      Object.assign(document.createElement("a"), link).click();
    };
    document.head.append(script);
  });
})();

// A browser starts no kernel for a page on disk, so there the button would be dead.
(() => {
  "use strict";
  const offer = document.querySelector(".run-here");
  if (!offer || location.protocol !== "file:") return;
  offer.classList.add("on-disk");
  offer.querySelector("span").textContent = "To run this chapter in your browser, open the book from a web server.";
})();

// In the API, each entry shows its first paragraph, and folds the rest.
(() => {
  "use strict";
  for (const entry of document.querySelectorAll(".bd-article section > dl.py > dd")) {
    if (entry.children.length < 2) continue;
    const fold = Object.assign(document.createElement("details"), { className: "api-more" });
    fold.append(Object.assign(document.createElement("summary"), { textContent: "More" }));
    fold.append(...[...entry.children].slice(1));
    entry.append(fold);
  }
  for (const { firstChild: name } of document.querySelectorAll("#further-names-by-module h3")) {
    name.replaceWith(...name.data.split(/(?=\.)/).flatMap((part) => [part, document.createElement("wbr")]));
  }
  function unfoldTarget() {
    const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
    const fold = target?.closest("section > dl.py")?.querySelector(".api-more");
    if (!fold) return;
    fold.open = true;
    target.scrollIntoView();
  }
  addEventListener("hashchange", unfoldTarget);
  unfoldTarget();
})();

// The search quotes the prose of each page that it finds. It may not read one on disk, and typesets no formula.
(() => {
  "use strict";
  if (typeof Search === "undefined") return;
  if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;
  const read = Search.htmlToText;
  function prose(html) {
    const page = new DOMParser().parseFromString(html, "text/html");
    page.querySelectorAll(".bd-header-article, .onlyprint, .bd-sidebar-secondary, h1, .cell, .answer").forEach((part) => part.remove());
    return page.documentElement.outerHTML;
  }
  Search.htmlToText = (html, anchor) => read(prose(html), anchor).replace(/\\(?:[()[\],;]|text|math[a-z]+)?|[{}]/g, "");
})();
