// Scatter views, in two and three dimensions.
//
// A view draws its frame when it is made, and then offers the panel:
//   perFrame                how many designs it can paint in one frame of animation
//   paint(row)              draw one design
//   distance(row, x, y)     how far a design is from the pointer
//   highlight(pen, rows, tags)
//   annotate(pen)           optional: text that belongs above the designs
//   brush(from, to)         optional: for a drag, the area to shade and the filters that it stands for

function planeView(pen, { width, height, scales }) {
  const [across, up] = scales;
  const { box, place } = drawFrame(pen, width, height, across, up);
  pen.beginPath();
  pen.rect(box.left, 0, width, box.bottom);
  pen.clip();
  const shareAcross = (x) => (x - box.left) / (box.right - box.left);
  const shareUp = (y) => (y - box.bottom) / (box.top - box.bottom);
  return {
    ...markers(pen, scales, place),
    brush: ([x0, y0], [x1, y1]) => ({
      area: [x0, y0, x1 - x0, y1 - y0],
      filters: [
        [across.axis, across.filterBetween(shareAcross(x0), shareAcross(x1))],
        [up.axis, up.filterBetween(shareUp(y0), shareUp(y1))],
      ],
    }),
  };
}

function cubeView(pen, { width, height, scales, turn, tilt }) {
  const size = Math.min(
    (width - 70) / 1.42,
    (height - 44) / (Math.cos(tilt) + 1.42 * Math.sin(tilt)),
  );
  const depth = (x, y) => (x - 0.5) * Math.sin(turn) + (y - 0.5) * Math.cos(turn);
  const place = (x, y, z) => [
    width / 2 + 20 + size * ((x - 0.5) * Math.cos(turn) - (y - 0.5) * Math.sin(turn)),
    height / 2 - 19 - size * ((z - 0.5) * Math.cos(tilt) + depth(x, y) * Math.sin(tilt)),
  ];
  const far = [Number(depth(1, 0.5) > 0), Number(depth(0.5, 1) > 0), 0];
  const sides = [
    [1 - far[0], far[1], 0],
    [far[0], 1 - far[1], 0],
  ];
  const leftmost = sides[Number(place(...sides[1])[0] < place(...sides[0])[0])];
  const nearest = [1 - far[0], 1 - far[1], 0];

  scales.forEach((scale, index) => {
    const ticks = scale.ticks(size / 70);
    // Rule the two walls, behind the designs, that run along this axis.
    for (const other of [0, 1, 2].filter((each) => each !== index)) {
      for (const share of [0, 1, ...ticks.map(([each]) => each)]) {
        const ends = [0, 1].map((end) => place(...far.with(index, share).with(other, end)));
        drawLine(pen, ends, INK.grid);
      }
    }
    const along = (share) => place(...(index === 2 ? leftmost : nearest).with(index, share));
    const [start, end] = [along(0), along(1)];
    drawLine(pen, [start, end], INK.frame);
    const angle = index === 2 ? -Math.PI / 2 : Math.atan((end[1] - start[1]) / (end[0] - start[0]));
    const [outX, outY] = index === 2 ? [-1, 0] : [-Math.sin(angle), Math.cos(angle)];
    const beside = (share, gap) => [along(share)[0] + gap * outX, along(share)[1] + gap * outY];
    for (const [share, text] of ticks) {
      const look = { size: 10, room: 48, align: index === 2 ? "right" : "center" };
      drawText(pen, text, ...beside(share, index === 2 ? 5 : 15), look);
    }
    const title = { size: 12.5, colour: INK.text, angle, room: size };
    drawText(pen, scale.axis.label, ...beside(0.5, index === 2 ? 42 : 37), title);
  });
  return markers(pen, scales, place, 0.8);
}

function markers(pen, scales, place, shrink = 1) {
  const designs = state.shown.filter(isDesign);
  const radius = shrink * Math.min(5.5, Math.max(2.2, 11 / designs.length ** 0.2));
  const small = shrink * Math.min(3.8, Math.max(1.3, 11 / state.shown.length ** 0.25));
  for (const shares of truthOn(scales)) {
    drawDot(pen, ...place(...shares), shrink < 1 ? 1.3 : radius + 1.2, INK.truth);
  }
  const spots = state.pool.map((row) =>
    place(...scales.map((scale) => (scale.misses(row) ? NaN : scale.of(row)))),
  );
  // What a range leaves out stays as a trace, but a set that is hidden leaves none.
  const isTrace = (row) => !state.passes(row) && state.allows(setColumn, run.labels[row]);
  for (const row of designRows.filter(isTrace)) drawDot(pen, ...spots[row], 1.8, INK.line);

  // Where designs of several sets coincide, each further set is drawn larger and beneath.
  const rowsAt = new Map();
  for (const row of designs) {
    const key = String(spots[row]);
    rowsAt.set(key, (rowsAt.get(key) ?? new Map()).set(setOf(row), row));
  }
  const paintOn = (on, row, size) => {
    const together = isDesign(row) && rowsAt.get(String(spots[row]));
    const rows = together ? [...together.values()].slice(0, 6) : [row];
    for (let ring = rows.length - 1; ring >= 0; ring--) {
      drawMarker(on, shading.lookOf(rows[ring]), ...spots[row], size + 2.2 * ring);
    }
  };
  return {
    perFrame: 5000,
    paint: (row) => paintOn(pen, row, isDesign(row) ? radius : small),
    distance: (row, x, y) => Math.hypot(spots[row][0] - x, spots[row][1] - y),
    highlight(overlay, rows, tags) {
      for (const row of rows) drawDot(overlay, ...spots[row], 10, INK.text);
      for (const row of rows) drawDot(overlay, ...spots[row], 8.5, INK.paper);
      for (const row of rows.toReversed()) paintOn(overlay, row, 5);
      drawTags(
        overlay,
        rows.map((row) => spots[row]),
        tags,
      );
    },
  };
}

/** Tag each spot on its emptiest side. Spots too close to carry one each share a tag. */
function drawTags(pen, spots, tags) {
  const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
  const groups = [];
  tags.forEach((_, i) => {
    if (spots[i].some(Number.isNaN)) return; // It has no value on an axis, or lies beyond one.
    const group = groups.find((members) => members.some((k) => apart(spots[k], spots[i]) < 12));
    if (group) group.push(i);
    else groups.push([i]);
  });
  const taken = [...spots];
  for (const members of groups) {
    const [spot, names] = [spots[members[0]], members.map((k) => tags[k])];
    const text = names.length > 5 ? `${names[0]} and ${names.length - 1} more` : names.join(" ");
    const reach = 12 + textWidth(pen, text) / 2;
    const sides = [
      [1, -1],
      [-1, -1],
      [1, 1],
      [-1, 1],
    ].map(([x, y]) => [spot[0] + x * reach, spot[1] + y * 17]);
    const room = sides.map((side) => Math.min(21, ...taken.map((other) => apart(side, other))));
    const [x, y] = sides[room.indexOf(Math.max(...room))];
    taken.push([x - reach + 12, y], [x, y], [x + reach - 12, y]);
    drawTag(pen, text, x, y);
  }
}
