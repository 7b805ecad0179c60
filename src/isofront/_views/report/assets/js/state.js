// What the reader has chosen. Each part of the page listens for "filter", "look" and "select".

class State extends EventTarget {
  /** For each filtered column, either {low, high} or {levels: Set}. */
  filters = new Map();
  /** The rows that the filters choose from, and those that pass. */
  pool = designRows;
  shown = designRows;
  tolerance = layout.tolerance;
  /** The design that was last chosen, which a filter may since have left out. */
  wanted = null;
  /** The selected design and its alternatives; and the alternatives that the filters leave out. */
  options = [];
  outside = [];

  passes(row) {
    for (const [column, { low, high, levels }] of this.filters) {
      const value = column.values[row];
      const [above, below] = [value >= low, value <= high];
      const wraps = column.periodic && low > high;
      if (!(levels ? levels.has(value) : wraps ? above || below : above && below)) return false;
    }
    return true;
  }

  /** Take pairs of a column and its new filter, or null for none. */
  filter(changes) {
    for (const [column, filter] of changes) {
      if (filter) this.filters.set(column, filter);
      else this.filters.delete(column);
    }
    this.shown = this.pool.filter((row) => this.passes(row));
    this.findOptions();
    this.dispatchEvent(new Event("filter"));
    this.dispatchEvent(new Event("select"));
  }

  get hasAll() {
    return this.pool === everyRow;
  }

  /** Show the other evaluations too, or only the result's designs. */
  showAll(wanted) {
    this.pool = wanted ? everyRow : designRows;
    axes.forEach((axis) => this.fit(axis));
    this.filter([]);
  }

  setLog(axis, wanted) {
    axis.log = wanted;
    this.fit(axis);
    this.dispatchEvent(new Event("look"));
  }

  /** Set the ends of an axis. A log scale has room for every value above 0, however far out. */
  fit(axis) {
    [axis.low, axis.high] = axis.ends[Number(this.hasAll)];
    if (!axis.log || (axis.role === "variable" && axis.low > 0)) return;
    const [low, high] = rangeOf(axis, this.pool);
    [axis.low, axis.high] = low < high ? [low, high] : [low / 2, low * 2];
  }

  clearFilters() {
    this.filter([...this.filters.keys()].map((column) => [column, null]));
  }

  allows(column, level) {
    return this.filters.get(column)?.levels.has(level) ?? true;
  }

  /** Hide or show one of the `count` levels of a column. */
  toggle(column, level, count) {
    const levels = new Set(this.filters.get(column)?.levels ?? Array(count).keys());
    if (!levels.delete(level)) levels.add(level);
    this.filter([[column, levels.size < count ? { levels } : null]]);
  }

  /** Show one level of a column alone or, if it is alone already, all of them. */
  isolate(column, level) {
    const levels = this.filters.get(column)?.levels;
    const isAlone = levels?.size === 1 && levels.has(level);
    this.filter([[column, isAlone ? null : { levels: new Set([level]) }]]);
  }

  select(row) {
    this.wanted = row;
    this.findOptions();
    this.dispatchEvent(new Event("select"));
  }

  /** A design that is filtered out gives way to an alternative that passes, or else to the knee. */
  findOptions() {
    const passing = this.shown.filter(isDesign);
    [this.options, this.outside] = [[], []];
    if (!passing.length) return;
    const passes = (row) => this.passes(row);
    const row = alternatives(this.wanted, this.tolerance).find(passes) ?? kneeOf(passing);
    this.options = alternatives(row, this.tolerance, passing);
    const isNew = (other) => !passes(other) && !this.options.some((each) => alike(each, other));
    this.outside = this.filters.size ? alternatives(row, this.tolerance).filter(isNew) : [];
  }

  on(events, listener) {
    for (const event of events) this.addEventListener(event, listener);
  }
}

const state = new State();

/** The tag of an option, as spreadsheets name their columns: A to Z, then AA. */
function optionTag(place) {
  const letter = String.fromCharCode(65 + (place % 26));
  return place < 26 ? letter : optionTag(Math.floor(place / 26) - 1) + letter;
}
