import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from '../support/desk.ts';
import { drill } from '../support/drill.ts';
import { Scope } from '../support/scope.ts';
import { percentile } from './figures.ts';
import { family } from './usage.ts';

const minutes = Number(process.env.VANTAGE_SOAK_MINUTES ?? 30);

function usageOf(pid: number) {
  const pids = family(pid);
  const kibibytes = pids.map((each) =>
    Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${each}/status`, 'utf8'))?.[1] ?? 0),
  );
  const handles = pids.flatMap((each) => readdirSync(`/proc/${each}/fd`)).length;
  return { MiB: kibibytes.reduce((sum, each) => sum + each) / 1024, handles, processes: pids.length };
}

test('memory, handles, processes and delay stay flat under churn', async ({ scope, site, desk, page }) => {
  test.setTimeout((minutes + 5) * 60_000);
  site.setRules({ recording: 'always' });
  const server = await site.serveApart();
  await desk.open(scope);
  await desk.signIn(site.server.apiUrl, 'dana');
  await site.transmitting('cam', { scene: 'street' });
  await desk.accept('Gate camera');
  const tess = await site.client('tess');
  const { id: scenario } = await tess.api.call('saveScenario', { scenario: drill });
  const devtools = await page.context().newCDPSession(page);

  const samples: Record<string, number>[] = [];
  for (const end = Date.now() + minutes * 60_000; Date.now() < end;) {
    const round = new Scope();
    const guests = site.within(round);
    const [alice] = await Promise.all([
      guests.transmitting('alice', { scene: 'fire' }),
      guests.unit('bob', { scene: 'drone' }),
    ]);
    await desk.accept('Alice');
    await desk.actionsFor('Bob');
    await desk.button('Pull to me').click();
    await desk.expectLive('Bob', 'drone');
    await alice.client.raise('police', 'emergency');
    await desk.button('Acknowledge Alice').click();
    await alice.client.cancelEmergency('police');
    await desk.tile('Bob').press('Delete');
    alice.stop();
    await desk.tile('Alice').press('Delete');
    await round.close();
    if (samples.length % 10 === 0) {
      const { run } = await tess.api.call('startRun', { scenario, trainees: ['tess'] });
      await expect.poll(async () => (await tess.api.call('getRun', { run })).state).toBe('waiting');
      await tess.api.call('directRun', { run, order: { action: 'end' } });
    }
    await devtools.send('HeapProfiler.collectGarbage');
    const parts = Object.entries({ server, console: desk.program.process.pid! });
    samples.push({
      ...Object.fromEntries(
        parts.flatMap(([part, pid]) => Object.entries(usageOf(pid)).map(([name, value]) => [`${part} ${name}`, value])),
      ),
      'page MiB': (await devtools.send('Runtime.getHeapUsage')).usedSize / 2 ** 20,
      'delay ms': Number.parseFloat(await desk.tile('Gate camera').locator('.tile-delay').innerText()),
    });
  }

  // The first quarter is warming up.
  const quarter = Math.floor(samples.length / 4);
  console.log(`${samples.length} rounds in ${minutes} minutes. Medians of the second and the last quarter:`);
  for (const name of Object.keys(samples[0])) {
    const [early, late] = [samples.slice(quarter, 2 * quarter), samples.slice(-quarter)].map((some) =>
      percentile(
        some.map((sample) => sample[name]),
        0.5,
      ),
    );
    console.log(`${name}: ${early.toFixed(0)}, ${late.toFixed(0)}`);
    expect
      .soft(late, name)
      .toBeLessThanOrEqual(name.endsWith('processes') ? early : early * 1.1 + (name.startsWith('delay') ? 20 : 3));
  }
});
