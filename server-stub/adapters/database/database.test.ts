import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Database } from './database.ts';

const first = "CREATE TABLE notes (text TEXT); INSERT INTO notes VALUES ('kept')";

function path() {
  const folder = mkdtempSync(join(tmpdir(), 'vantage-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const file = join(folder, 'test.db');
  new Database(file, [first]).close();
  return file;
}

test('an older database gets just the steps it lacks', () => {
  const db = new Database(path(), [first, 'ALTER TABLE notes ADD seen INTEGER DEFAULT 1']);
  expect(db.all('SELECT * FROM notes')).toEqual([{ text: 'kept', seen: 1 }]);
});

test('a migration that fails changes nothing', () => {
  const file = path();
  expect(() => new Database(file, [first, 'DELETE FROM notes', 'not sql'])).toThrow('Cannot open');
  expect(new Database(file, [first]).all('SELECT * FROM notes')).toEqual([{ text: 'kept' }]);
});

test('a newer database and a damaged one are refused by name', () => {
  const file = path();
  expect(() => new Database(file, [])).toThrow('has version 1, from a newer Vantage');
  writeFileSync(file, 'rubbish'.repeat(1000));
  expect(() => new Database(file)).toThrow(`Cannot open ${file}: file is not a database.`);
});

test('a failed inner transaction is undone and the outer one goes on', () => {
  const db = new Database(path(), [first]);
  db.transaction(() => {
    expect(() => db.transaction(() => db.run('DELETE FROM notes') && db.run('not sql'))).toThrow('syntax error');
    db.run("INSERT INTO notes VALUES ('new')");
  });
  expect(db.all('SELECT text FROM notes')).toEqual([{ text: 'kept' }, { text: 'new' }]);
});
