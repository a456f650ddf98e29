import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect } from 'vitest';
import { entryHash } from '../../server-stub/adapters/database/audit-log.ts';
import { operator } from '../../server-stub/audit/gate.ts';
import { serverCommand } from '../support/programs.ts';
import { granted, offerFrom, test } from '../support/protocol.ts';
import type { Site } from '../support/site.ts';

function rechain({ store }: Site) {
  let hash = '';
  for (const entry of store.audit.after(0, 1000))
    store.db.run('UPDATE audit SET hash = ? WHERE seq = ?', (hash = entryHash(hash, entry)), entry.seq);
}

test('R-5.1.10.2-008 what is done and what is refused is logged with its time, and verifies', async ({ site }) => {
  const started = Date.now();
  (await granted(await site.client('alice'))).end();
  const tess = await site.client('tess');
  await granted(tess).catch(() => {});
  await tess.api.call('removeUser', { id: 'no such\u0000\ud800'.toWellFormed() }).catch(() => {});
  site.server.service.gate.record(operator, { action: 'test', detail: 'a\u0000b\ud800' });
  const { api } = await site.client('ada');
  const log = async (user: string) =>
    (await api.call('listAudit', { user, from: started })).entries
      .map(({ action, outcome }) => `${action} ${outcome}`)
      .reverse();
  await expect
    .poll(() => log('Alice'))
    .toEqual(
      ['sign-in', 'register', 'affiliate', 'join-call', 'request-transmission', 'transmit', 'end-transmission'].map(
        (action) => `${action} done`,
      ),
    );
  expect((await log('tess')).slice(-2)).toEqual(['request-transmission refused', 'remove-user refused']);
  expect(await api.call('verifyAudit', {})).toMatchObject({ faults: [] });
});

test.for<[string, string, boolean, RegExp]>([
  ['an edit', "UPDATE audit SET user = 'bob' WHERE seq = 3", false, /^Entry 3 was altered/],
  ['a changed time', 'UPDATE audit SET at = at + 1 WHERE seq = 4', false, /^Entry 4 was altered/],
  ['a removal', 'DELETE FROM audit WHERE seq IN (3, 4)', false, /^Entries 3 to 4 were removed/],
  ['a removed start', 'DELETE FROM audit WHERE seq = 1', false, /^Entry 1 was removed/],
  ['a cut-off tail', 'DELETE FROM audit WHERE seq > 5', false, /^The log was cut off: it ends at entry 5/],
  [
    'an edit with every hash made anew',
    "UPDATE audit SET user = 'bob' WHERE seq = 3",
    true,
    /was rewritten or cut off/,
  ],
])('%s shows, and goes on showing', async ([, sql, rehash, fault], { site }) => {
  const { audit, gate } = site.server.service;
  audit.checkpoint();
  site.store.db.run(sql);
  if (rehash) rechain(site);
  expect((await audit.verify(operator)).faults[0]).toMatch(fault);
  for (let count = 0; count < 20; count++) gate.record(operator, { action: 'later' });
  audit.checkpoint();
  expect((await audit.verify(operator)).faults).not.toEqual([]);
});

test('a tail cut off together with the checkpoints shows against one kept elsewhere', async ({ scope, site }) => {
  const kept = join(scope.folder(), 'kept.json');
  const verify = (flag = '--checkpoint') => serverCommand(scope, site.installation.folder, 'verify-audit', flag, kept);
  expect(await verify('--first-checkpoint')).toMatchObject({ code: 0, stdout: expect.stringContaining('intact') });
  site.store.db.run('DELETE FROM audit WHERE seq > 5');
  rmSync(join(site.installation.folder, 'audit-checkpoints.jsonl'));
  expect(await verify()).toMatchObject({ code: 1, stderr: expect.stringContaining('your own checkpoint') });
});

test('exported cells stay text in a spreadsheet', async ({ site }) => {
  const details = ['=HYPERLINK("x")', ' +1', '-2', '@SUM(A1)', '007', '1-2', 'a "quote",\nand a line'];
  for (const detail of details) site.server.service.gate.record(operator, { action: 'sample', detail });
  const { csv } = await (await site.client('ada')).api.call('exportAudit', { text: 'sample' });
  const cells = parse(csv, { bom: true, columns: true }).map((row) => (row as Record<string, string>).Detail);
  expect(cells).toEqual([...details.slice(0, -1).map((detail) => `'${detail}`), details.at(-1)]);
});

test('while the log cannot be written, a change of settings is refused, and live work goes on and is logged later', async ({
  site,
}) => {
  const [alice, bob] = [await site.client('alice'), await site.client('bob')];
  const transmission = await granted(alice);
  const offer = await offerFrom(bob, 'alice');
  site.store.db.run("CREATE TEMP TRIGGER full BEFORE INSERT ON audit BEGIN SELECT RAISE(FAIL, 'disk full'); END");
  await expect(bob.api.call('savePushSettings', { automatic: true })).rejects.toThrow();
  transmission.end();
  await expect.poll(() => bob.offers.has(offer.key)).toBe(false);
  site.store.db.run('DROP TRIGGER full');
  expect((await bob.api.call('getPushSettings', {})).automatic).toBe(false);
  await granted(bob);
  await expect.poll(() => site.store.audit.search({ user: 'alice', text: 'end-transmission' }, 5)).toHaveLength(1);
});

test('a change to a group is logged with what it was before', ({ site }) => {
  site.setRules({ maxTransmitters: 3 });
  site.setRules({ maxTransmitters: 4, queueing: false });
  const [{ detail }] = site.store.audit.search({ text: 'change-group' }, 1);
  expect(JSON.parse(detail).changed).toBe('maxTransmitters 3 → 4, queueing true → false');
});
