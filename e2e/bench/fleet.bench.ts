import { setTimeout as elapse } from 'node:timers/promises';
import { expect, test } from '@playwright/test';
import type { McVideoClient } from '../../shared/client/core/client.ts';
import type { Scope } from '../support/scope.ts';
import { Site } from '../support/site.ts';
import { percentile } from './figures.ts';
import { alternate } from './pairs.ts';
import { coresOf, cpuSeconds, family, mebibytes } from './usage.ts';

const sizes = (process.env.VANTAGE_BENCH_UNITS ?? '100,1000').split(',').map(Number);
const groupSize = 10;
const requests = 500;
const paceMs = 30;

/** Real clients in groups of ten. In each, one unit transmits now and then, and two others are invited. */
async function fleet(scope: Scope, units: number) {
  const site = await Site.start(scope, { logLevel: 'info' });
  site.recordNothing();
  const ids = Array.from({ length: units }, (_, index) => `unit-${index}`);
  await site.addUnits(ids, (index) => `group-${Math.floor(index / groupSize)}`);
  const server = await site.serveApart();
  const empty = mebibytes(family(server));
  const clients: McVideoClient[] = [];
  const signingIn = performance.now();
  for (let from = 0; from < units; from += groupSize) {
    const group = ids
      .slice(from, from + groupSize)
      .map((id, index) => site.client(id, { receive: index >= groupSize - 2 }));
    clients.push(...(await Promise.all(group)));
  }
  const signInsASecond = (units * 1000) / (performance.now() - signingIn);

  // At most 100 groups are busy, each in turn, so that none of their calls falls idle and ends.
  const senders = clients.filter((_, index) => index % groupSize === 0).slice(0, 100);
  const turn = async (index: number) => {
    const sender = senders[index % senders.length];
    const asked = performance.now();
    const transmission = await sender.transmit(sender.affiliations[0]);
    await transmission.granted();
    const waited = performance.now() - asked;
    await elapse(paceMs / 2);
    transmission.end();
    await elapse(paceMs / 2);
    return waited;
  };
  const firsts = [];
  for (let index = 0; index < 100; index++) firsts.push(await turn(index));

  const pids = family(server);
  const [idle] = await coresOf([pids], 4000);
  const [began, before] = [performance.now(), cpuSeconds(pids)];
  const waits = [];
  for (let index = 0; index < requests; index++) waits.push(await turn(index));
  const spentMs = (cpuSeconds(pids) - before) * 1000 - idle * (performance.now() - began);
  return {
    'grant, median ms': percentile(waits, 0.5),
    '99th': percentile(waits, 0.99),
    'with call set-up, median': percentile(firsts.slice(1, senders.length), 0.5),
    'CPU ms per transmission': spentMs / requests,
    'idle cores': idle,
    'MiB empty': empty,
    MiB: mebibytes(pids),
    'sign-ins a second': signInsASecond,
  };
}

test('request to grant, as the fleet grows', async () => {
  const runs = sizes.map((units) => [`${units} units`, (scope: Scope) => fleet(scope, units)] as const);
  const results = Object.values(await alternate('Request to grant', Object.fromEntries(runs)));
  const [small, large] = [results[0], results.at(-1)!];
  expect.soft(large['99th']).toBeLessThan(20);
  expect.soft(large['CPU ms per transmission']).toBeLessThan(1.5 * small['CPU ms per transmission']);
});
