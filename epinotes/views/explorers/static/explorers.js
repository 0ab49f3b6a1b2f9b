/* Draws each explorer from the grid inside it. grid.py describes the format and scene.py the
   scenes; ranges and ticks were settled there. A classic script, because modules and fetch do not
   work from file://. */
(function () {
  "use strict";

  const FEW = 12; // this many points, or fewer, are drawn large and on top
  const LETTER = 7; // pixels, about, in a tick label
  const AIM = 0.02, SHORTEST = 0.1; // as in scene.py
  const LOWEST = 120; // pixels: a plot is never squeezed below this
  const backdrops = new WeakMap();

  async function unpack(base64) {
    const packed = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
    const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
    const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
    let at = bytes.indexOf(10) + 1;
    const grid = JSON.parse(new TextDecoder().decode(bytes.subarray(0, at)));

    // Arithmetic, since JavaScript's bit operators stop at 32 bits.
    function next() {
      let zigzag = 0;
      for (let weight = 1, more = true; more; weight *= 128) {
        more = bytes[at] > 127;
        zigzag += (bytes[at++] & 127) * weight;
      }
      return zigzag % 2 ? -(zigzag + 1) / 2 : zigzag / 2;
    }

    const starts = [];
    while (at < bytes.length) {
      starts.push(at);
      const [length, , , gaps] = [next(), next(), next(), next()];
      for (let left = length + gaps; left > 0; at++) if (!(bytes[at] > 127)) left--;
    }

    grid.length = function (number) {
      at = starts[number];
      return next();
    };
    grid.array = function (number) {
      at = starts[number];
      const [length, exponent, order, count] = [next(), next(), next(), next()];
      let gap = 0, slope = 0, level = 0;
      const gaps = Array.from({ length: count }, () => (gap += next()));
      const values = new Float64Array(length), step = 2 ** exponent;
      for (let k = 0; k < length; k++) {
        slope = order === 2 ? slope + next() : next();
        values[k] = (level += slope) * step;
      }
      for (const k of gaps) values[k] = NaN;
      return values;
    };
    return grid;
  }

  // Text only ever enters the page as text nodes and attribute values, never as markup.
  function fill(node, attributes, children) {
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.append(...children);
    return node;
  }
  const html = (tag, attributes, ...children) =>
    fill(document.createElement(tag), attributes, children);
  const svg = (tag, attributes, ...children) =>
    fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

  const withMinusSigns = (text) => text.replace(/(^|[ (])-(?=\d)/g, "$1−");
  const tenth = (pixels) => Math.round(pixels * 10) / 10;
  const longest = (ticks) =>
    Math.max(0, ...ticks.flatMap(([, text]) => text.split("\n").map((line) => line.length)));

  function scale([low, high], from, to) {
    return (value) => tenth(from + ((value - low) / (high - low)) * (to - from));
  }

  /** The runs of consecutive indices at which no array has a gap. */
  function runs(arrays) {
    const found = [[]];
    for (let k = 0; k < arrays[0].length; k++) {
      if (arrays.every((values) => !Number.isNaN(values[k]))) found.at(-1).push(k);
      else if (found.at(-1).length) found.push([]);
    }
    return found.filter((run) => run.length);
  }

  /** A name for each series of panel `k`, by which it is known at every position. As in canvas.py. */
  function namesOf(panel, k) {
    const looks = panel.series.map(({ kind, label, colour }) => `${k} ${kind} ${colour} ${label}`);
    return looks.map((look, j) => `${looks.slice(0, j).filter((other) => other === look).length} ${look}`);
  }

  /** The most points that each series ever has. That sets the size of its dots, so they keep it. */
  function mostPoints(grid) {
    const most = new Map();
    for (const scene of grid.scenes) {
      scene.panels.forEach((panel, k) => {
        if (!panel.series.some(({ kind }) => kind === "points")) return;
        namesOf(panel, k).forEach((name, j) => {
          most.set(name, Math.max(most.get(name) || 0, grid.length(panel.series[j].arrays[0])));
        });
      });
    }
    return most;
  }

  function drawSeries(series, arrays, box, count) {
    const [xs, ys, highs] = arrays;
    const trace = (run, values) => run.map((k) => `${box.x(xs[k])},${box.y(values[k])}`).join("L");
    const attributes = { class: classOf(series), style: `--colour:${series.colour}` };
    let layer = series.kind === "band" ? 0 : 3;
    if (series.kind === "points") {
      // A dot is a stroke of no length with round ends. One on the edge is drawn whole.
      const dots = Array.from(xs, (x, k) => [box.x(x), box.y(ys[k])]).filter(
        ([x, y]) => x > box.left - 1 && x < box.right + 1 && y > box.top - 1 && y < box.bottom + 1,
      );
      attributes.d = dots.map(([x, y]) => `M${x},${y}h0`).join("");
      attributes["stroke-width"] = count <= FEW ? 10 : count <= 60 ? 6 : 3.6;
      if (count <= FEW) layer = 4;
    } else {
      const outline = (run) =>
        `M${trace(run, ys)}` + (highs ? `L${trace(run.reverse(), highs)}Z` : "");
      attributes.d = runs(arrays).map(outline).join("");
      attributes["clip-path"] = `url(#${box.clip})`;
    }
    return [layer, svg("path", attributes)];
  }

  /** Each arrowhead's place and direction, with the panel as a unit square. As in scene.py. */
  function arrowheads(panel, series, arrays) {
    const ranges = [panel.x.range, panel.y.range];
    const point = (k) => ranges.map(([low, high], a) => (arrays[a][k] - low) / (high - low));
    const minus = (to, from) => to.map((value, a) => value - from[a]);
    const pieces = [];
    let total = 0;
    for (let k = 1; k < arrays[0].length; k++) {
      const start = point(k - 1), step = minus(point(k), start);
      const cuts = start.map((from, a) => [(-0.001 - from) / step[a], (1.001 - from) / step[a]]);
      const enter = Math.max(0, ...cuts.map((pair) => Math.min(...pair)));
      const leave = Math.min(1, ...cuts.map((pair) => Math.max(...pair)));
      const length = Math.hypot(...step);
      if (!(leave > enter && length)) continue;
      total += (leave - enter) * length;
      pieces.push({ start, step, leave, length, end: total });
    }
    if (total < SHORTEST) return [];

    function at(wanted) {
      const distance = Math.min(Math.max(wanted, 0), total);
      const { start, step, leave, length, end } = pieces.find((piece) => piece.end >= distance);
      return [start.map((from, a) => from + step[a] * (leave - (end - distance) / length)), step];
    }
    return series.arrows.map((share) => {
      const [place, step] = at(share * total);
      const chord = minus(at(share * total + AIM / 2)[0], at(share * total - AIM / 2)[0]);
      const length = Math.hypot(...chord);
      return [place, length && length < 1.01 * AIM ? chord : step];
    });
  }

  function drawArrows(panel, series, arrays, box) {
    if (!series.arrows) return [];
    const [wide, tall] = [box.right - box.left, box.bottom - box.top];
    return arrowheads(panel, series, arrays).map(([[across, up], [dx, dy]]) => {
      const [x, y] = [tenth(box.left + across * wide), tenth(box.bottom - up * tall)];
      const degrees = tenth((Math.atan2(-dy * tall, dx * wide) * 180) / Math.PI);
      const shape = { d: "M8,0L-6,5.5V-5.5Z", transform: `translate(${x},${y}) rotate(${degrees})` };
      return [3.5, svg("path", { class: "explorer-arrow", style: `--colour:${series.colour}`, ...shape })];
    });
  }

  const classOf = (series) => `explorer-${series.kind}${series.dashed ? " explorer-dashed" : ""}`;

  function drawMark(mark, box) {
    let d, x, y, flipped;
    if (mark.axis === "x") {
      const at = box.x(mark.at);
      flipped = at > box.left + 0.65 * (box.right - box.left);
      [d, x, y] = [`M${at},${box.top}V${box.bottom}`, at + (flipped ? -4 : 4), box.top + 11];
      y += 15 * mark.row;
    } else {
      const at = box.y(mark.at);
      [d, x, flipped] = [`M${box.left},${at}H${box.right}`, box.right - 2, true];
      y = at < box.top + 0.1 * (box.bottom - box.top) ? at + 14 : at - 5;
    }
    const label = { class: "explorer-note", x, y, "text-anchor": flipped ? "end" : "start" };
    return [
      [1, svg("path", { class: "explorer-mark", style: `--colour:${mark.colour}`, d })],
      [5, svg("text", label, mark.label)],
    ];
  }

  function drawAxes(panel, box) {
    const { left, right, top, bottom } = box;
    const crisp = (pixels) => Math.floor(pixels) + 0.5;
    const xs = panel.x.ticks.map(([at]) => box.x(at));
    const ys = panel.y.ticks.map(([at]) => box.y(at));
    const rules = [
      ...xs.map((x) => `M${crisp(x)},${top}V${bottom}`),
      ...ys.map((y) => `M${left},${crisp(y)}H${right}`),
    ];
    const frame = [
      `M${crisp(left)},${top}V${crisp(bottom)}H${right}`,
      ...xs.map((x) => `M${crisp(x)},${bottom}v5`),
      ...ys.map((y) => `M${left},${crisp(y)}h-4`),
    ];
    const nodes = [
      svg("path", { class: "explorer-rules", d: rules.join("") }),
      svg("path", { class: "explorer-frame", d: frame.join("") }),
    ];
    const gap = Math.min(...xs.slice(1).map((x, k) => x - xs[k]));
    const stride = Math.max(1, Math.ceil((LETTER * longest(panel.x.ticks) + 4) / gap));
    let year = "";
    panel.x.ticks.forEach(([, text], k) => {
      // A date's year waits for the next label that is shown.
      const [first, second] = text.split("\n");
      year = second || year;
      if (k % stride || box.bare) return;
      const x = Math.min(xs[k], box.width - (LETTER * first.length) / 2);
      nodes.push(svg("text", { class: "explorer-x", x, y: bottom + 19 }, first));
      if (year) nodes.push(svg("text", { class: "explorer-year", x, y: bottom + 33 }, year));
      year = "";
    });
    panel.y.ticks.forEach(([, text], k) => {
      nodes.push(svg("text", { class: "explorer-y", x: left - 7, y: ys[k], dy: 4 }, text));
    });
    const title = (text, room, place) => {
      const size = Math.max(10, Math.min(13, room / (0.52 * text.length)));
      return svg("text", { class: "explorer-title", "font-size": tenth(size), ...place }, text);
    };
    // A title longer than its axis runs on downwards, where there is room.
    const middle = Math.max((top + bottom) / 2, Math.min(2.7 * panel.y.label.length, box.height / 2));
    const upright = { transform: `translate(12,${middle}) rotate(-90)` };
    const level = { x: (left + right) / 2, y: box.height - 5 };
    if (!box.bare) nodes.push(title(panel.x.label, right - left + 20, level));
    nodes.push(title(panel.y.label, bottom - top + 16, upright));
    return nodes;
  }

  function encloses(grid, outer, inner) {
    if (outer.kind !== "band" || inner.kind !== "band") return false;
    const [[xs, lows, highs], [x, low, high]] = [outer, inner].map(({ arrays }) => arrays.map(grid.array));
    return x.length > 0 && x.every((at, k) => at === xs[k] && !(low[k] < lows[k] || high[k] > highs[k]));
  }

  function drawLegend(grid, panel) {
    const shapes = { line: "M1,6H21", points: "M11,6h0", band: "M1,0H21V12H1Z" };
    const seen = new Set([""]);
    return panel.series
      .filter(({ label }) => !seen.has(label) && seen.add(label))
      .map((series, k, listed) => {
        // A band inside another is seen over it, and so is its key.
        const paths = [...listed.slice(0, k).filter((outer) => encloses(grid, outer, series)), series].map((layer) =>
          svg("path", { class: classOf(layer), style: `--colour:${layer.colour}`, d: shapes[layer.kind], "stroke-width": 7 }),
        );
        return html("span", {}, svg("svg", { width: 22, height: 12 }, ...paths), series.label);
      });
  }

  /** Draws into `node`. Axes and legend are kept while they stay the same: text is slow to set. */
  function drawPanel(node, grid, panel, { width, letters, clip, squeeze, bare }, counts) {
    const dated = panel.x.scale === "date";
    const below = bare ? 8 : 26 + (dated ? 13 : 0) + (panel.x.label ? 17 : 0);
    const top = 8;
    const bottom = top + Math.round(Math.max(LOWEST, Math.max(200, Math.min(280, 0.45 * width)) - squeeze));
    const left = (panel.y.label ? 30 : 12) + LETTER * letters;
    const box = { left, right: width - 10, top, bottom, width, height: bottom + below, clip, bare };
    box.x = scale(panel.x.range, box.left, box.right);
    box.y = scale(panel.y.range, box.bottom, box.top);
    const layers = [
      ...panel.series.flatMap((series, j) => {
        const arrays = series.arrays.map(grid.array);
        return [drawSeries(series, arrays, box, counts[j]), ...drawArrows(panel, series, arrays, box)];
      }),
      ...panel.marks.flatMap((mark) => drawMark(mark, box)),
    ].sort(([a], [b]) => a - b);
    const keys = panel.series.map((series) => [series.label, series.colour, classOf(series)]);
    const backdrop = JSON.stringify([width, left, bottom, bare, panel.x, panel.y, keys]);
    if (backdrops.get(node) !== backdrop) {
      backdrops.set(node, backdrop);
      const area = { x: left, y: top - 1, width: box.right - left, height: bottom - top + 2 };
      node.replaceChildren(
        html("div", { class: "explorer-legend" }, ...drawLegend(grid, panel)),
        svg(
          "svg",
          { class: "explorer-plot", viewBox: `0 0 ${width} ${box.height}`, height: box.height },
          svg("clipPath", { id: clip }, svg("rect", area)),
          ...drawAxes(panel, box),
          svg("g", {}),
        ),
      );
    }
    node.querySelector("g").replaceChildren(...layers.map(([, shape]) => shape));
  }

  /** Runs a slider to its end in about six seconds. A touch of it, or Reset, stops that. */
  function addPlayer(button, field, draw, reset, readouts) {
    let timer;
    function set(playing) {
      clearInterval(timer);
      timer = playing && setInterval(step, Math.min(700, Math.max(60, 6000 / field.max)));
      button.textContent = playing ? "Pause" : "Play";
      readouts.setAttribute("aria-live", playing ? "off" : "polite");
    }
    function step() {
      field.stepUp();
      draw();
      if (field.value === field.max) set(false);
    }
    button.addEventListener("click", () => {
      if (!timer && field.value === field.max) field.value = 0;
      draw();
      set(!timer);
    });
    field.addEventListener("input", () => set(false));
    reset.addEventListener("click", () => set(false));
  }

  async function start(root, number) {
    const grid = await unpack(root.querySelector("script").textContent);
    const fields = [...root.querySelectorAll("input, select")];
    const [holder, readouts, reset] = ["panels", "readouts", "reset"].map((part) =>
      root.querySelector(`.explorer-${part}`),
    );
    // Each panel keeps room for its longest tick label, so that it holds still.
    const letters = [];
    for (const scene of grid.scenes) {
      scene.panels.forEach((panel, k) => {
        letters[k] = Math.max(letters[k] || 0, longest(panel.y.ticks));
      });
    }
    const most = mostPoints(grid);
    const sharesAxis = (k) =>
      grid.scenes.every(({ panels }) => JSON.stringify(panels[k]?.x) === JSON.stringify(panels[k + 1]?.x));
    let rooms = [];

    function measure() {
      const panels = [...holder.children];
      // Stacked panels share one margin, so that their days line up.
      const stacked = panels.every((panel) => panel.offsetLeft === panels[0].offsetLeft);
      rooms = panels.map((panel, k) => ({
        width: panel.clientWidth || 320,
        letters: stacked ? Math.max(...letters) : letters[k],
        clip: `explorer-${number}-clip-${k}`,
        squeeze: 0,
        bare: stacked && sharesAxis(k), // The panel below labels the x axis for both.
      }));
    }

    /** On a narrow screen, lower the plots until they and the controls can be seen together. */
    function fit() {
      const style = getComputedStyle(holder);
      const screen = document.documentElement.clientHeight - parseFloat(style.top);
      const narrow = style.getPropertyValue("--narrow");
      const excess = narrow ? holder.parentElement.offsetHeight + 8 - screen : 0;
      if (excess > 0) {
        for (const room of rooms) room.squeeze = excess / rooms.length;
        draw();
      }
      // If that is not enough, the picture stays while the controls scroll, provided that one shows.
      const control = fields[0].parentElement.offsetHeight;
      const tooTall = narrow && holder.parentElement.offsetHeight > screen;
      root.classList.toggle("explorer-pinned", Boolean(tooTall) && holder.offsetHeight + control <= screen);
      root.style.setProperty("--picture-height", `${holder.offsetHeight}px`);
    }

    function draw() {
      let index = 0;
      grid.controls.forEach(({ kind, texts }, k) => {
        const field = fields[k], text = texts[field.value];
        index = index * texts.length + Number(field.value);
        if (kind !== "slider") return;
        field.setAttribute("aria-valuetext", text);
        field.nextElementSibling.textContent = text;
      });
      const scene = grid.scenes[index];
      if (holder.children.length !== scene.panels.length) {
        holder.replaceChildren(...scene.panels.map(() => html("div", { class: "explorer-panel" })));
        measure();
      }
      scene.panels.forEach((panel, k) => {
        const counts = namesOf(panel, k).map((name) => most.get(name));
        drawPanel(holder.children[k], grid, panel, rooms[k], counts);
      });
      readOut(scene);
    }

    function readOut(scene) {
      readouts.replaceChildren(
        ...scene.readouts.map(([name, text]) =>
          html("span", {}, `${name}: `, html("b", {}, withMinusSigns(text))),
        ),
      );
    }

    // Legends and read-outs may wrap at some positions. Letting them grow but never shrink keeps
    // the slider from dancing under the reader's finger.
    let lastWidth = 0;
    const steady = [holder, readouts];
    const wordiest = grid.scenes.reduce((a, b) => (String(b.readouts).length > String(a.readouts).length ? b : a));
    const observer = new ResizeObserver(() => {
      if (holder.clientWidth === lastWidth) {
        for (const part of steady) part.style.minHeight = `${part.getBoundingClientRect().height}px`;
        return;
      }
      lastWidth = holder.clientWidth;
      requestAnimationFrame(() => {
        for (const part of steady) part.style.minHeight = "";
        readOut(wordiest);
        readouts.style.minHeight = `${readouts.getBoundingClientRect().height}px`;
        measure();
        draw();
        fit();
      });
    });

    for (const field of fields) {
      field.addEventListener(field.tagName === "SELECT" ? "change" : "input", draw);
    }
    for (const button of root.querySelectorAll(".explorer-play")) {
      const field = fields.find(({ id }) => id === button.dataset.plays);
      addPlayer(button, field, draw, reset, readouts);
    }
    reset.addEventListener("click", () => {
      fields.forEach((field, k) => (field.value = grid.controls[k].start));
      draw();
    });
    const valueLetters = grid.controls.flatMap(({ kind, texts }) =>
      kind === "slider" ? texts.map((text) => text.length) : [],
    );
    root.style.setProperty("--value-width", `${1.1 * Math.max(0, ...valueLetters) + 1}ch`);
    root.classList.add("explorer-ready");
    draw();
    for (const part of steady) observer.observe(part);
  }

  function startAll() {
    // A browser too old to unpack a grid keeps the default picture.
    if (window.DecompressionStream) document.querySelectorAll(".explorer").forEach(start);
  }

  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", startAll);
  else startAll();
})();
