import { expect, test } from 'vitest';
import { readTable } from './table.ts';

const columns = { id: ['id', 'userid'], name: ['name'] };
const cells = (bytes: Buffer, encoding?: string) => readTable(bytes, encoding, columns).rows.map((row) => row.cells);
const clean = 'id,name\nzoe,"Zoë, PC"\n007,Bond\n';

test.each<[string, Buffer, string?]>([
  ['clean', Buffer.from(clean)],
  ['a byte-order mark and CRLF', Buffer.from(`\uFEFF${clean.replaceAll('\n', '\r\n')}`)],
  ['UTF-16 with tabs', Buffer.from('\uFEFFid\tname\rzoe\tZoë, PC\r007\tBond', 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\uFEFF${clean}`, 'utf16le').swap16()],
  ['a named code page', Buffer.from(clean, 'latin1'), 'windows-1252'],
  ['semicolons under a title', Buffer.from('sep=;\nStaff, "night" shift;;\n\nID;Name;\nzoe;Zoë, PC;\n;;\n007;Bond;\n')],
  ['a closing total', Buffer.from(`${clean}Total,2\n`)],
  [
    'other headings, padding and text marks',
    Buffer.from('"Name", User ID \n "Zoe\u0308,\u00A0PC",zoe\n\nBond,="007"\n'),
  ],
])('reads %s', (_, bytes, encoding) => {
  expect(cells(bytes, encoding)).toEqual([
    { id: 'zoe', name: 'Zoë, PC' },
    { id: '007', name: 'Bond' },
  ]);
});

test('rows keep their line numbers past titles, blanks and line breaks in a cell', () => {
  const { rows, ignoredColumns } = readTable(
    Buffer.from('Staff\nid,name,phone\n\na,"A\nB"\nc,C,1,2\n'),
    undefined,
    columns,
  );
  expect(rows.map(({ line, fault }) => [line, fault?.slice(0, 18)])).toEqual([
    [4, undefined],
    [6, 'It has more cells '],
  ]);
  expect(ignoredColumns).toEqual(['phone']);
});

test.each([
  [Buffer.from(clean, 'latin1'), 'not UTF-8 or UTF-16 text (line 2)'],
  [Buffer.from('zoe,Zoë\n'), 'No header row was found'],
  [Buffer.from('id,name\n'), 'no rows under its header'],
  [Buffer.from('id,user id\na,b'), 'Two columns both mean "id"'],
  [Buffer.from('id,name\na,"b\n'), 'never closed'],
  [Buffer.from('PK\u0003\u0004'), 'This is a workbook'],
  [Buffer.from(`id\n${'a\n'.repeat(5001)}`), 'limited to 5,000 rows'],
  [Buffer.alloc(600_000), 'limited to 512 KiB'],
])('refuses case %#', (bytes, reason) => expect(() => cells(bytes)).toThrow(reason));
