// Colour by any column, in place of the set.

const RAMP = run.palette.ramp.map((hex) => [1, 3, 5].map((i) => parseInt(hex.slice(i, i + 2), 16)));

function rampColour(share) {
  const place = Math.min(1, Math.max(0, share)) * (RAMP.length - 1);
  const i = Math.min(RAMP.length - 2, Math.floor(place));
  return `rgb(${RAMP[i].map((from, k) => Math.round(from + (place - i) * (RAMP[i + 1][k] - from)))})`;
}

class Shading {
  axis = null;

  constructor() {
    const list = columnList("Colour by", null, (axis) => this.choose(axis), "set");
    byId("shading").prepend(list);
    state.on(["filter", "look"], () => this.fit());
  }

  choose(axis) {
    this.axis = axis;
    state.dispatchEvent(new Event("look"));
  }

  /** Whether each level has a colour of its own, rather than a place on the ramp. */
  get isDistinct() {
    const { levels, ordered } = this.axis;
    return levels.length > 0 && levels.length <= run.palette.levels.length && !ordered;
  }

  /** Spread the colours over the rows that are shown, and explain them. */
  fit() {
    const { axis } = this;
    if (!axis) return byId("key").replaceChildren();
    const inside = (row) => axis.low <= axis.values[row] && axis.values[row] <= axis.high;
    const [least, most] = rangeOf(axis, state.shown.filter(inside));
    this.scale = new Scale(least < most ? { ...axis, low: least, high: most } : axis);
    const bar = (background, className) =>
      element("i", { className, style: `background: ${background}` });
    if (this.isDistinct) {
      const entries = axis.levels.map((text, i) => [bar(run.palette.levels[i], "patch"), text]);
      return byId("key").replaceChildren(...entries.flat());
    }
    const [low, high] = axis.levels.length
      ? [axis.levels[Math.ceil(this.scale.low)], axis.levels[Math.floor(this.scale.high)]]
      : [this.scale.low, this.scale.high].map((value) => formatNumber(value, axis.digits - 1));
    const ramp = bar(`linear-gradient(to right, ${run.palette.ramp})`, "ramp");
    byId("key").replaceChildren(low ?? "", ramp, high ?? "");
  }

  /** Return how to draw `row`: as its set, in the colour of its value. */
  lookOf(row) {
    const set = setOf(row);
    if (!this.axis) return set;
    const share = (this.scale.of(row) - MARGIN) / (1 - 2 * MARGIN);
    if (Number.isNaN(share)) return { ...set, colour: run.palette.none };
    const level = this.axis.values[row];
    const colour = this.isDistinct ? run.palette.levels[level] : rampColour(share);
    return { ...set, colour, isShaded: true };
  }
}

/** Return a drop-down list of every column that can be drawn, after `none` if that is given. */
function columnList(label, chosen, onChoose, none = null) {
  const option = (axis) =>
    element("option", { value: drawable.indexOf(axis), selected: axis === chosen }, axis.name);
  const groups = Object.entries({ variable: "Variables", objective: "Objectives", extra: "Other" })
    .map(([role, title]) => [title, drawable.filter((axis) => axis.role === role)])
    .filter(([, axes]) => axes.length)
    .map(([title, axes]) => element("optgroup", { label: title }, ...axes.map(option)));
  const first = none ? [element("option", { value: -1 }, none)] : [];
  const list = element("select", { ariaLabel: label }, ...first, ...groups);
  list.onchange = () => onChoose(drawable[list.value] ?? null);
  return element("label", {}, element("span", {}, label), list);
}

const shading = new Shading();
