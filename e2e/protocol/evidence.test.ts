import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { cpSync, existsSync, globSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as fc from 'fast-check';
import { expect } from 'vitest';
import { Export } from '../../server-stub/archive/export.ts';
import { operator } from '../../server-stub/audit/gate.ts';
import { boxHead } from '../../shared/evidence/format/fragments.ts';
import { keyToPem } from '../../shared/evidence/format/keys.ts';
import { verifyPath, writePackage } from '../../shared/evidence/recorder/package-folder.ts';
import { sha256, Signer } from '../../shared/evidence/recorder/signer.ts';
import { productFolder } from '../../shared/host/folders.ts';
import { fixture } from '../compatibility/fixtures.ts';
import { sweepAfter, decode, exported, frameHashes, noon, record, subjectOf } from '../support/evidence.ts';
import { ffmpeg, serverCommand } from '../support/programs.ts';
import { test } from '../support/protocol.ts';

const run = (program: string, ...words: string[]) =>
  spawnSync(process.execPath, [join(productFolder(), 'dist', `${program}.js`), ...words], { encoding: 'utf8' });

/** A file's header, and then each fragment's seal, `moof` and `mdat`. A fragment here has five frames. */
function partsOf(path: string) {
  const bytes = readFileSync(path);
  const boxes: Buffer[] = [];
  for (let at = 0; at < bytes.length;) boxes.push(bytes.subarray(at, (at += boxHead(bytes, at)!.size)));
  return { header: boxes.splice(0, 2), fragments: Array.from({ length: boxes.length / 3 }, () => boxes.splice(0, 3)) };
}

function resign(folder: string) {
  const forger = new Signer(randomBytes(32));
  writeFileSync(join(folder, 'signer.pem'), keyToPem(forger.key));
  const names = readdirSync(folder).filter((name) => !name.startsWith('SHA256SUMS'));
  const sums = Buffer.from(names.map((name) => `${sha256(readFileSync(join(folder, name)))}  ${name}\n`).join(''));
  writeFileSync(join(folder, 'SHA256SUMS'), sums);
  writeFileSync(join(folder, 'SHA256SUMS.sig'), forger.sign(sums));
}

test('R-5.1.1.1-019 R-5.1.12.2-002 R-5.1.12.2-003 each kind of tampering is caught and located', async ({
  site,
  scope,
}) => {
  const { archive } = site.server.service;
  await record(archive, subjectOf('Alice'));
  await record(archive, subjectOf('Bob'), { scene: 'dashcam', start: noon + 1 });
  const { folder, manifest, paths, key } = await exported(scope, await site.client('eve'));
  const foreign = partsOf(paths[1]).fragments;
  const { file } = manifest.originals[0];
  const video = (change: (fragments: Buffer[][]) => unknown) => (copy: string) => {
    const { header, fragments } = partsOf(join(copy, file));
    change(fragments);
    writeFileSync(join(copy, file), Buffer.concat([...header, ...fragments.flat()]));
  };
  const text = (name: string, from: string, to: string) => (copy: string) =>
    writeFileSync(join(copy, name), readFileSync(join(copy, name), 'latin1').replace(from, to), 'latin1');
  /** The frames of the third fragment, 11 to 15, as `change` leaves them. */
  const frames = (change: (frames: Buffer[]) => Buffer[]) =>
    video(([, , third]) => {
      let at = 8;
      const sizes: number[] = JSON.parse(third[0].toString('utf8', 88)).frames.map(([, bytes]: number[]) => bytes);
      third[2] = Buffer.concat([
        third[2].subarray(0, 8),
        ...change(sizes.map((bytes) => third[2].subarray(at, (at += bytes)))),
      ]);
      third[2].writeUInt32BE(third[2].length);
    });
  const oneByte = video(([, , [, , data]]) => (data[data.length - 1] ^= 1));

  function sealAsList(copy: string) {
    const body = Buffer.from(
      JSON.stringify({ text: readFileSync(join(copy, 'SHA256SUMS'), 'utf8').replace(/^|\n/g, '\u2028') }),
    );
    writeFileSync(join(copy, 'SHA256SUMS'), body);
    writeFileSync(join(copy, 'SHA256SUMS.sig'), archive.signer.sign(body));
  }

  const table: [string, (copy: string) => unknown, RegExp][] = [
    ['one byte', oneByte, /^[^\n]*frame 15, at 2026-03-01 12:00:01.400 UTC, was changed.$/],
    ['a dropped frame', frames((all) => all.toSpliced(2, 1)), /^[^\n]*frame 13, /],
    ['swapped frames', frames(([a, b, c, ...rest]) => [a, c, b, ...rest]), /^[^\n]*frame 12, [^]*frame 13, /],
    ['a foreign frame', frames((all) => all.with(4, foreign[2][2].subarray(-300))), /^[^\n]*frame 15, /],
    ['a dropped fragment', video((all) => all.splice(2, 1)), /frames 11 to 15: missing/],
    ['swapped fragments', video((all) => all.splice(2, 2, all[3], all[2])), /frames 11 to 15: out of place/],
    ['a foreign fragment', video((all) => (all[2] = foreign[2])), /after frame 10 is from another recording/],
    ['a cut tail', video((all) => all.splice(10)), /end was cut off: frames 51 to 60/],
    [
      'a torn tail',
      (copy) => truncateSync(join(copy, file), readFileSync(paths[0]).length - 1),
      /cut short or broken at byte \d+, after frame 55/,
    ],
    ['a cut start', video((all) => all.shift()), /start was cut off: frames 1 to 5/],
    [
      'changed timing',
      video(([, , [, layout]]) => (layout[layout.length - 9] ^= 1)),
      /timing or layout of frames 11 to 15/,
    ],
    ['an edited seal', text(file, '"name":"Alice"', '"name":"Alica"'), /the seal at the start was edited/],
    ['another recording', (copy) => cpSync(paths[1], join(copy, file)), /holds the video of bob_/],
    [
      'a stranger’s recording',
      (copy) => cpSync(globSync(fixture('export/*.mp4'))[0], join(copy, file)),
      /not the video that the manifest names/,
    ],
    ['an edited manifest', text('manifest.json', 'Test', 'Jest'), /manifest.json was changed/],
    ['an edited report', text('report.html', 'Alice', 'Bob'), /report.html was changed/],
    ['an edited list', text('SHA256SUMS', '  ', '   '), /does not match its signature/],
    ['a removed file', (copy) => rmSync(join(copy, file)), /sealed is missing/],
    ['an added file', (copy) => writeFileSync(join(copy, 'extra.mp4'), ''), /extra.mp4 was added/],
    ['a seal passed off as the list', sealAsList, /SHA256SUMS is not a list of files/],
    ['one byte, re-signed', (copy) => [oneByte(copy), resign(copy)], /frame 15, /],
  ];
  const verdictAfter = (tamper: (copy: string) => unknown) => {
    const copy = scope.folder();
    cpSync(folder, copy, { recursive: true });
    tamper(copy);
    return verifyPath(copy, [key]);
  };
  for (const [name, tamper, located] of table) {
    const { outcome, findings } = await verdictAfter(tamper);
    expect([name, outcome, findings.join('\n')]).toEqual([name, 'altered', expect.stringMatching(located)]);
  }
  expect((await verdictAfter((copy) => [text('manifest.json', 'Test', 'Jest')(copy), resign(copy)])).outcome).toBe(
    'signer not trusted',
  );
  expect((await verdictAfter((copy) => writeFileSync(join(copy, 'Thumbs.db'), ''))).outcome).toBe('intact');
});

test('no byte of an original can change unnoticed', async ({ site, scope }) => {
  await record(site.server.service.archive, subjectOf('Alice'), { seconds: 1 });
  const {
    paths: [path],
    verify,
  } = await exported(scope, await site.client('eve'));
  const bytes = readFileSync(path);
  // The header, the first seal and the first layout lie here; the rest is mostly picture.
  await fc.assert(
    fc.asyncProperty(fc.oneof(fc.nat(2200), fc.nat(bytes.length - 1)), fc.nat(7), async (at, bit) => {
      writeFileSync(path, bytes.with(at, bytes[at] ^ (1 << bit)));
      return (await verify()).outcome === 'altered';
    }),
    { numRuns: 400 },
  );
});

test('the command line exports a range, and `vantage verify` checks it', async ({ site, scope }) => {
  await record(site.server.service.archive, subjectOf('Alice'));
  await record(site.server.service.archive, subjectOf('Fred', 'fire'));
  const [folder, key, data] = [
    join(scope.folder(), 'out'),
    join(scope.folder(), 'key.pem'),
    ['--data', site.installation.folder],
  ];
  const exportFrom = (from: string) =>
    run(
      'vantage-server',
      'export',
      folder,
      '--from',
      from,
      '--to',
      '2026-03-01 13:00:03+01:00',
      '--group',
      'police',
      '--reason',
      'Court',
      ...data,
    );
  expect(exportFrom('2026-03-01 12:00:01').stderr).toContain('with its zone');
  expect(exportFrom('2026-03-01T12:00:01.2Z').status).toBe(0);
  expect(exportFrom('2026-03-01T12:00:01.2Z').stderr).toContain('exists already');
  writeFileSync(key, run('vantage-server', 'evidence-key', ...data).stdout);
  const [clip, ...others] = readdirSync(folder)
    .filter((name) => name.endsWith('.mp4'))
    .map((name) => join(folder, name));
  expect([frameHashes(clip).length, others]).toEqual([25, []]);

  const verdict = (...words: string[]) =>
    (({ status, stdout }) => [status, stdout.split('\n')[0]])(run('vantage', 'verify', ...words));
  expect(verdict(folder, '--key', key)).toEqual([0, 'intact']);
  expect(verdict(clip, '--key', key)).toEqual([0, 'intact']);
  expect(verdict(folder)).toEqual([1, 'signer not trusted']);
  for (const unusable of [
    [dirname(key)],
    [key],
    [`${key}.missing`],
    [folder, '--key', join(folder, 'signer.pem')],
    [clip, '--key', join(folder, 'manifest.json')],
    [],
  ])
    expect(verdict(...unusable)).toEqual([2, '']);
  truncateSync(clip, readFileSync(clip).length - 1);
  expect(verdict(folder, '--key', key)).toEqual([1, 'altered']);
});

test('a working copy is masked, captioned and names its original; a still equals the decoded frame; users’ text stays text', async ({
  site,
  scope,
}) => {
  const recording = await record(site.server.service.archive, subjectOf('Alice <img src=x>'), { seconds: 3 });
  const masks = [{ recording, x: 0, y: 0, width: 0.5, height: 1 }];
  const request = { workingCopy: { time: true, sound: false, masks }, stillsAt: [noon + 1250], reason: '</p><script>' };
  const { folder, manifest, paths, verify } = await exported(scope, await site.client('eve'), request);
  const [copy, still] = manifest.derived.map(({ file }) => join(folder, file));
  expect((await verify()).notes.join()).toContain(
    `is derived from ${manifest.originals[0].file}: encoded anew, time burnt in, areas masked (1), sound removed`,
  );
  decode(copy);
  expect(frameHashes(copy)).toHaveLength(30);
  const gray = (crop: string, frame = 0) =>
    ffmpeg(
      '-i',
      copy,
      '-vf',
      `select=eq(n\\,${frame}),crop=${crop}`,
      '-frames:v',
      '1',
      '-pix_fmt',
      'gray',
      '-f',
      'rawvideo',
      '-',
    );
  expect([
    gray('300:340:0:34').some((level) => level > 20),
    gray('300:340:330:34').some((level) => level > 100),
  ]).toEqual([false, true]);
  const captionChange = (from: number, to: number) =>
    ((a, b) => a.filter((level, at) => Math.abs(level - b[at]) > 100).length)(
      gray('640:24:0:0', from),
      gray('640:24:0:0', to),
    );
  expect([captionChange(0, 9) > 0, captionChange(9, 10) > 0]).toEqual([false, true]);
  const rgb = (...input: string[]) => ffmpeg(...input, '-frames:v', '1', '-pix_fmt', 'rgb24', '-f', 'rawvideo', '-');
  expect(still).toContain('still-13_');
  expect(rgb('-i', still).equals(rgb('-i', paths[0], '-vf', 'select=eq(n\\,12)'))).toBe(true);
  expect(readFileSync(join(folder, 'report.html'), 'utf8')).not.toMatch(/<img|<script/);
});

test('an export that is cancelled, or that meets a damaged recording, leaves nothing', async ({ site, scope }) => {
  const { service } = site.server;
  const id = await record(service.archive, subjectOf('Alice'));
  const parent = scope.folder();
  const stop = new AbortController();
  const pieces = new Export(service, operator, {
    recordings: [id],
    from: 0,
    to: Date.now(),
    reason: 'Test',
    stillsAt: [],
  }).pieces();
  await expect(
    writePackage(join(parent, 'out'), pieces, { signal: stop.signal, onProgress: () => stop.abort() }),
  ).rejects.toThrow('aborted');
  expect(readdirSync(parent)).toEqual([]);
  const path = join(service.archive.files.folder, `${id}.vrec`);
  const bytes = readFileSync(path);
  writeFileSync(path, bytes.with(-100, bytes.at(-100)! ^ 1));
  await expect(exported(scope, await site.client('eve'))).rejects.toThrow('damaged at 2026-03-01 12:00:05.500 UTC');
  expect(existsSync(join(parent, 'out'))).toBe(false);
});

test('a range that ends inside a gap says so', async ({ site, scope }) => {
  await record(site.server.service.archive, subjectOf('Alice'), { without: [10, 50] });
  const { verify } = await exported(scope, await site.client('eve'), { to: noon + 3000 });
  expect(await verify()).toMatchObject({
    outcome: 'intact with gaps',
    findings: [expect.stringContaining('12:00:00.900 UTC to the end of the range')],
  });
});

test('the custody log tells the server’s own acts from those of a person at the command line', async ({
  site,
  scope,
}) => {
  const { archive } = site.server.service;
  const id = await record(archive, subjectOf('Alice'), { seconds: 1 });
  const range = ['--from=2026-03-01T00:00Z', '--to=2026-03-02T00:00Z', '--reason=Court'];
  await serverCommand(scope, site.installation.folder, 'export', join(scope.folder(), 'out'), ...range);
  site.setRules({ retentionDays: 1 });
  await sweepAfter(2, archive);
  expect(site.store.audit.about(id).map(({ action, user, device }) => `${action} ${user} ${device}`.trim())).toEqual([
    'recording-begun (server)',
    'recording-complete (server)',
    'export-recording (operator) command line',
    'delete-recording (server)',
  ]);
});

test('the verdict and the report point from a gap to the same unit’s own recording that spans it', async ({
  site,
  scope,
}) => {
  const { archive } = site.server.service;
  const eve = await site.client('eve');
  const onUnit = (name: string) => ({ ...subjectOf(name), origin: 'unit' }) as const;
  const gapped = await record(archive, subjectOf('Alice'), { seconds: 8, without: [20, 60] });
  const verdictWith = async (other: string) => {
    const { verify, folder } = await exported(scope, eve, { recordings: [gapped, other] });
    const verdict = await verify();
    const report = readFileSync(join(folder, 'report.html'), 'utf8');
    return [verdict.outcome, ...[JSON.stringify(verdict), report].map((text) => text.includes('spans that time'))];
  };
  const unfilled = ['intact with gaps', false, false];
  expect(await verdictWith(await record(archive, onUnit('Bob'), { seconds: 8 }))).toEqual(unfilled);
  expect(await verdictWith(await record(archive, onUnit('Alice'), { seconds: 5 }))).toEqual(unfilled);
  expect(await verdictWith(await record(archive, onUnit('Alice'), { seconds: 8, without: [25, 55] }))).toEqual(
    unfilled,
  );
  expect(await verdictWith(await record(archive, onUnit('Alice'), { seconds: 8 }))).toEqual([
    'intact with gaps',
    true,
    true,
  ]);
});
