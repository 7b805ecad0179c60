// Views that give every axis a column: parallel coordinates, and a grid for binary variables.
// scatter.js describes what a view offers.

/** Name the columns, and return where they stand and how far down the designs may reach. */
function drawColumns(pen, width, height, scales) {
  const widest = Math.max(...scales.map(({ axis }) => textWidth(pen, axis.label)));
  const left = 24;
  const step = (width - left - 10) / scales.length;
  const xs = scales.map((_, i) => Math.round(left + (i + 0.5) * step) + 0.5);
  const turned = widest > step - 6;
  const bottom = height - (turned ? Math.min(widest, 110) + 26 : 40);
  const every = Math.ceil(12 / step);
  scales.forEach(({ axis }, i) => {
    const look = turned ? { angle: -Math.PI / 2, align: "right", room: 110 } : {};
    const y = bottom + (turned ? 20 : 28);
    if (i % every === 0) drawText(pen, axis.label, xs[i], y, { colour: INK.text, ...look });
  });
  return { xs, step, top: 18, bottom };
}

function parallelView(pen, { width, height, scales, truth }) {
  const { xs, step, top, bottom } = drawColumns(pen, width, height, scales);
  const yOf = (share) => bottom + share * (top - bottom);
  const path = (row) => scales.map((scale, i) => [xs[i], yOf(scale.of(row))]);
  const column = (x) => Math.min(xs.length - 1, Math.max(0, Math.round((x - xs[0]) / step)));
  const opacity = Math.min(0.9, Math.max(0.12, 8 / Math.sqrt(state.shown.length)));

  pen.beginPath();
  pen.rect(0, top, width, bottom - top);
  pen.clip();
  truth.forEach((set, index) => {
    const count = scales[0].axis.truth[index].length;
    for (let k = 0; k < count; k += Math.ceil(count / 60)) {
      const points = scales.map((scale, i) => [xs[i], yOf(scale.share(scale.axis.truth[index][k]))]);
      drawLine(pen, points, trueColour(set), 2);
    }
  });
  for (const x of xs) drawLine(pen, [[x, top], [x, bottom]], INK.frame);

  return {
    perFrame: Math.ceil(3000 / scales.length),
    paint(row) {
      pen.globalAlpha = opacity;
      drawLine(pen, path(row), setOf(row).colour, 1, setOf(row).isLocal);
    },
    distance(row, x, y) {
      const i = Math.min(xs.length - 2, column(x - step / 2));
      const [y0, y1] = [yOf(scales[i].of(row)), yOf(scales[i + 1].of(row))];
      const part = Math.min(1, Math.max(0, (x - xs[i]) / step));
      return Math.abs(y0 + part * (y1 - y0) - y);
    },
    // Drawn above the lines, which would bury it.
    annotate(overlay) {
      scales.forEach((scale, i) => {
        const { levels, log } = scale.axis;
        const look = { size: 10, halo: true, room: step - 2 };
        if (state.filters.has(scale.axis)) drawLine(overlay, [[xs[i], top], [xs[i], bottom]], INK.text, 2);
        if (step < 26) return;
        if (levels.length) {
          for (const [share, text] of scale.ticks(6)) drawText(overlay, text, xs[i], yOf(share), look);
        } else {
          drawText(overlay, formatNumber(scale.low, 3), xs[i], bottom + 8, look);
          drawText(overlay, formatNumber(scale.high, 3) + (log ? " log" : ""), xs[i], top - 8, look);
        }
      });
      if (step < 26) drawText(overlay, "share of the range", 9, yOf(0.5), { angle: -Math.PI / 2 });
    },
    highlight(overlay, rows, tags) {
      for (const row of rows.toReversed()) {
        drawLine(overlay, path(row), INK.text, 4.5);
        drawLine(overlay, path(row), "white", 3);
        drawLine(overlay, path(row), setOf(row).colour, 3, setOf(row).isLocal);
      }
      // Each tag goes on the axis where its line is furthest from the others.
      const paths = rows.map(path);
      tags.forEach((tag, place) => {
        const others = paths.filter((_, k) => k !== place);
        const room = paths[place].map(([, y], i) => Math.min(height, ...others.map((p) => Math.abs(p[i][1] - y))));
        drawTag(overlay, tag, ...paths[place][room.indexOf(Math.max(...room))]);
      });
    },
    brush([x, y0], [, y1]) {
      const i = column(x);
      const shares = [y0, y1].map((y) => (y - bottom) / (top - bottom));
      return {
        area: [xs[i] - 8, y0, 16, y1 - y0],
        filters: [[scales[i].axis, scales[i].filterBetween(...shares)]],
      };
    },
  };
}

function gridView(pen, { width, height, scales }) {
  const { xs, step, top, bottom } = drawColumns(pen, width, height, scales);
  const first = objectives[0].values;
  const rows = state.shown.toSorted((a, b) => first[a] - first[b]);
  const pitch = (bottom + 12 - top) / Math.max(rows.length, 1);
  const ys = new Map(rows.map((row, place) => [row, top + (place + 0.5) * pitch]));
  const radius = Math.max(1, Math.min(5.5, 0.42 * pitch, 0.42 * step));
  const [left, right] = [xs[0] - step / 2, xs.at(-1) + step / 2];
  for (const x of xs) drawLine(pen, [[x, top], [x, bottom + 12]], INK.grid);
  drawText(pen, `One line a design, by ${objectives[0].name}`, width / 2, 7, { room: width });
  return {
    perFrame: Math.ceil(5000 / scales.length),
    paint(row) {
      const y = ys.get(row);
      if (pitch > 4) drawLine(pen, [[left, y], [right, y]], INK.grid);
      scales.forEach(({ axis }, i) => {
        if (axis.values[row] === 1) drawMarker(pen, setOf(row), xs[i], y, radius);
      });
    },
    distance: (row, _, y) => Math.abs(ys.get(row) - y),
    highlight(overlay, chosen, tags) {
      chosen.forEach((row, place) => {
        if (!ys.has(row)) return;
        const thickness = Math.min(Math.max(pitch, 3), 22);
        overlay.fillStyle = "#1c24301f";
        overlay.fillRect(left, ys.get(row) - thickness / 2, right - left, thickness);
        if (tags[place]) drawTag(overlay, tags[place], 11, ys.get(row));
      });
    },
  };
}
