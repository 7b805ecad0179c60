// The controls that narrow the designs: the legend, a range for a number, switches for a choice.

const MOST_SWITCHES = 12;

function levelSwitch(column, level, count, ...content) {
  const button = element("button", { className: "switch", ariaPressed: "true" }, ...content);
  button.onclick = () => state.toggle(column, level, count);
  state.on(["filter"], () => (button.ariaPressed = String(state.allows(column, level))));
  return button;
}

function rangeBoxes(axis) {
  const boxes = ["low", "high"].map((end) =>
    element("input", {
      type: "number",
      step: "any",
      ariaLabel: `${axis.name} ${end === "low" ? "from" : "to"}`,
    }),
  );
  const limit = (box, open) => (box.value === "" ? open : box.valueAsNumber);
  for (const box of boxes) {
    box.oninput = () => {
      const range = { low: limit(boxes[0], -Infinity), high: limit(boxes[1], Infinity) };
      state.filter([[axis, boxes.some((each) => each.value !== "") ? range : null]]);
    };
  }
  const showRange = () => {
    const ends = rangeOf({ ...axis, log: false }, state.pool);
    // Digits far below the range would overflow the box, which shows 7.5e-33 as 7.5e-3.
    const unit = 10 ** (Math.floor(Math.log10(ends[1] - ends[0])) - 2);
    const isExact = axis.log || axis.step || !unit;
    ends.forEach((value, i) => {
      const rounded = isExact ? value : Math.round(value / unit) * unit;
      boxes[i].placeholder = Number.isFinite(rounded) ? formatNumber(rounded, axis.digits) : "";
    });
  };
  showRange();
  state.on(["filter"], () => {
    showRange();
    const { low = -Infinity, high = Infinity } = state.filters.get(axis) ?? {};
    // A box that already says the same is left alone, since someone may be typing in it.
    if (limit(boxes[0], -Infinity) !== low) boxes[0].value = Number.isFinite(low) ? low : "";
    if (limit(boxes[1], Infinity) !== high) boxes[1].value = Number.isFinite(high) ? high : "";
  });
  return [boxes[0], "to", boxes[1]];
}

/** Return two lists, for the first and the last option of a long catalogue. */
function rangeLists(axis) {
  const last = axis.levels.length - 1;
  const lists = ["from", "to"].map((end) =>
    element(
      "select",
      { ariaLabel: `${axis.name} ${end}` },
      ...axis.levels.map((text) => element("option", {}, text)),
    ),
  );
  const choose = () => {
    const [low, high] = lists.map((list) => list.selectedIndex);
    const levels = new Set([...axis.levels.keys()].filter((i) => low <= i && i <= high));
    state.filter([[axis, levels.size <= last ? { levels } : null]]);
  };
  lists.forEach((list) => (list.onchange = choose));
  lists[1].selectedIndex = last;
  state.on(["filter"], () => {
    const kept = [...(state.filters.get(axis)?.levels ?? [0, last])];
    if (kept.length) [lists[0].selectedIndex, lists[1].selectedIndex] = [kept[0], kept.at(-1)];
  });
  return [lists[0], "to", lists[1]];
}

/** Return a box that keeps the texts which contain what is typed. */
function searchBox(axis) {
  const box = element("input", {
    type: "search",
    placeholder: "contains",
    ariaLabel: `${axis.name} contains`,
  });
  box.oninput = () => {
    const fits = (i) => axis.levels[i].toLowerCase().includes(box.value.toLowerCase());
    state.filter([
      [axis, box.value ? { levels: new Set([...axis.levels.keys()].filter(fits)) } : null],
    ]);
  };
  state.on(["filter"], () => state.filters.has(axis) || (box.value = ""));
  return [box];
}

function filterControl(axis) {
  const { name, label, levels } = axis;
  const hasSwitches = levels.length > 0 && levels.length <= MOST_SWITCHES;
  const controls = hasSwitches
    ? levels.map((text, level) => levelSwitch(axis, level, levels.length, text))
    : (!levels.length ? rangeBoxes : axis.ordered ? rangeLists : searchBox)(axis);
  const group = element(
    "div",
    { className: "filter", role: "group", ariaLabel: name },
    element("div", { className: "name", title: label }, label),
    element("div", { className: hasSwitches ? "levels" : "range" }, ...controls),
  );
  state.on(["filter"], () => group.classList.toggle("active", state.filters.has(axis)));
  return group;
}

byId("legend").prepend(
  ...run.sets.map((set, label) => {
    const button = levelSwitch(setColumn, label, run.sets.length, swatch(set), set.name);
    const only = element("button", { className: "only", ariaLabel: `only ${set.name}` }, "only");
    only.onclick = () => state.isolate(setColumn, label);
    only.hidden = run.sets.filter((each) => each.isSet).length < 3;
    const entry = element("span", { className: "entry-of-set", hidden: !set.isSet }, button, only);
    state.on(["filter"], () => (entry.hidden = !set.isSet && !state.hasAll));
    return entry;
  }),
);
byId("filters").append(
  ...[...objectives, ...variables, ...run.extras, behindColumn]
    .filter((axis) => !axis.fixed)
    .map(filterControl),
);
for (const button of document.querySelectorAll(".clear")) {
  button.onclick = () => state.clearFilters();
  state.on(["filter"], () => (button.disabled = !state.filters.size));
}
