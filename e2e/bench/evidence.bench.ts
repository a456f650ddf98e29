import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as elapse } from 'node:timers/promises';
import { expect, test } from '../support/desk.ts';
import { noon, record, subjectOf } from '../support/evidence.ts';
import { ffmpeg, Program } from '../support/programs.ts';
import { summary } from './figures.ts';

async function timed(work: () => unknown) {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

test('an hour: seek to picture, and export beside ffmpeg and sha256sum', async ({ scope, site, desk, page }) => {
  await record(site.server.service.archive, subjectOf('Alice'), { scene: 'bodycam', seconds: 3600 });
  await desk.open(scope);
  await desk.signIn(site.server.apiUrl, 'eve');
  await desk.button('Recordings').click();
  await desk.button('Play Alice alongside').click();
  await elapse(3000);
  const seeks = await page.evaluateHandle(() => {
    const times: number[] = [];
    let pressed = 0;
    addEventListener('pointerdown', () => (pressed = performance.now()), true);
    // The frame's number is written when its picture has been painted.
    new MutationObserver(() => times.push(performance.now() - pressed)).observe(
      document.querySelector('.screen header')!,
      { subtree: true, characterData: true },
    );
    return times;
  });
  for (let round = 1; round <= 30; round++) {
    await desk.region('Timeline').click({ position: { x: 10 + ((round * 211) % 700), y: 5 } });
    await expect.poll(() => seeks.evaluate(({ length }) => length)).toBe(round);
  }
  expect.soft(summary('Seek to picture', await seeks.jsonValue()).p95).toBeLessThan(300);

  const folder = join(scope.folder(), 'out');
  async function exportOf(minutes: number) {
    const range = ['--from', new Date(noon).toISOString(), '--to', new Date(noon + minutes * 60_000).toISOString()];
    rmSync(folder, { recursive: true, force: true });
    const program = new Program(scope, 'vantage-server', [
      'export',
      folder,
      ...range,
      '--reason',
      'Benchmark',
      '--data',
      site.installation.folder,
    ]);
    let peakMiB = 0;
    const watch = setInterval(() => {
      const status = readFileSync(`/proc/${program.process.pid}/status`, 'utf8');
      peakMiB = Number(/VmHWM:\s+(\d+)/.exec(status)?.[1] ?? peakMiB * 1024) / 1024;
    }, 50);
    program.process.once('exit', () => clearInterval(watch));
    return { ms: await timed(async () => expect(await program.exited).toBe(0)), peakMiB };
  }
  const [ours, theirs, peaks]: number[][] = [[], [], []];
  for (let round = 0; round < 3; round++) {
    const { ms, peakMiB } = await exportOf(60);
    const clip = join(
      folder,
      readdirSync(folder).find((name) => name.endsWith('.mp4'))!,
    );
    if (round === 0) console.log(`The hour is ${Math.round(statSync(clip).size / 2 ** 20)} MiB`);
    ours.push(ms);
    peaks.push(peakMiB);
    theirs.push(
      await timed(() => [
        ffmpeg('-i', clip, '-c', 'copy', join(folder, 'copy.mp4')),
        execFileSync('sha256sum', [join(folder, 'copy.mp4')]),
      ]),
    );
  }
  summary('Peak memory, an hour', peaks, 'MiB');
  summary('Peak memory, a quarter of it', [(await exportOf(15)).peakMiB], 'MiB');
  expect.soft(summary('Export', ours).median).toBeLessThan(2 * summary('ffmpeg -c copy and sha256sum', theirs).median);
});

test('search among 100,000 recordings', async ({ site }) => {
  const { db, recordings } = site.store;
  db.transaction(() => {
    for (let index = 0; index < 100_000; index++) {
      const id = randomUUID();
      recordings.add(id, subjectOf(`Unit ${index % 500}`, index % 2 ? 'police' : 'fire'), noon + index * 60_000);
      recordings.setProgress(id, noon + index * 60_000 + 50_000, 'complete');
      recordings.amend({ ...recordings.find(id)!, caseId: `CR-${index}`, tags: [`tag${index % 5000}`] });
    }
  });
  const filters = [
    {},
    { from: noon, to: noon + 3_600_000 },
    { group: 'police' },
    { unit: 'unit 499' },
    { tag: 'tag7' },
    { caseId: 'CR-99999' },
    { unit: 'nobody' },
  ];
  const times: number[] = [];
  for (const user of ['eve', 'tess', 'bob']) {
    const { api } = await site.client(user);
    for (const filter of [...filters, ...filters]) times.push(await timed(() => api.call('searchRecordings', filter)));
  }
  expect.soft(summary('Search', times).max).toBeLessThan(100);
});

test('video lost to a kill', async ({ scope, site }) => {
  site.setRules({ recording: 'always' });
  await site.transmitting('alice', { scene: 'bodycam' });
  const { files } = site.server.service.archive;
  await site.server.close();
  site.saveConfig();
  const lost: number[] = [];
  for (let round = 0; round < 10; round++) {
    const earlier = readdirSync(files.folder);
    const server = new Program(scope, 'vantage-server', ['serve', '--data', site.installation.folder]);
    const newest = () => readdirSync(files.folder).find((file) => !earlier.includes(file));
    await expect.poll(newest).toBeDefined();
    await elapse(round * 97);
    const killedAt = Date.now();
    await server.stop('SIGKILL');
    lost.push(killedAt - files.index(newest()!.replace('.vrec', '')).at(-1)!.end);
  }
  expect(summary('From the last frame kept to the kill', lost).max).toBeLessThan(1000);
});
