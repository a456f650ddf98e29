import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { Holdings } from './holdings.ts';
import { PartProcess } from './part.ts';

/** It answers every call, in birpc's form, with its process ID. */
const answering = "process.on('message', ({ i }) => process.send({ t: 's', i, r: { result: process.pid } }));";

test('a part that cannot start at first, and then dies twice, comes back each time', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'vantage-test-'));
  const program = join(folder, 'part.mjs');
  writeFileSync(program, 'process.exit(1);');
  const launch = { name: 'sample', program, setting: {}, background: false, controller: {} };
  const part = new PartProcess<{ pid(): number }>({ ...launch, log: pino({ level: 'silent' }) });
  onTestFinished(() => part.close().then(() => rmSync(folder, { recursive: true })));
  await expect(part.start()).rejects.toThrow('sample process is not running');
  writeFileSync(program, answering);
  const pids = new Set<number>();
  for (const last of [false, false, true]) {
    await once(part, 'restarted');
    const pid = await part.api.pid();
    pids.add(pid);
    if (!last) process.kill(pid, 'SIGKILL');
  }
  expect(pids.size).toBe(3);
});

test('what is released while it is being opened is closed, and not held', async () => {
  const holdings = new Holdings();
  const closed: string[] = [];
  const opening = holdings.open('late', Promise.resolve({ close: () => closed.push('late') }));
  holdings.release('late');
  await expect(opening).rejects.toThrow('has ended');
  expect(closed).toEqual(['late']);
});
