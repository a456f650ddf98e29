import { spawnSync } from 'node:child_process';
import { readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { keyToPem } from '../../shared/evidence/format/keys.ts';
import { exported, record, subjectOf } from '../support/evidence.ts';
import { test } from '../support/protocol.ts';

test('openssl and sha256sum alone tell an intact export from an altered one', async ({ site, scope }) => {
  await record(site.server.service.archive, subjectOf('Alice'));
  const { folder, key, paths } = await exported(scope, await site.client('eve'));
  const keyFile = join(scope.folder(), 'key.pem');
  writeFileSync(keyFile, keyToPem(key));
  const script =
    'openssl pkeyutl -verify -pubin -inkey "$0" -rawin -in SHA256SUMS -sigfile SHA256SUMS.sig && sha256sum -c SHA256SUMS';
  const status = () => spawnSync('sh', ['-c', script, keyFile], { cwd: folder }).status;
  expect(status()).toBe(0);
  truncateSync(paths[0], readFileSync(paths[0]).length - 1);
  expect(status()).toBe(1);
});
