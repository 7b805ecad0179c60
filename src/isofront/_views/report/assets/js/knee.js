// The knee of whatever designs pass the filters, as `Result.where` and then `pick` find it.

const TIE_BREAK = 1e-6;
const LEAST_BULGE = 0.03;

/** Return the place of the first least value. */
const leastOf = (values) => values.reduce((best, value, i) => (value < values[best] ? i : best), 0);

/** Return those of `rows` that no other of them dominates. */
function frontOf(rows) {
  const dominates = (a, b) => gap(a, b) <= 0 && gap(b, a) > 0;
  let front = [];
  for (const row of rows) {
    if (front.some((other) => dominates(other, row))) continue;
    front = [...front.filter((other) => !dominates(row, other)), row];
  }
  return front;
}

function kneeOf(rows) {
  const onFront = rows.filter((row) => behindColumn.values[row] === 0);
  // Only a design that is behind the whole front can be dominated.
  const rest = rows.filter(
    (row) => behindColumn.values[row] > 0 && !onFront.some((other) => gap(other, row) <= 0),
  );
  const front = [...onFront, ...frontOf(rest)].sort((a, b) => a - b);
  const columns = objectives.map((_, i) => {
    const values = front.map((row) => layout.Z[row * objectives.length + i]);
    const ends = [leastOf(values), leastOf(values.map((value) => -value))];
    const [low, high] = ends.map((place) => values[place]);
    return { ends, shares: values.map((value) => (value - low) / (high - low || 1)) };
  });
  const totals = front.map((_, k) => columns.reduce((sum, { shares }) => sum + shares[k], 0));
  const atEnds = Math.min(...columns.flatMap(({ ends }) => ends.map((place) => totals[place])));
  if (totals[leastOf(totals)] < atEnds - LEAST_BULGE) return front[leastOf(totals)];
  const worst = (k) => Math.max(...columns.map(({ shares }) => shares[k]));
  return front[leastOf(totals.map((total, k) => worst(k) + TIE_BREAK * total))];
}
