// The chart of the run's progress.

function drawProgress(canvas) {
  const { calls, curves } = JSON.parse(canvas.dataset.progress);
  const pen = freshPen(canvas);
  const across = new Scale({
    label: "model calls",
    low: 0,
    high: calls.at(-1),
    step: 1,
    levels: [],
  });
  const up = new Scale({ label: "%", low: 0, high: 100, levels: [] });
  const { place } = drawFrame(pen, canvas.clientWidth, canvas.clientHeight, across, up);
  for (const { values, colour, dashed } of curves) {
    const points = values.map((value, i) => place(across.share(calls[i]), up.share(100 * value)));
    drawLine(pen, points, colour, 2, dashed);
    drawDot(pen, ...points.at(-1), 3, colour);
  }
}

if (byId("progress")) {
  const redraw = () => drawProgress(byId("progress"));
  new ResizeObserver(redraw).observe(byId("progress"));
  onTheme(redraw);
}
