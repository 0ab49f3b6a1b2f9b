// Draws each plane of phase_planes.py, and lets a point flow from wherever the reader drops it.
(() => {
  "use strict";
  const FRAMES = 60, SECONDS = 14, KEPT = 5; // a second; the longest flow; earlier trajectories
  const MARGIN = { left: 50, right: 12, top: 12, bottom: 44 };

  function fill(node, attributes, children) {
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.append(...children);
    return node;
  }
  const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
  const svg = (tag, attributes, ...children) =>
    fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
  const number = (value) => String(Number(value.toPrecision(3))).replace("-", "−");
  const along = (from, by, times) => from.map((value, a) => value + times * by[a]);

  function start(root, id) {
    const plane = JSON.parse(root.dataset.plane);
    const spans = plane.ranges.map(([low, high]) => high - low);
    const day = plane.days_a_second / FRAMES;
    const options = plane.cases.map(({ label }, k) => html("option", { value: k }, label));
    const choice = html("select", { autocomplete: "off" }, ...options);
    const clear = html("button", { type: "button" }, "Clear");
    const dot = html("div", {
      class: "phase-dot", tabindex: 0, role: "application",
      "aria-label": "The starting point. Arrow keys move it, and Enter lets it flow again.",
    });
    const [backdrop, trails] = [svg("g", {}), svg("g", { "clip-path": `url(#phase-${id})` })];
    const picture = svg(
      "svg",
      { role: "img", "aria-label": `A phase plane of ${plane.axes.join(" and ")}, with the flow and the eigenvectors.` },
      backdrop, trails,
    );
    const stage = html("div", { class: "phase-stage" }, picture, dot);
    const legend = html("div", { class: "phase-legend" });
    const status = html("div", { class: "phase-status", role: "status" });
    const bar = html("div", { class: "phase-bar" }, html("label", {}, plane.choice, choice), clear, status);
    root.prepend(html("div", { class: "phase-frame" }, legend, stage, bar));
    root.hidden = false;

    let size, frame, origin = plane.start, paths = [];
    const chosen = () => plane.cases[choice.value];
    const slope = ([x, y]) =>
      chosen().slopes.map((terms) => terms.reduce((sum, [c, i, j]) => sum + c * x ** i * y ** j, 0));
    const pixels = ([x, y]) => [
      MARGIN.left + ((x - plane.ranges[0][0]) / spans[0]) * size[0],
      MARGIN.top + ((plane.ranges[1][1] - y) / spans[1]) * size[1],
    ];
    const line = (points) => `M${points.map((point) => pixels(point).map((p) => p.toFixed(1))).join("L")}`;
    const inside = (point, slack = 0) =>
      point.every((v, a) => v >= plane.ranges[a][0] - slack * spans[a] && v <= plane.ranges[a][1] + slack * spans[a]);

    function arrow(point, shape, kind) {
      const [dx, dy] = slope(point);
      const degrees = (Math.atan2((-dy / spans[1]) * size[1], (dx / spans[0]) * size[0]) * 180) / Math.PI;
      return svg("path", { class: kind, d: shape, transform: `translate(${pixels(point)}) rotate(${degrees})` });
    }

    /** Runge-Kutta steps of one frame each, until the point has left the picture or come to rest. */
    function follow(point) {
      const path = [point];
      while (path.length < SECONDS * FRAMES && inside(point, 0.4)) {
        const a = slope(point), b = slope(along(point, a, day / 2));
        const c = slope(along(point, b, day / 2)), d = slope(along(point, c, day));
        point = along(point, a.map((_, k) => a[k] + 2 * b[k] + 2 * c[k] + d[k]), day / 6);
        path.push(point);
        const pace = (velocity) => Math.hypot(...velocity.map((v, k) => (v * day) / spans[k]));
        if (pace(d) < 2e-5 && pace(d) <= pace(a)) break;
      }
      return path.slice(0, Math.max(1, path.findLastIndex((at) => inside(at)) + 2));
    }

    function trail(path, shown, kind) {
      const parts = [svg("path", { d: line(path.slice(0, shown)) })];
      let travelled = 0, next = 36;
      for (let k = 1; k < shown; k++) {
        travelled += Math.hypot(...along(pixels(path[k]), pixels(path[k - 1]), -1));
        if (travelled > next) {
          parts.push(arrow(path[k], "M7,0L-5,5V-5Z", "phase-head"));
          next += 150;
        }
      }
      const [cx, cy] = pixels(path[shown - 1]);
      if (inside(path[shown - 1], 1e-6)) parts.push(svg("circle", { cx, cy, r: 4.5 }));
      return svg("g", { class: kind }, ...parts);
    }

    function drawPaths(shown = paths.at(-1).length) {
      const earlier = paths.slice(0, -1).map((path) => trail(path, path.length, "phase-earlier"));
      trails.replaceChildren(...earlier, trail(paths.at(-1), shown, "phase-latest"));
      const [left, top] = pixels(origin);
      Object.assign(dot.style, { left: `${left}px`, top: `${top}px` });
    }

    function drawBackdrop() {
      const width = stage.clientWidth || 320;
      size = [width - MARGIN.left - MARGIN.right, Math.max(230, Math.min(350, 0.55 * width))];
      const [bottom, height] = [MARGIN.top + size[1], MARGIN.top + size[1] + MARGIN.bottom];
      fill(picture, { viewBox: `0 0 ${width} ${height}`, height }, []);
      const area = { x: MARGIN.left - 5, y: MARGIN.top - 5, width: size[0] + 10, height: size[1] + 10 };
      const parts = [
        svg("clipPath", { id: `phase-${id}` }, svg("rect", area)),
        svg("path", { class: "phase-axes", d: `M${MARGIN.left},${MARGIN.top}V${bottom}h${size[0]}` }),
        svg("text", { x: MARGIN.left + size[0] / 2, y: height - 6 }, plane.axes[0]),
        svg("text", { transform: `translate(14,${MARGIN.top + size[1] / 2}) rotate(-90)` }, plane.axes[1]),
      ];
      plane.ranges.forEach(([low, high], a) => {
        for (let value = low; value <= high + 1e-9; value += plane.ticks[a]) {
          const at = pixels([value, value])[a];
          const place = a ? { x: MARGIN.left - 12, y: at + 4, class: "phase-y" } : { x: at, y: bottom + 22 };
          parts.push(svg("text", place, number(value)));
        }
      });
      const counts = size.map((length) => Math.round(length / 32));
      for (let k = 0; k < counts[0] * counts[1]; k++) {
        const cell = [k % counts[0], Math.floor(k / counts[0])];
        const point = cell.map((n, a) => plane.ranges[a][0] + ((n + 0.5) / counts[a]) * spans[a]);
        if (point[0] + point[1] <= (plane.largest_sum ?? Infinity) && Math.hypot(...slope(point)) > 1e-9) {
          parts.push(arrow(point, "M-7,0H7M3,-2.5L7,0L3,2.5", "phase-field"));
        }
      }
      const { equilibrium, eigenvectors, eigenvalues, threshold } = chosen();
      if (threshold && inside([threshold, 0])) {
        parts.push(svg("path", { class: "phase-threshold", d: line(plane.ranges[1].map((y) => [threshold, y])) }));
      }
      const far = 2 * Math.hypot(...spans);
      eigenvectors.forEach((vector, k) => {
        const d = line([along(equilibrium, vector, -far), along(equilibrium, vector, far)]);
        parts.push(svg("path", { class: `phase-vector-${k}`, d, "clip-path": `url(#phase-${id})` }));
      });
      const [cx, cy] = pixels(equilibrium);
      backdrop.replaceChildren(...parts, svg("circle", { class: "phase-rest", cx, cy, r: 5 }));
      const key = (value, k) => {
        const sample = svg("path", { class: `phase-vector-${k}`, d: "M0,6H24" });
        return html("span", {}, svg("svg", { width: 24, height: 12 }, sample), `${plane.line_name} λ = ${value}`);
      };
      legend.replaceChildren(...(eigenvectors.length ? eigenvalues.map(key) : [`λ = ${eigenvalues.join(" and ")}`]));
    }

    /** Start from `point`. A new trajectory is added, unless the last one is being adjusted. */
    function drop(point, { adjusting = false, animated = true } = {}) {
      origin = point.map((v, a) => Math.min(Math.max(v, plane.ranges[a][0]), plane.ranges[a][1]));
      const excess = (origin[0] + origin[1]) / (plane.largest_sum ?? Infinity);
      if (excess > 1) origin = origin.map((value) => value / excess);
      const path = follow(origin);
      paths = [...paths.slice(-KEPT - adjusting, adjusting ? -1 : undefined), path];
      const tell = (at) => `(${at.map((v, a) => number(Math.abs(v) < 1e-3 * spans[a] ? 0 : v)).join(", ")})`;
      const end = path.at(-1);
      status.textContent = `From ${tell(origin)} ${inside(end) ? "to" : "out of the picture, near"} ${tell(end)}`;
      cancelAnimationFrame(frame);
      if (!animated || matchMedia("(prefers-reduced-motion: reduce)").matches) return drawPaths();
      const began = performance.now();
      (function advance() {
        const shown = Math.min(path.length, 1 + Math.floor(((performance.now() - began) * FRAMES) / 1000));
        drawPaths(shown);
        if (shown < path.length) frame = requestAnimationFrame(advance);
      })();
    }

    function under(event) {
      const box = picture.getBoundingClientRect();
      return [
        plane.ranges[0][0] + ((event.clientX - box.left - MARGIN.left) / size[0]) * spans[0],
        plane.ranges[1][1] - ((event.clientY - box.top - MARGIN.top) / size[1]) * spans[1],
      ];
    }

    // A click, and not a touch, so that a finger can still scroll the page from the picture.
    picture.addEventListener("click", (event) => drop(under(event)));
    dot.addEventListener("pointerdown", (event) => dot.setPointerCapture(event.pointerId));
    dot.addEventListener("pointermove", (event) => {
      if (dot.hasPointerCapture(event.pointerId)) drop(under(event), { adjusting: true, animated: false });
    });
    dot.addEventListener("pointerup", () => drop(origin, { adjusting: true }));
    dot.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
      if (!step && event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      event.stopPropagation(); // The theme would turn the page.
      const point = step ? along(origin, step.map((n, a) => n * spans[a]), 1 / 48) : origin;
      drop(point, { adjusting: Boolean(step), animated: !step });
    });
    function restart(point, animated) {
      paths = [];
      drawBackdrop();
      drop(point, { animated });
    }
    choice.addEventListener("change", () => restart(origin, true));
    clear.addEventListener("click", () => restart(plane.start, false));
    restart(plane.start, false);
    new ResizeObserver(() => requestAnimationFrame(() => (drawBackdrop(), drawPaths()))).observe(stage);
  }

  document.querySelectorAll(".phase-plane").forEach(start);
})();
