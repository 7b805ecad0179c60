// The sortable table of the designs that pass the filters, a page at a time.

const PAGE = 15;

class DesignTable {
  columns = [
    rowColumn,
    setColumn,
    ...objectives,
    ...variables,
    ...run.extras,
    behindColumn,
    idColumn,
    ...run.remarks,
  ];
  sortedBy = objectives[0];
  direction = 1;

  constructor(table) {
    this.body = table.tBodies[0];
    this.headings = this.columns.map((column) => {
      const button = element(
        "button",
        { title: column.name, onclick: () => this.sortBy(column) },
        column.name,
      );
      return element("th", { className: column === setColumn ? "text" : "" }, button);
    });
    table.tHead.rows[0].append(...this.headings);
    byId("previous").onclick = () => this.show(this.first - PAGE);
    byId("next").onclick = () => this.show(this.first + PAGE);
    byId("download").onclick = () => downloadCsv(this.rows, "designs.csv");
    state.on(["filter"], () => this.sort());
    state.on(["select"], () => this.markOptions());
    this.sort();
  }

  sortBy(column) {
    this.direction = column === this.sortedBy ? -this.direction : 1;
    this.sortedBy = column;
    this.sort();
  }

  sort() {
    const { values } = this.sortedBy;
    const missing = (row) => Number.isNaN(values[row]);
    const order = (a, b) => (values[a] > values[b]) - (values[a] < values[b]);
    this.rows = state.shown.toSorted(
      (a, b) => missing(a) - missing(b) || this.direction * order(a, b),
    );
    const direction = this.direction > 0 ? "ascending" : "descending";
    this.columns.forEach(
      (column, i) => (this.headings[i].ariaSort = column === this.sortedBy ? direction : null),
    );
    this.show(0);
  }

  show(first) {
    this.first = first;
    const rows = this.rows.slice(first, first + PAGE);
    const total = this.rows.length;
    this.body.replaceChildren(...rows.map((row) => this.line(row)));
    const part = total < state.pool.length ? `${total.toLocaleString("en")} of ` : "";
    const noun = state.hasAll ? "row" : "design";
    for (const count of document.querySelectorAll(".count"))
      count.textContent = part + counted(state.pool.length, noun);
    byId("page").textContent = total
      ? `${first + 1} to ${first + rows.length}`
      : "No design passes the filters";
    byId("left-out").textContent =
      rows.length < total
        ? `Rows ${first + 1} to ${first + rows.length} of ${total.toLocaleString("en")} are ` +
          "printed, and the others are left out. The page's Download CSV has them all."
        : "";
    byId("previous").disabled = first === 0;
    byId("next").disabled = first + PAGE >= total;
    byId("download").disabled = total === 0;
    this.markOptions();
  }

  line(row) {
    const cell = (column) =>
      column === setColumn
        ? element("td", { className: "text" }, swatch(setOf(row)), setOf(row).name)
        : element("td", {}, cellText(column, row));
    const line = element("tr", {}, ...this.columns.map(cell));
    if (!isDesign(row)) return linkToPlots(line, row);
    line.tabIndex = 0;
    line.onclick = () => {
      state.select(row);
      byId("options-card").scrollIntoView({ block: "nearest", behavior: "smooth" });
    };
    line.addEventListener("keydown", ({ key }) => key === "Enter" && line.click());
    return linkToPlots(line, row);
  }

  markOptions() {
    for (const line of this.body.rows) {
      line.classList.toggle("chosen", state.options.includes(Number(line.dataset.row)));
    }
  }
}

new DesignTable(byId("designs"));
