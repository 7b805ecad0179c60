// Marks on a 2-D canvas. Nothing here needs WebGL.

const INK = {};

/** Take the colours of the present theme from the style sheet. */
function readInk() {
  const style = getComputedStyle(document.documentElement);
  for (const name of ["text", "soft", "line", "grid", "frame", "truth", "paper"]) {
    INK[name] = style.getPropertyValue(`--${name}`).trim();
  }
}

/** Call `redraw` when the theme changes, as it does for printing. */
function onTheme(redraw) {
  matchMedia("screen and (prefers-color-scheme: dark)").addEventListener("change", redraw);
}

readInk();
onTheme(readInk);
const FONT = getComputedStyle(document.body).fontFamily;

const PLUS = [
  [-1, 3],
  [1, 3],
  [1, 1],
  [3, 1],
  [3, -1],
  [1, -1],
  [1, -3],
  [-1, -3],
  [-1, -1],
  [-3, -1],
  [-3, 1],
  [-1, 1],
];
const OUTLINES = {
  square: [
    [-0.9, -0.9],
    [0.9, -0.9],
    [0.9, 0.9],
    [-0.9, 0.9],
  ],
  triangle: [
    [0, -1.25],
    [1.15, 0.85],
    [-1.15, 0.85],
  ],
  diamond: [
    [0, -1.25],
    [1.25, 0],
    [0, 1.25],
    [-1.25, 0],
  ],
  wedge: [
    [0, 1.25],
    [1.15, -0.85],
    [-1.15, -0.85],
  ],
  plus: PLUS.map(([x, y]) => [0.42 * x, 0.42 * y]),
  cross: PLUS.map(([x, y]) => [0.3 * (x - y), 0.3 * (x + y)]),
};

/** Clear `canvas` at the screen's resolution, and return its pen, in CSS pixels. */
function freshPen(canvas, width = canvas.clientWidth, height = canvas.clientHeight) {
  const ratio = devicePixelRatio;
  [canvas.width, canvas.height] = [Math.round(width * ratio), Math.round(height * ratio)];
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.lineJoin = "round";
  return pen;
}

function drawMarker(pen, set, x, y, radius) {
  const colour = set.name === "failed" && !set.isShaded ? INK.text : set.colour;
  pen.beginPath();
  if (set.shape === "circle") pen.arc(x, y, radius, 0, 2 * Math.PI);
  else for (const [dx, dy] of OUTLINES[set.shape]) pen.lineTo(x + dx * radius, y + dy * radius);
  pen.closePath();
  [pen.fillStyle, pen.strokeStyle] = set.isLocal
    ? [INK.paper, colour]
    : [colour, INK.paper];
  pen.lineWidth = set.isLocal ? 1.2 : 0.5;
  pen.fill();
  if (set.isSet) pen.stroke();
}

function drawDot(pen, x, y, radius, colour) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fillStyle = colour;
  pen.fill();
}

function drawLine(pen, points, colour, width = 1, dashed = false) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  [pen.strokeStyle, pen.lineWidth] = [colour, width];
  pen.setLineDash(dashed ? [5 + width, 3 + width] : []);
  pen.stroke();
  pen.setLineDash([]);
}

function textWidth(pen, text, size = 11) {
  pen.font = `${size}px ${FONT}`;
  return pen.measureText(text).width;
}

function drawText(pen, text, x, y, look = {}) {
  const { align = "center", size = 11, colour = INK.soft, angle = 0, room = Infinity } = look;
  text = text.slice(0, 200);
  while (textWidth(pen, text, size) > room && text.length > 2) text = `${text.slice(0, -2)}…`;
  pen.save();
  pen.translate(x, y);
  pen.rotate(angle);
  [pen.textAlign, pen.textBaseline, pen.fillStyle] = [align, "middle", colour];
  if (look.halo) {
    [pen.strokeStyle, pen.lineWidth] = [INK.paper, 4];
    pen.strokeText(text, 0, 0);
  }
  pen.fillText(text, 0, 0);
  pen.restore();
}

/** Return the points of the true sets or fronts, as shares; none for axes of both spaces. */
function truthOn(scales) {
  if (scales.some(({ axis }) => axis.role !== scales[0].axis.role)) return [];
  return Array.from(scales[0].axis.truth, (_, k) =>
    scales.map((scale) => scale.share(scale.axis.truth[k])),
  );
}

function drawTag(pen, text, x, y) {
  const width = Math.max(17, textWidth(pen, text) + 9);
  x = Math.min(Math.max(x, width / 2), pen.canvas.clientWidth - width / 2);
  y = Math.max(y, 9);
  pen.beginPath();
  pen.roundRect(x - width / 2, y - 8.5, width, 17, 4);
  pen.fillStyle = INK.text;
  pen.fill();
  drawText(pen, text, x, y + 0.5, { colour: INK.paper });
}

/** Return a small picture of a set's marker, for legends and tables. */
function swatch(set) {
  const canvas = element("canvas", { className: "swatch" });
  drawMarker(freshPen(canvas, 14, 14), set, 7, 7, set.isSet ? 4.5 : 3.2);
  return canvas;
}

/** Draw a frame with two scales; return its box and the map from two shares to a pixel. */
function drawFrame(pen, width, height, across, up) {
  const upTicks = up.ticks(height / 55);
  const widest = Math.min(110, Math.max(0, ...upTicks.map(([, text]) => textWidth(pen, text))));
  const box = {
    left: Math.ceil(widest) + 32.5,
    right: width - 12.5,
    top: 8.5,
    bottom: height - 42.5,
  };
  const place = (x, y) => [
    box.left + x * (box.right - box.left),
    box.bottom + y * (box.top - box.bottom),
  ];
  const longest = Math.max(...across.ticks(5).map(([, text]) => textWidth(pen, text)));
  const acrossTicks = across.ticks(
    Math.min(8, (box.right - box.left) / Math.max(70, 1.5 * longest)),
  );
  const room = (box.right - box.left) / acrossTicks.length;
  for (const [share, text] of acrossTicks) {
    drawLine(pen, [place(share, 0), place(share, 1)], INK.grid);
    const x = Math.min(place(share, 0)[0], width - Math.min(room, textWidth(pen, text)) / 2);
    drawText(pen, text, x, box.bottom + 12, { room });
  }
  for (const [share, text] of upTicks) {
    drawLine(pen, [place(0, share), place(1, share)], INK.grid);
    drawText(pen, text, box.left - 6, place(0, share)[1], { align: "right", room: 110 });
  }
  drawLine(pen, [place(0, 1), place(0, 0), place(1, 0)], INK.frame);
  const title = { size: 12.5, colour: INK.text };
  const [middleX, middleY] = place(0.5, 0.5);
  const name = ({ axis }) => axis.label + (axis.log ? ", log scale" : "");
  drawText(pen, name(across), middleX, height - 10, { ...title, room: width - box.left });
  drawText(pen, name(up), 9, middleY, { ...title, angle: -Math.PI / 2, room: box.bottom });
  return { box, place };
}
