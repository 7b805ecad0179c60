// One space on the page: its choice of view and axes, its two canvases, and the pointer.

const VIEWS = {
  plane: { name: "2-D", make: planeView, axes: 2, hint: "Drag to filter." },
  cube: { name: "3-D", make: cubeView, axes: 3, hint: "Drag to turn." },
  parallel: { name: "Parallel", make: parallelView, hint: "Drag along an axis to filter." },
  grid: { name: "Grid", make: gridView, hint: "A mark means 1." },
};
const REACH = 24;
const MOST_HIGHLIGHTS = 52;

class Panel {
  turn = -0.9;
  tilt = 0.22;
  hovered = null;
  dragStart = null;

  constructor(root, space) {
    this.root = root;
    this.space = space;
    this.own = space.axes.filter((axis) => !axis.fixed);
    // A space with one axis is plotted against the other space.
    this.chosen = [...new Set([...this.own, ...drawable])].slice(0, 3);
    this.kind = space.view === "strip" ? "plane" : space.view;
    [this.base, this.overlay] = root.querySelectorAll("canvas");
    this.tip = root.querySelector(".tip");
    this.showControls();
    this.listen();
    state.on(["filter", "look"], () => this.draw());
    state.on(["select"], () => this.drawOverlay());
    byId("zoom").addEventListener("change", () => this.draw());
    new ResizeObserver(() => this.draw()).observe(this.base);
    onTheme(() => this.draw());
  }

  showControls() {
    const fits = {
      plane: true,
      cube: true,
      parallel: this.own.length > 2,
      grid: this.space.view === "grid",
    };
    const kinds = Object.keys(VIEWS).filter((kind) => fits[kind]);
    const viewList = dropDown(
      "View",
      kinds.map((kind) => VIEWS[kind].name),
      kinds.indexOf(this.kind),
      (index) => {
        this.kind = kinds[index];
        showAxes();
        this.draw();
      },
    );
    const axisLists = ["x", "y", "z"].map((letter, place) => this.axisControl(letter, place));
    const showAxes = () =>
      axisLists.forEach((list, place) => (list.hidden = place >= (VIEWS[this.kind].axes ?? 0)));
    showAxes();
    this.root.querySelector(".controls").append(viewList, ...axisLists);
  }

  /** Return the list of columns for one axis of a scatter plot, and its switch for a log scale. */
  axisControl(letter, place) {
    const box = element("input", { type: "checkbox", ariaLabel: `${letter} on a log scale` });
    const log = element("label", {}, box, "log");
    const showLog = () => {
      const { levels, values, log: isOn } = this.chosen[place];
      const isPositive = (row) => values[row] > 0;
      box.checked = Boolean(isOn);
      box.disabled =
        levels.length > 0 ||
        !designRows.some(isPositive) ||
        designRows.some((row) => values[row] <= 0);
      log.title = box.disabled ? "A log scale needs numbers above 0" : "";
    };
    box.onchange = () => state.setLog(this.chosen[place], box.checked);
    state.on(["look"], showLog);
    showLog();
    const list = columnList(letter, this.chosen[place], (axis) => {
      this.chosen[place] = axis;
      showLog();
      this.draw();
    });
    return element("span", { className: "axis" }, list, log);
  }

  get axes() {
    const count = VIEWS[this.kind].axes;
    return count ? this.chosen.slice(0, count) : this.own;
  }

  /** Name what the panel now shows, and say how to use it. */
  describe(scales) {
    const isOwn = this.axes.every((axis) => this.own.includes(axis));
    const [across, ...others] = this.axes.map((axis) => axis.name);
    this.root.querySelector("h2").textContent = isOwn
      ? this.space.title
      : `${others.join(" and ")} against ${across}`;
    const beyond = state.shown.filter((row) => scales.some((scale) => scale.misses(row))).length;
    const missed = beyond
      ? ` Beyond the axes: ${beyond.toLocaleString("en")}; zoom to fit them.`
      : "";
    this.root.querySelector(".hint span").textContent =
      `Click a design for its alternatives. ${VIEWS[this.kind].hint}${missed}`;
  }

  draw() {
    const scales = this.axes.map(
      (axis) => new Scale(axis, byId("zoom").checked ? state.shown : null),
    );
    this.describe(scales);
    this.view = VIEWS[this.kind].make(freshPen(this.base), {
      width: this.base.clientWidth,
      height: this.base.clientHeight,
      scales,
      turn: this.turn,
      tilt: this.tilt,
    });
    cancelAnimationFrame(this.frame);
    const others = state.shown.filter((row) => !isDesign(row));
    others.sort((a, b) => run.labels[b] - run.labels[a]);
    this.paint([...others, ...run.drawingOrder.filter((row) => state.passes(row))]);
    this.drawOverlay();
  }

  /** Paint a few rows in each frame, so that the page answers while thousands of lines appear. */
  paint(rows) {
    rows.splice(0, this.view.perFrame).forEach(this.view.paint);
    this.root.ariaBusy = String(rows.length > 0);
    if (rows.length) this.frame = requestAnimationFrame(() => this.paint(rows));
  }

  drawOverlay(area = null) {
    if (!this.view) return;
    const pen = freshPen(this.overlay);
    const options = state.options.slice(0, MOST_HIGHLIGHTS);
    this.view.highlight(
      pen,
      options,
      options.map((_, place) => optionTag(place)),
    );
    if (this.hovered !== null) this.view.highlight(pen, [this.hovered], []);
    this.view.annotate?.(pen);
    if (area) {
      [pen.fillStyle, pen.strokeStyle, pen.lineWidth] = ["#0072b222", "#0072b2", 1];
      pen.fillRect(...area);
      pen.strokeRect(...area);
    }
  }

  hover(row) {
    if (row === this.hovered) return;
    this.hovered = row;
    this.drawOverlay();
  }

  nearest([x, y], rows = state.shown) {
    let [best, least] = [null, REACH];
    for (const row of rows) {
      const distance = this.view.distance(row, x, y);
      if (distance < least) [best, least] = [row, distance];
    }
    return best;
  }

  listen() {
    const at = (event) => [event.offsetX, event.offsetY];
    this.overlay.onpointerdown = (event) => {
      [this.dragStart, this.dragged] = [at(event), false];
      this.overlay.setPointerCapture(event.pointerId);
    };
    this.overlay.onpointermove = (event) =>
      this.dragStart ? this.drag(at(event)) : this.point(at(event));
    this.overlay.onpointerup = (event) => this.release(at(event));
    this.overlay.onpointerleave = this.overlay.onpointercancel = () => {
      this.dragStart = null;
      this.point(null);
      this.drawOverlay();
    };
  }

  drag(to) {
    const [dx, dy] = [to[0] - this.dragStart[0], to[1] - this.dragStart[1]];
    this.dragged ||= Math.hypot(dx, dy) > 6;
    if (!this.dragged) return;
    this.point(null);
    if (this.kind === "cube") {
      this.turn += dx / 120;
      this.tilt = Math.min(1.4, Math.max(0, this.tilt + dy / 160));
      this.dragStart = to;
      this.draw();
    } else {
      this.drawOverlay(this.view.brush?.(this.dragStart, to).area);
    }
  }

  release(to) {
    const from = this.dragStart;
    this.dragStart = null;
    if (!from) return;
    if (!this.dragged) {
      const row = this.nearest(to, state.shown.filter(isDesign));
      if (row !== null) state.select(row);
    } else if (this.view.brush) {
      state.filter(this.view.brush(from, to).filters);
    }
  }

  /** Describe the design under the pointer, and mark it in both spaces. */
  point(spot) {
    const row = spot && this.nearest(spot);
    for (const panel of panels) panel.hover(row);
    this.tip.hidden = row === null;
    this.overlay.style.cursor = row !== null && isDesign(row) ? "pointer" : "";
    if (row === null) return;
    const shownFirst = [...this.axes.slice(0, 8), shading.axis, ...objectives, ...variables];
    const lines = [...new Set(shownFirst.filter(Boolean))]
      .slice(0, 10)
      .map((axis) => element("div", {}, `${axis.name}: ${cellText(axis, row)}`));
    const title = isDesign(row) ? `Row ${row}` : `Id ${run.ids[row]}`;
    this.tip.replaceChildren(element("b", {}, `${title}, ${setOf(row).name}`), ...lines);
    const [x, y] = spot;
    const left = x > this.base.clientWidth / 2 ? x - this.tip.offsetWidth - 16 : x + 16;
    const top = y > this.base.clientHeight / 2 ? y - this.tip.offsetHeight - 12 : y + 12;
    this.tip.style.translate = `${left}px ${top}px`;
  }
}

const panels = ["decision", "objective"].map((key) => new Panel(byId(key), run[key]));

/** Mark a design in both plots while the pointer is on `node`. */
function linkToPlots(node, row) {
  node.dataset.row = row;
  node.onpointerenter = () => panels.forEach((panel) => panel.hover(row));
  node.onpointerleave = () => panels.forEach((panel) => panel.hover(null));
  return node;
}
