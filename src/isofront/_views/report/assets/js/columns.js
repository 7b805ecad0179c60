// Views that give every axis a column: parallel coordinates, and a grid for binary variables.
// scatter.js describes what a view offers.

/** Name the columns, and return where they stand and how far down the designs may reach. */
function drawColumns(pen, width, height, scales) {
  const widest = Math.max(...scales.map(({ axis }) => textWidth(pen, axis.label)));
  const left = 24;
  const step = (width - left - 10) / scales.length;
  const xs = scales.map((_, i) => Math.round(left + (i + 0.5) * step) + 0.5);
  const turned = widest > step - 6;
  const bottom = height - (turned ? Math.min(widest, 110) + 16 : 28);
  const every = Math.ceil(12 / step);
  scales.forEach(({ axis }, i) => {
    const look = turned ? { angle: -Math.PI / 2, align: "right", room: 110 } : {};
    const y = bottom + (turned ? 14 : 20);
    if (i % every === 0) drawText(pen, axis.label, xs[i], y, { colour: INK.text, ...look });
  });
  return { xs, step, top: 18, bottom };
}

function parallelView(pen, { width, height, scales }) {
  const { xs, step, top, bottom } = drawColumns(pen, width, height, scales);
  const yOf = (share) => bottom + share * (top - bottom);
  const path = (row) => scales.map((scale, i) => [xs[i], yOf(scale.of(row))]);
  const column = (x) => Math.min(xs.length - 1, Math.max(0, Math.round((x - xs[0]) / step)));
  const opacity = Math.min(0.8, Math.max(0.12, 6 / Math.sqrt(state.shown.filter(isDesign).length)));
  const thickness = run.designs > 50 ? 1 : 1.8;
  const faint = Math.min(0.4, Math.max(0.04, 4 / Math.sqrt(state.shown.length)));

  pen.beginPath();
  pen.rect(0, top, width, bottom - top);
  pen.clip();
  const truth = truthOn(scales);
  for (let k = 0; k < truth.length; k += Math.ceil(truth.length / 200)) {
    const points = truth[k].map((share, i) => [xs[i], yOf(share)]);
    drawLine(pen, points, INK.truth, 1);
  }
  for (const x of xs)
    drawLine(
      pen,
      [
        [x, top],
        [x, bottom],
      ],
      INK.frame,
    );

  return {
    perFrame: Math.ceil(3000 / scales.length),
    paint(row) {
      pen.globalAlpha = isDesign(row) ? opacity : faint;
      drawLine(
        pen,
        path(row),
        shading.lookOf(row).colour,
        isDesign(row) ? thickness : 1,
        setOf(row).isLocal,
      );
    },
    distance(row, x, y) {
      const i = Math.min(xs.length - 2, column(x - step / 2));
      const [y0, y1] = [yOf(scales[i].of(row)), yOf(scales[i + 1].of(row))];
      const part = Math.min(1, Math.max(0, (x - xs[i]) / step));
      return Math.abs(y0 + part * (y1 - y0) - y);
    },
    highlight(overlay, rows, tags) {
      const paths = rows.map(path);
      if (tags.length && state.shown.length > 100) {
        overlay.fillStyle = `${INK.paper}70`; // A crowd of lines would drown the chosen ones.
        overlay.fillRect(0, top, width, bottom - top);
      }
      for (const [place, row] of [...rows.entries()].reverse()) {
        drawLine(overlay, paths[place], INK.paper, 7);
        drawLine(overlay, paths[place], INK.text, 4);
        drawLine(overlay, paths[place], INK.paper, 2);
        drawLine(overlay, paths[place], shading.lookOf(row).colour, 2, setOf(row).isLocal);
      }
      // A tag goes between the two axes where its line is furthest from the others.
      const middles = paths.map((line) => line.slice(1).map(([, y], i) => (y + line[i][1]) / 2));
      tags.forEach((tag, place) => {
        const others = middles.filter((_, k) => k !== place);
        const room = middles[place].map((y, i) =>
          Math.min(height, ...others.map((m) => Math.abs(m[i] - y))),
        );
        const i = room.indexOf(Math.max(...room));
        drawTag(overlay, tag, xs[i] + step / 2, middles[place][i]);
      });
    },
    annotate(overlay) {
      const roomy = step >= 44;
      const look = { size: 10, halo: true, align: "right", room: Math.min(step, xs[0]) - 6 };
      if (!roomy) {
        drawText(overlay, "share of the range", 9, yOf(0.5), { angle: -Math.PI / 2 });
        drawText(overlay, "0", 14, yOf(MARGIN), { size: 10 });
        drawText(overlay, "100%", 15, yOf(1 - MARGIN), { size: 10 });
      }
      scales.forEach((scale, i) => {
        const { levels } = scale.axis;
        const ends = [top, bottom].map((y) => [xs[i], y]);
        if (state.filters.has(scale.axis)) drawLine(overlay, ends, INK.text, 2);
        if (!roomy) {
          // Between narrow columns only options are written, and upright.
          const longest = Math.max(0, ...levels.map((text) => textWidth(overlay, text, 10)));
          const upright = { size: 10, halo: true, angle: -Math.PI / 2, room: 60 };
          for (const level of levelsToName(scale, (Math.min(60, longest) + 8) / (bottom - top))) {
            drawText(overlay, levels[level], xs[i], yOf(scale.share(level)), upright);
          }
          return;
        }
        const named = levelsToName(scale, 12 / (bottom - top));
        const ticks = levels.length
          ? named.map((k) => [scale.share(k), levels[k]])
          : scale.ticks(5);
        for (const [share, text] of ticks) {
          const tick = [xs[i] - 3, xs[i]].map((x) => [x, yOf(share)]);
          drawLine(overlay, tick, INK.soft);
          drawText(overlay, text, xs[i] - 5, yOf(share), look);
        }
        if (scale.axis.log) drawText(overlay, "log", xs[i], top - 8, { size: 10 });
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

/** Return the options that have `room` for their names: first the selected, then the commonest. */
function levelsToName(scale, room) {
  const { levels, values } = scale.axis;
  if (!levels.length) return [];
  const uses = levels.map(() => 0);
  for (const row of designRows) uses[values[row]] += 1;
  const commonest = [...levels.keys()].sort((a, b) => uses[b] - uses[a]);
  const named = [];
  for (const level of [...state.options.map((row) => values[row]), ...commonest]) {
    const isClear = (other) => Math.abs(scale.share(level) - scale.share(other)) >= room;
    if (named.every(isClear)) named.push(level);
  }
  return named;
}

function gridView(pen, { width, height, scales }) {
  const { xs, step, top, bottom } = drawColumns(pen, width, height, scales);
  const rows = state.shown.toSorted((a, b) =>
    objectives.reduce((order, { values }) => order || values[a] - values[b], 0),
  );
  const pitch = (bottom + 12 - top) / Math.max(rows.length, 1);
  const ys = new Map(rows.map((row, place) => [row, top + (place + 0.5) * pitch]));
  const radius = Math.max(1, Math.min(5.5, 0.42 * pitch, 0.42 * step));
  const [left, right] = [xs[0] - step / 2, xs.at(-1) + step / 2];
  for (const x of xs)
    drawLine(
      pen,
      [
        [x, top],
        [x, bottom + 12],
      ],
      INK.grid,
    );
  drawText(pen, `Each line is a design, in order of ${objectives[0].name}`, width / 2, 7, {
    room: width,
  });
  return {
    perFrame: Math.ceil(5000 / scales.length),
    paint(row) {
      const y = ys.get(row);
      if (pitch > 4)
        drawLine(
          pen,
          [
            [left, y],
            [right, y],
          ],
          INK.grid,
        );
      scales.forEach(({ axis }, i) => {
        if (axis.values[row] === 1) drawMarker(pen, shading.lookOf(row), xs[i], y, radius);
      });
    },
    distance: (row, _, y) => Math.abs(ys.get(row) - y),
    highlight(overlay, chosen, tags) {
      chosen.forEach((row, place) => {
        if (!ys.has(row)) return;
        const thickness = Math.min(Math.max(pitch, 3), 22);
        overlay.fillStyle = `${INK.text}1f`;
        overlay.fillRect(left, ys.get(row) - thickness / 2, right - left, thickness);
        if (tags[place]) drawTag(overlay, tags[place], 11, ys.get(row));
      });
    },
  };
}
