// The answer to a click: the different designs at the selected trade-off.

const MOST_OPTIONS = 100;
const MOST_IN_BANDS = 8;

function gapText(row) {
  const percent = 100 * gap(row, state.options[0]);
  return `${percent < 0 ? "−" : "+"}${Math.abs(percent).toFixed(1)}%`;
}

/** Return enough figures for no other option's value to read as the first one's does. */
function digitsFor(column) {
  const [first, ...others] = state.options;
  const apart = others.filter((row) => column.values[row] !== column.values[first]);
  let { digits } = column;
  const isAlike = (row) => cellText(column, row, digits) === cellText(column, first, digits);
  while (digits < 15 && apart.some(isAlike)) digits += 1;
  return digits;
}

/** Return one value of an option: marked if it sets the option apart, dotted if it only seems to. */
function optionValue(column, row, { marked, threshold, digits }) {
  const text = cellText(column, row, digits.get(column));
  if (isFree(column, row)) {
    const title = `It has no effect here. The design was evaluated with ${cellValue(column, row)}.`;
    return element("span", { className: "free", title }, text);
  }
  if (marked.includes(column)) return element("mark", {}, text);
  const v = variables.indexOf(column);
  const isShifted = v >= 0 && offset(state.options[0], row, v) > threshold;
  return element("span", { className: isShifted ? "shifted" : "" }, text);
}

/** Return the cells that describe one option. One outside the filters has no tag. */
function optionCells(row, tag, columns, marking) {
  return [
    element("th", {}, tag ? element("span", { className: "tag" }, tag) : ""),
    element("td", {}, String(row)),
    element(
      "td",
      {},
      swatch(setOf(row)),
      `${run.labels[row]}${setOf(row).isLocal ? " (local)" : ""}`,
    ),
    element("td", {}, row === state.options[0] ? "selected" : gapText(row)),
    ...columns.map((column) => element("td", {}, optionValue(column, row, marking))),
  ].map((cell) => (tag ? linkToPlots(cell, row) : cell));
}

function optionsSentence(apart) {
  const count = state.options.length;
  if (count === 1 && state.outside.length) return ["One design at this trade-off passes the filters."];
  if (count === 1) return ["The run found no clearly different design at this trade-off."];
  const names = apart
    .slice(0, 12)
    .map((axis) => axis.name)
    .join(", ");
  const more = apart.length > 12 ? ` and ${apart.length - 12} more` : "";
  const cut = count > MOST_OPTIONS ? ` The best ${MOST_OPTIONS} are listed; the CSV has all.` : "";
  return [
    element("b", {}, `${count} different designs`),
    " make this trade-off. They differ in ",
    element("b", {}, names),
    `${more}.${cut}`,
  ];
}

function tableOf([header, ...lines]) {
  const line = (cells) => element("tr", {}, ...cells);
  return element(
    "table",
    {},
    element("thead", {}, line(header)),
    element("tbody", {}, ...lines.map(line)),
  );
}

/** Fill `holder` with the table. A few designs with many columns continue in further bands. */
function fillOptions(holder, lines) {
  holder.className = "scroll tall measuring";
  holder.replaceChildren(tableOf(lines));
  const [tags, ...widths] = lines[0].map((cell) => cell.offsetWidth + 1);
  const room = lines.length - 1 > MOST_IN_BANDS ? Infinity : holder.clientWidth - tags - 16;
  const starts = [0];
  let used = 0;
  widths.forEach((width, i) => {
    if (used && used + width > room) [starts[starts.length], used] = [i, 0];
    used += width;
  });
  holder.className = starts.length > 1 ? "scroll bands" : "scroll tall";
  const band = (start, k) =>
    tableOf(
      lines.map(([tag, ...cells]) => [
        k ? tag.cloneNode(true) : tag,
        ...cells.slice(start, starts[k + 1]),
      ]),
    );
  holder.replaceChildren(...starts.map(band));
}

function showOptions() {
  byId("download-options").disabled = !state.options.length;
  byId("outside-part").hidden = !state.outside.length;
  byId("marking").hidden = state.options.length < 2;
  if (!state.options.length) {
    byId("options-sentence").replaceChildren("No design passes the filters.");
    return byId("options").replaceChildren();
  }
  const { marks, threshold } = differing(state.options);
  const apart = variables.filter((axis) => marks.some((marked) => marked.includes(axis)));
  const digits = new Map(apart.map((axis) => [axis, digitsFor(axis)]));
  const common = variables.filter((axis) => !apart.includes(axis));
  const columns = [
    ...objectives,
    ...apart,
    ...common,
    ...run.extras,
    behindColumn,
    idColumn,
    ...run.remarks,
  ];
  const heading = (text, differs) =>
    element("th", { title: text, className: differs ? "differs" : "" }, text);
  const header = () => [
    ...["", "row", "set", "gap"].map((text) => heading(text, false)),
    ...columns.map((column) =>
      heading(column.role === "objective" ? column.label : column.name, apart.includes(column)),
    ),
  ];
  const marking = (place) => ({ marked: marks[place - 1] ?? [], threshold, digits });
  const lines = state.options
    .slice(0, MOST_OPTIONS)
    .map((row, place) => optionCells(row, optionTag(place), columns, marking(place)));
  byId("threshold").textContent = percent(threshold);
  byId("options-sentence").replaceChildren(...optionsSentence(apart));
  fillOptions(byId("options"), [header(), ...lines]);
  const outside = state.outside
    .slice(0, MOST_OPTIONS)
    .map((row) => optionCells(row, "", columns, { marked: [], threshold: Infinity, digits }));
  byId("outside-sentence").textContent =
    `Outside the filters, and so no part of the answer: ${counted(state.outside.length, "design")}.`;
  fillOptions(byId("outside"), [header(), ...outside]);
}

state.on(["select"], showOptions);
addEventListener("resize", showOptions);
byId("knee").onclick = () => state.select(kneeOf(state.shown.filter(isDesign)));
state.on(["filter"], () => (byId("knee").disabled = !state.shown.some(isDesign)));
byId("download-options").onclick = () =>
  downloadCsv([...state.options, ...state.outside], "alternatives.csv");
byId("tolerance").value = formatNumber(100 * state.tolerance);
byId("tolerance").oninput = ({ target }) => {
  if (!(target.valueAsNumber >= 0)) return;
  state.tolerance = target.valueAsNumber / 100;
  state.select(state.wanted);
};
