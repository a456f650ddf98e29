import { globSync, openSync, readdirSync, readFileSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { get } from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect } from 'vitest';
import { backUp } from '../../server-stub/store/backup.ts';
import { exported, record, subjectOf } from '../support/evidence.ts';
import { Program } from '../support/programs.ts';
import { test } from '../support/protocol.ts';
import type { Scope } from '../support/scope.ts';
import { password, type Site } from '../support/site.ts';

const command = (scope: Scope, folder: string, ...words: string[]) =>
  new Program(scope, 'vantage-server', [...words, '--data', folder]).result();

function fetched(site: Site, path: string, token = '') {
  const options = { ...site.address, path, rejectUnauthorized: false, headers: { authorization: `Bearer ${token}` } };
  return new Promise<[number, string]>((resolve) =>
    get(options, async (response) => resolve([response.statusCode!, await text(response)])),
  );
}

test('a backup taken while recording restores a damaged installation, and newer recordings are kept', async ({
  site,
  scope,
}) => {
  const [{ folder, databasePath }, backup] = [site.installation, join(scope.folder(), 'backup')];
  site.saveConfig();
  site.setRules({ recording: 'always' });
  const unit = await site.transmitting('alice', { scene: 'street' });
  const eve = await site.client('eve');
  await expect.poll(async () => (await eve.api.call('searchRecordings', {})).recordings).toHaveLength(1);
  for (let round = 0; round < 2; round++)
    expect(await command(scope, folder, 'backup', backup)).toMatchObject({ code: 0 });
  expect((await command(scope, folder, 'restore', backup)).stderr).toContain('Another Vantage server is running');
  expect((await command(scope, folder, 'backup', join(folder, 'inside'))).stderr).toContain('outside the installation');
  const newer = await record(site.server.service.archive, subjectOf('Bob'));
  await unit.close();
  await site.server.close();

  writeSync(openSync(databasePath, 'r+'), Buffer.alloc(16_384, 0xa5), 0, 16_384, 8192);
  for (const words of [['serve'], ['backup', backup]])
    expect(await command(scope, folder, ...words)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('vantage-server restore'),
    });
  expect(await command(scope, folder, 'restore', backup)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Newer recordings were kept (1)'),
  });
  await site.resume();
  await expect(eve.api.call('getDirectory', {})).rejects.toThrow(/sign/i);
  const again = await site.client('eve');
  expect(await again.api.call('getRecording', { id: newer })).toMatchObject({
    hold: true,
    restricted: true,
    tags: ['restored'],
  });
  const { manifest, verify } = await exported(scope, again);
  expect([
    manifest.originals.length,
    (await verify()).outcome,
    (await again.api.call('verifyAudit', {})).faults,
  ]).toEqual([2, 'intact with gaps', []]);

  const elsewhere = join(scope.folder(), 'new');
  expect(await command(scope, elsewhere, 'restore', backup)).toMatchObject({ code: 0 });
  expect((await command(scope, elsewhere, 'user', 'list')).stdout).toContain('dana');
  writeFileSync(globSync(join(backup, 'state-*', 'secret.key'))[0], 'other');
  expect((await command(scope, elsewhere, 'restore', backup)).stderr).toContain(
    'secret.key is damaged or missing. Nothing was changed.',
  );
});

test('a backup drops a recording that was deleted, and keeps one that was lost', async ({ site, scope }) => {
  const [{ folder }, backup] = [site.installation, join(scope.folder(), 'backup')];
  const { archive } = site.server.service;
  const [lost, deleted] = [await record(archive, subjectOf('Alice')), await record(archive, subjectOf('Bob'))];
  backUp(folder, site.store.db, backup);
  for (const id of [lost, deleted]) rmSync(join(folder, 'recordings', `${id}.vrec`));
  site.store.db.run('DELETE FROM recordings WHERE id = ?', deleted);
  writeFileSync(join(backup, 'recordings', `${lost}.vrec.part`), 'cut short');
  backUp(folder, site.store.db, backup);
  expect(readdirSync(join(backup, 'recordings'))).toEqual([`${lost}.vrec`]);
});

test('health is open to all, and metrics to the holder of their token', async ({ site, scope }) => {
  await site.transmitting('alice', { scene: 'street' });
  expect(await fetched(site, '/healthz')).toEqual([200, '{"database":true,"media":true,"storage":true}']);
  expect((await fetched(site, '/metrics', (await site.client('ada')).api.token))[0]).toBe(401);
  const token = (await command(scope, site.installation.folder, 'metrics-token')).stdout.trim();
  const [, metrics] = await fetched(site, '/metrics', token);
  expect(metrics).toMatch(/^(# HELP (\w+) .+\n# TYPE \2 (gauge|counter)\n\2 [\d.e+-]+\n)+$/);
  expect(metrics).toMatch(/vantage_devices 2\n[^]*vantage_streams 1\n/);
  Object.assign(site.server.service.archive.vault, { reserveBytes: Infinity });
  expect(await fetched(site, '/healthz')).toEqual([503, '{"database":true,"media":true,"storage":false}']);
});

test('a support bundle has counts and the run of the log, and no secret or name', async ({ site, scope }) => {
  const { api } = await site.client('alice');
  site.server.service.log.error({ err: new Error(`about ${password}`) }, 'API request failed');
  const [file, { folder, secret, tls }] = [join(scope.folder(), 'bundle.json'), site.installation];
  await command(scope, folder, 'support-bundle', file, '--log', site.logFile);
  const bundle = readFileSync(file, 'utf8');
  expect(JSON.parse(bundle)).toMatchObject({
    database: { rows: { users: 8 } },
    log: expect.arrayContaining([
      expect.objectContaining({ action: 'register' }),
      expect.objectContaining({ error: expect.objectContaining({ type: 'Error' }) }),
    ]),
  });
  const secrets = [password, api.token!, secret.toString('base64'), tls.key.split('\n')[1], 'alice', 'Alice', 'police'];
  expect(secrets.filter((each) => bundle.includes(each))).toEqual([]);
});
