// The answer to a click: the different designs at the selected trade-off.

const MOST_OPTIONS = 200;

function setCell(row) {
  return element("td", { className: "text" }, swatch(setOf(row)), setOf(row).name);
}

/** Mark a design in both plots while the pointer is on its line of a table. */
function linkToPlots(line, row) {
  line.dataset.row = row;
  line.onpointerenter = () => panels.forEach((panel) => panel.hover(row));
  line.onpointerleave = () => panels.forEach((panel) => panel.hover(null));
  return line;
}

function gapText(row) {
  const percent = 100 * gap(row, state.options[0]);
  return `${percent < 0 ? "−" : "+"}${Math.abs(percent).toFixed(1)}%`;
}

function optionLine(row, place, columns) {
  const marked = place ? differing(state.options[0], row) : [];
  const cells = columns.map((column) =>
    element("td", {}, element(marked.includes(column) ? "mark" : "span", {}, cellText(column, row))),
  );
  const line = element(
    "tr",
    state.passes(row) ? {} : { className: "filtered", title: "Outside the filters" },
    element("td", { className: "text" }, element("span", { className: "tag" }, optionTag(place))),
    element("td", {}, String(row)),
    setCell(row),
    element("td", {}, place ? gapText(row) : "selected"),
    ...cells,
  );
  return linkToPlots(line, row);
}

function optionsSentence(apart) {
  const count = state.options.length;
  if (count === 1) return ["No clearly different design reaches this trade-off."];
  const names = apart.slice(0, 12).map((axis) => axis.name).join(", ");
  const more = apart.length > 12 ? ` and ${apart.length - 12} more` : "";
  const cut = count > MOST_OPTIONS ? ` The best ${MOST_OPTIONS} are listed; the CSV has all.` : "";
  return [element("b", {}, `${count} different designs`), " make this trade-off. They differ in ", element("b", {}, names), `${more}.${cut}`];
}

function showOptions() {
  const apart = differingInAny(state.options);
  const common = variables.filter((axis) => !apart.includes(axis));
  const columns = [...objectives, ...apart, ...common, ...run.extras];
  const heading = (text, className = "") => element("th", { className, title: text }, text);
  byId("options-sentence").replaceChildren(...optionsSentence(apart));
  byId("options").tHead.rows[0].replaceChildren(
    heading("", "text"),
    heading("row"),
    heading("set", "text"),
    heading("gap"),
    ...columns.map((column) => heading(column.name, apart.includes(column) ? "differs" : "")),
  );
  const lines = state.options.slice(0, MOST_OPTIONS).map((row, place) => optionLine(row, place, columns));
  byId("options").tBodies[0].replaceChildren(...lines);
}

state.on(["select", "filter"], showOptions);
byId("knee").onclick = () => state.select(run.knee);
byId("download-options").onclick = () => downloadCsv(state.options, "alternatives.csv");
byId("tolerance").value = formatNumber(100 * state.tolerance);
byId("tolerance").oninput = ({ target }) => {
  if (!(target.valueAsNumber >= 0)) return;
  state.tolerance = target.valueAsNumber / 100;
  state.select(state.options[0]);
};
