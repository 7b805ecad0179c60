// Rows as a CSV file, with the columns, precision and guards of `Result.save`.

function csvField(value) {
  if (value === Infinity || value === -Infinity) return formatNumber(value);
  if (/^-?\d+(\.\d+)?(e[+-]?\d+)?$/.test(value)) return String(value);
  // A spreadsheet would run such text as a formula.
  const text = String(value ?? "").replace(/^(?='*(\s*[=+\-@]|[\t\r]))/, "'");
  return /[\s",;|]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

const truth = (flag) => (flag ? "True" : "False");

function downloadCsv(rows, fileName) {
  const columns = [rowColumn, ...variables, ...objectives, ...run.extras];
  const hasOthers = !rows.every(isDesign);
  const further = [
    ...(run.replicates.length ? [[run.headerOf.replicates, (row) => run.replicates[row] ?? 1]] : []),
    ...(rows.every((row) => state.passes(row))
      ? []
      : [[run.headerOf.passes_filters, (row) => truth(state.passes(row))]]),
  ];
  const cells = (row) => [
    ...columns.map((column) => cellValue(column, row)),
    ...(isDesign(row) ? [run.labels[row], truth(setOf(row).isLocal)] : [null, null]),
    ...further.map(([, valueOf]) => valueOf(row)),
    ...(hasOthers ? [run.ids[row], isDesign(row) ? "returned" : setOf(row).name] : []),
  ];
  const names = further.map(([name]) => name);
  const header = [...run.header, ...names, ...(hasOthers ? run.headerOfOthers : [])];
  const lines = [header, ...rows.map(cells)];
  const text = lines.map((line) => `${line.map(csvField).join(",")}\n`).join("");
  // Excel reads UTF-8 only after a byte-order mark.
  const file = new Blob([/[^\0-\x7f]/.test(text) ? "\ufeff" : "", text], { type: "text/csv" });
  const link = element("a", { href: URL.createObjectURL(file), download: fileName });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
