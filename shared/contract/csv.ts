/** A spreadsheet runs a cell that starts like this as a formula, and rewrites one that looks like a number or a date. */
const notText = /^\s*[=+\-@＝＋－＠]|^[\t\r]|^[\d\s.,:/-]+(e\d+)?$/i;

function cell(value: string | number): string {
  if (typeof value === 'number') return String(value);
  return `"${notText.test(value) ? "'" : ''}${value.replaceAll('"', '""')}"`;
}

/** CSV that a spreadsheet opens as UTF-8 and in which text stays text. */
export function writeCsv(rows: (string | number)[][]): string {
  return `\uFEFF${rows.map((row) => `${row.map(cell).join(',')}\r\n`).join('')}`;
}

/** What of a file was not read, for the user. */
export function describeIgnored({
  ignoredColumns,
  skippedLines = [],
}: {
  ignoredColumns: string[];
  skippedLines?: number[];
}): string {
  const columns = ignoredColumns.length > 0 && `Ignored columns: ${ignoredColumns.join(', ')}.`;
  const lines = skippedLines.length > 0 && `Lines taken for a comment or a total: ${skippedLines.join(', ')}.`;
  return [columns, lines].filter(Boolean).join(' ');
}
