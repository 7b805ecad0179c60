// The rule of _result/pick/rule.py, step for step. A browser test compares the two on every row.

const layout = {
  ...run.layout,
  Z: unpack(run.layout.Z),
  U: unpack(run.layout.U, Float32Array),
  slopes: unpack(run.layout.slopes, Float32Array),
  slack: unpack(run.layout.slack),
};

/** How much worse `row` is than `than`, in the objective where it loses most. */
function gap(row, than) {
  const count = objectives.length;
  let most = -Infinity;
  for (let i = 0; i < count; i++) {
    most = Math.max(most, layout.Z[row * count + i] - layout.Z[than * count + i]);
  }
  return most;
}

const distanceMoved = (a, b) => Math.max(gap(a, b), gap(b, a));

/** How far variable `v` differs: the short way round, and not at all where it is free. */
function offset(a, b, v) {
  const size =
    Math.abs(layout.U[a * variables.length + v] - layout.U[b * variables.length + v]) || 0;
  return layout.periodic[v] ? Math.min(size, 1 - size) : size;
}

/** How far variable `v` differs beyond what a move along the front explains. */
function excess(a, b, v, moved) {
  const [i, j] = [a * variables.length + v, b * variables.length + v];
  return offset(a, b, v) - moved * Math.max(layout.slopes[i], layout.slopes[j]);
}

function alike(a, b) {
  const least = run.labels[a] === run.labels[b] ? layout.separation : layout.separationOfSets;
  const moved = setOf(a).rank === setOf(b).rank ? distanceMoved(a, b) : 0;
  for (let v = 0; v < variables.length; v++) if (excess(a, b, v, moved) > least) return false;
  return true;
}

function nearTradeOff(row, tolerance, rows) {
  const lag = (other) => setOf(other).rank - setOf(row).rank;
  const slack = (of, other) => (run.labels[other] === run.labels[row] ? 0 : layout.slack[of]);
  const worse = designRows.map((other) => gap(other, row));
  const near = rows.filter(
    (other) =>
      (worse[other] <= tolerance + slack(other, other) || lag(other) > 0) &&
      (gap(row, other) <= tolerance + slack(row, other) || lag(other) < 0),
  );
  const best = run.sets.map(() => Infinity);
  for (const other of near)
    best[run.labels[other]] = Math.min(best[run.labels[other]], worse[other]);
  const others = near.filter((other) => {
    const least = best[run.labels[other]];
    return (
      other !== row && worse[other] <= tolerance + (!lag(other) && least <= tolerance ? 0 : least)
    );
  });
  return [row, ...others.sort((a, b) => worse[a] - worse[b])];
}

/** Return `row`, then the best of `rows` of each other kind at its trade-off, best first. */
function alternatives(row, tolerance = layout.tolerance, rows = designRows) {
  const near = nearTradeOff(row, tolerance, rows);
  return near.filter((design, place) => {
    for (let i = 0; i < place; i++) if (alike(design, near[i])) return false;
    return true;
  });
}

/** Return the variables that set each of `others` apart from `row`, and the threshold for that. */
function differing([row, ...others]) {
  const excesses = others.map((other) => {
    const onBranch = variables.every((_, v) => layout.continuous[v] || !offset(row, other, v));
    const moved = Math.min(
      distanceMoved(row, other),
      gap(row, other) + gap(other, row),
      layout.shortMove,
    );
    return variables.map((_, v) =>
      offset(row, other, v) ? excess(row, other, v, onBranch ? moved : 0) : -Infinity,
    );
  });
  const tops = excesses.map((each) => Math.max(...each));
  const slight = tops.filter((top) => top > layout.separationOfSets && top <= layout.separation);
  const threshold = Math.min(layout.separation, ...slight.map((top) => top / 2));
  const marks = excesses.map((each, k) =>
    variables.filter((_, v) => each[v] > threshold || (each[v] === tops[k] && tops[k] > -Infinity)),
  );
  return { marks, threshold };
}
