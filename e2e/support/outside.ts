import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Scope } from './scope.ts';
import { domain, type Site } from './site.ts';

/** Somebody else's program, until the test ends. */
export function outsider(scope: Scope, program: string, options: string[], cwd = scope.folder()) {
  const child = spawn(program, options, {
    cwd,
    stdio: ['ignore', 'pipe', 'pipe'],
    env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` },
  });
  const result = { output: '', exited: once(child, 'close').then(([code]) => code as number) };
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (result.output += chunk));
  scope.defer(() => (child.kill(), result.exited));
  return result;
}

/** A SIP video phone that answers by itself, films `clip` and sends back nothing else. With `mirror`, it films its own screen. */
export function baresip(
  scope: Scope,
  site: Site,
  user: string,
  secret: string,
  source: { clip: string } | 'mirror',
  keyboardPort?: number,
) {
  const folder = join(scope.folder(), 'baresip');
  mkdirSync(folder);
  const modules = ['opus', 'avcodec', 'avformat', 'srtp', 'ausine', 'aubridge', 'vidbridge', 'fakevideo'];
  const settings = [
    'module_path /usr/lib/baresip/modules',
    'net_interface 127.0.0.1',
    'sip_listen 127.0.0.1:0',
    'audio_source ausine,440\naudio_player aubridge,nowhere\naudio_alert aubridge,bell',
    source === 'mirror'
      ? 'video_source vidbridge,screen\nvideo_display vidbridge,screen'
      : `video_source avformat,${source.clip}\nvideo_display fakevideo,nil`,
    'video_size 640x360\nvideo_fps 15\nvideo_bitrate 800000\nrtcp_mux yes',
    ...modules.map((name) => `module ${name}.so`),
    ...(keyboardPort ? [`cons_listen 127.0.0.1:${keyboardPort}\nmodule cons.so`] : []),
    'module_tmp account.so\nmodule_app menu.so',
  ];
  writeFileSync(join(folder, 'config'), `${settings.join('\n')}\n`);
  const account = `<sip:${user}@${domain};transport=tcp>;auth_pass=${secret};outbound="sip:${site.server.sipTcp};transport=tcp";answermode=auto;mediaenc=srtp-mand`;
  writeFileSync(join(folder, 'accounts'), `${account}\n`);
  return outsider(scope, 'baresip', ['-4', '-f', folder]);
}

/** UDP packets on loopback, as a capture file. */
export function pcapOf(packets: [port: number, payload: Buffer][]) {
  const records = packets.flatMap(([port, payload], index) => {
    const head = Buffer.alloc(44);
    head.writeUInt32LE(index, 0);
    for (const at of [8, 12]) head.writeUInt32LE(28 + payload.length, at);
    head.write('4500000000000000401100007f0000017f000002', 16, 'hex');
    [
      [18, 28 + payload.length],
      [36, port],
      [38, port],
      [40, 8 + payload.length],
    ].forEach(([at, value]) => head.writeUInt16BE(value, at));
    return [head, payload];
  });
  return Buffer.concat([Buffer.from('d4c3b2a1020004000000000000000000ffff000065000000', 'hex'), ...records]);
}
