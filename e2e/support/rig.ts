import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import type { Desk } from './desk.ts';
import { exported } from './evidence.ts';
import { pictureIn } from './pictures.ts';
import { descendantsOf, Program } from './programs.ts';
import type { Scope } from './scope.ts';
import type { Site } from './site.ts';

const serverAddress = '10.8.0.2';
/** On SIGUSR2, the process's wall clock steps back an hour. */
const steppingClock = `--import=data:text/javascript,${encodeURIComponent('const now=Date.now;let by=0;Date.now=()=>now()-by;process.on("SIGUSR2",()=>by+=36e5)').replace(/[()]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`)}`;
const run = (words: string) => execFileSync(words.split(' ')[0], words.split(' ').slice(1));

/** A server on a host of its own, recording eight streams that a console watches. Each fault ends when the part has returned. */
export async function faultRig(scope: Scope, site: Site, desk: Desk) {
  const names = Array.from({ length: 8 }, (_, index) => `Camera ${index}`);
  await Promise.all(names.map((name, index) => site.addUser(`camera${index}`, name, 'camera', ['police'])));
  site.setRules({ recording: 'always' });
  await site.server.close();

  const host = spawn('unshare', ['-nm', 'sh', '-c', 'echo; exec cat']);
  scope.defer(() => host.kill());
  await once(host.stdout, 'data');
  const there = `nsenter -t ${host.pid} -n -m`;
  const recordings = join(site.installation.folder, 'recordings');
  mkdirSync(recordings, { recursive: true });
  let address = 10;
  run(`ip link add name near type veth peer name far netns ${host.pid}`);
  scope.defer(() => run('ip link delete near'));
  for (const words of [
    `ip address add 10.8.0.${address}/24 dev near`,
    'ip link set near up',
    `${there} ip address add ${serverAddress}/24 dev far`,
    `${there} ip link set far up`,
    `${there} ip link set lo up`,
    `${there} mount -t tmpfs -o size=128m disk ${recordings}`,
  ])
    run(words);
  Object.assign(site.installation.config, { host: serverAddress, diskReserveMiB: 0 });
  site.saveConfig();
  site.server.apiUrl = `https://${serverAddress}:${site.address.port}`;
  const serve = async () => {
    const program = new Program(
      scope,
      'vantage-server',
      ['serve', '--data', site.installation.folder],
      { NODE_OPTIONS: steppingClock },
      there.split(' '),
    );
    await program.printed(/"ready"/);
    return program;
  };
  let server = await serve();

  const small = { width: 320, height: 240, fps: 10 };
  // The first is encoded as it plays, so that there is an ffmpeg to kill.
  await Promise.all(
    names.map((_, index) => site.transmitting(`camera${index}`, { scene: index ? 'street' : 'clock' }, small)),
  );
  const folder = scope.folder();
  await desk.open(scope, folder);
  await desk.signIn(site.server.apiUrl, 'dana');
  await desk.page.getByRole('switch', { name: /Fire/ }).click();
  await desk.button('9 tiles').click();
  for (const name of names) await desk.accept(name);

  const kill = (parent: number, name: string) =>
    process.kill(descendantsOf(parent).find((child) => child.name.startsWith(name))!.pid, 'SIGKILL');
  /** Packets vanish, and nothing tells either end. */
  const cut = async (seconds: number) => {
    const ends = [
      ['', `${serverAddress} dev near`],
      [`${there} `, `10.8.0.${address} dev far`],
    ];
    for (const [where, other] of ends)
      run(`${where}ip neighbour replace ${other} lladdr 02:00:00:00:00:01 nud permanent`);
    await desk.page.waitForTimeout(seconds * 1000);
    for (const [where, other] of ends) run(`${where}ip neighbour delete ${other}`);
  };
  const faults: Record<string, () => unknown> = {
    async server() {
      await server.stop('SIGKILL');
      server = await serve();
    },
    'the server’s worker': () => kill(server.process.pid!, 'mediasoup'),
    'the console’s worker': () => kill(desk.program.process.pid!, 'mediasoup'),
    ffmpeg: () => kill(process.pid, 'ffmpeg'),
    page: () => desk.page.reload(),
    async console() {
      await desk.program.stop('SIGKILL');
      await desk.open(scope, folder);
      await desk.fillSignIn(site.server.apiUrl, 'dana');
    },
    address() {
      run(`ip address delete 10.8.0.${address}/24 dev near`);
      run(`ip address add 10.8.0.${++address}/24 dev near`);
    },
    async disk() {
      const filler = `/proc/${host.pid}/root${recordings}/filler`;
      expect(() => writeFileSync(filler, Buffer.alloc(128 * 2 ** 20))).toThrow('ENOSPC');
      await expect(desk.mosaic.getByText('Rec', { exact: true })).toHaveCount(0);
      rmSync(filler);
    },
    clock: () => server.process.kill('SIGUSR2'),
  };

  return {
    faults,
    cut,
    /** Every tile has shown three new frames, in its old place. A frame or two can still be on their way when a fault strikes. */
    async expectWhole() {
      const seen = names.map(() => new Set<number>());
      const look = async () => {
        const pictures = await Promise.all(names.map((name) => pictureIn(desk.tile(name))));
        return pictures
          .map((picture, index) => (picture ? seen[index].add(picture.frame) : seen[index]).size)
          .every((count) => count > 3);
      };
      await expect.poll(look, { intervals: [30] }).toBe(true);
      await expect(desk.mosaic.getByRole('article')).toHaveText(names.map((name) => new RegExp(name)));
      await expect(desk.button('9 tiles')).toHaveAttribute('aria-pressed', 'true');
      await expect(desk.page.getByRole('switch', { name: /Fire/ })).not.toBeChecked();
    },
    async expectRecorded() {
      await expect(desk.mosaic.getByText('Rec', { exact: true })).toHaveCount(8);
      await server.stop();
      server = await serve();
      const eve = await site.client('eve');
      const { recordings } = await eve.api.call('searchRecordings', {});
      const ended = recordings
        .filter(({ state, start, end }) => state !== 'recording' && end > start)
        .map(({ id }) => id);
      expect(ended.length).toBeGreaterThanOrEqual(16);
      expect(
        await (await exported(scope, eve, { recordings: ended, to: Date.now() + 86_400_000 })).verify(),
      ).toMatchObject({ outcome: 'intact with gaps' });
      expect((await eve.api.call('verifyAudit', {})).faults).toEqual([]);
    },
  };
}
