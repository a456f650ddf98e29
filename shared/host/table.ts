import { parse } from 'csv-parse/sync';
import { maxImportBytes } from '../contract/administration.ts';
import { Refusal } from '../contract/refusal.ts';
import { decodeText } from './files.ts';

const maxRows = 5000;
const maxColumns = 100;
/** A title, a date and a few notes may stand above the header. */
const maxPreambleLines = 20;
const workbookSignatures = ['504b0304', 'd0cf11e0'];
const separators = [',', ';', '\t', '|'];

export interface Row<Column extends string> {
  line: number;
  /** A column that the file lacks is absent; an empty cell is ''. */
  cells: Partial<Record<Column, string>>;
  fault?: string;
}

/** Letter case, spaces and punctuation do not count in a heading or a keyword. */
export function folded(text: string): string {
  return text
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}+]/gu, '');
}

function tidy(cell: string): string {
  // Spreadsheets keep a cell as text with ="…" or a leading apostrophe.
  const plain = cell
    .trim()
    .replace(/^="(.*)"$/s, '$1')
    .replace(/^'(?=[=+\-@\d])/, '');
  return plain
    .replace(/[\u200B\uFEFF]/g, '')
    .replace(/\s+/g, ' ')
    .trim()
    .normalize('NFC');
}

function records(text: string, delimiter: string): { cells: string[]; raw: string[]; line: number }[] {
  const options = { delimiter, record_delimiter: '\n', relax_column_count: true, relax_quotes: true, ltrim: true };
  let line = 1;
  return parse(text, { ...options, to: maxRows * 3 + 1 }).map((record) => {
    const first = line;
    line += record.join('').split('\n').length;
    return { cells: record.map(tidy), raw: record, line: first };
  });
}

/** A spreadsheet's closing line has a word such as "Total", and otherwise only figures. A record that is called so has more. */
function isSum([label = '', ...rest]: string[]): boolean {
  return /^(grand)?(totals?|sum)$/.test(folded(label)) && rest.every((cell) => /^[\d\s.,'+-]*$/.test(cell));
}

/** Reads CSV as people save it. `columns` lists the headings by which each column may go; the first is required. Cells in `verbatim` columns are not tidied. */
export function readTable<Column extends string>(
  bytes: Uint8Array,
  encoding: string | undefined,
  columns: Record<Column, string[]>,
  verbatim: NoInfer<Column>[] = [],
): { rows: Row<Column>[]; ignoredColumns: string[]; skippedLines: number[] } {
  if (bytes.length > maxImportBytes) throw new Refusal('too-large', 'A file is limited to 512 KiB.');
  if (workbookSignatures.includes(Buffer.from(bytes.subarray(0, 4)).toString('hex'))) {
    throw new Refusal('invalid', 'This is a workbook. Save the sheet as CSV first.');
  }
  const lines = decodeText(bytes, 'The file', { codePage: encoding })
    .replaceAll('\u001A', '')
    .split(/\r*\n|\r/);
  const [required, ...optional] = Object.keys(columns) as Column[];
  const columnOf = (heading: string): Column | undefined =>
    (Object.keys(columns) as Column[]).find((column) => columns[column].includes(folded(heading)));

  // The header is the line, and the separator, that names the most columns.
  const [header] = lines
    .slice(0, maxPreambleLines)
    .flatMap((line, index) =>
      separators.map((delimiter) => ({
        index,
        delimiter,
        named: line.slice(0, 10_000).split(delimiter).map(columnOf).filter(Boolean),
      })),
    )
    .filter(({ named }) => named.includes(required))
    .sort((a, b) => b.named.length - a.named.length);
  if (!header)
    throw new Refusal(
      'invalid',
      `No header row was found. It needs a column "${required}", and can have: ${optional.join(', ')}.`,
    );

  let table: ReturnType<typeof records>;
  try {
    table = records(lines.slice(header.index).join('\n'), header.delimiter);
  } catch {
    throw new Refusal('invalid', 'A quotation mark in the file is never closed.');
  }
  const headings = table[0]?.cells ?? [];
  const named = headings.map(columnOf);
  const twice = named.find((column, index) => column && named.indexOf(column) < index);
  if (twice) throw new Refusal('invalid', `Two columns both mean "${twice}". Remove one.`);
  if (headings.findLastIndex(Boolean) >= maxColumns)
    throw new Refusal('too-large', `A file is limited to ${maxColumns} columns.`);

  const isVerbatim = (index: number): boolean => verbatim.some((column) => column === named[index]);
  const filled = table.slice(1).filter(({ cells }) => cells.some(Boolean) && cells.join() !== headings.join());
  const isComment = (cells: string[]): boolean => Boolean(cells[0]?.startsWith('#')) && !isVerbatim(0);
  const data = filled.filter(({ cells }) => !isComment(cells));
  if (isSum(data.at(-1)?.cells ?? [])) data.pop();
  const read = new Set(data);
  if (data.length > maxRows || table.length > maxRows * 3)
    throw new Refusal('too-large', 'A file is limited to 5,000 rows.');
  if (data.length === 0) throw new Refusal('invalid', 'The file has no rows under its header.');
  return {
    skippedLines: filled.filter((row) => !read.has(row)).map(({ line }) => line + header.index),
    ignoredColumns: headings.filter((heading, index) => heading && !named[index]),
    rows: data.map(({ cells, raw, line }) => ({
      line: line + header.index,
      cells: Object.fromEntries(
        named.flatMap((column, index) => (column ? [[column, (isVerbatim(index) ? raw : cells)[index] ?? '']] : [])),
      ) as Row<Column>['cells'],
      fault: cells.slice(headings.length).some(Boolean)
        ? `It has more cells than the header. Put quotes round a value that holds "${header.delimiter}".`
        : undefined,
    })),
  };
}
