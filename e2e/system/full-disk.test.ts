import { expect } from 'vitest';
import { decode, exported } from '../support/evidence.ts';
import { Program } from '../support/programs.ts';
import { test } from '../support/protocol.ts';

test(
  'a disk that really runs out keeps what was written, and the export says that the end is missing',
  { timeout: 90_000 },
  async ({ site, scope }) => {
    site.setRules({ recording: 'always' });
    const eve = await site.client('eve');
    const unit = await site.unit('alice', { scene: 'bodycam' }, { width: 640, height: 360, fps: 10 });
    await site.server.close();
    site.installation.config.diskReserveMiB = 0;
    site.saveConfig();
    const mount = [
      'unshare',
      '-rm',
      'sh',
      '-c',
      'mount -t tmpfs -o size=200k small "$0" && exec "$@"',
      site.server.service.archive.files.folder,
    ];
    new Program(scope, 'vantage-server', ['serve', '--data', site.installation.folder], {}, mount);
    unit.start();
    await expect
      .poll(() => eve.directory.personal.alarm, { timeout: 40_000 })
      .toContain('The server is not recording.');
    unit.stop();
    await expect
      .poll(async () => (await eve.api.call('searchRecordings', {})).recordings, { interval: 200 })
      .toMatchObject([{ state: 'interrupted' }]);
    const { paths, verify } = await exported(scope, eve);
    decode(paths[0]);
    expect(await verify()).toMatchObject({ outcome: 'intact with gaps' });
  },
);
