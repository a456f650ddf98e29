import { execFileSync, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { globSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, type Browser } from '@playwright/test';
import { WebSocket } from 'ws';
import { payloadTypes } from '../../../shared/protocol/rtp/codecs.ts';
import type { Scope } from '../../support/scope.ts';
import { plainSocket, sendFootage } from './plain-rtp.ts';
import { openBarePage, type Stage } from './stage.ts';

const port = 8188;
const ip = (words: string) => execFileSync('ip', words.split(' '));

/** Only the streaming plug-in and the WebSocket transport are loaded. */
function startJanus(scope: Scope) {
  // Janus offers no candidate on loopback, so the namespace gets another interface.
  for (const words of ['link add janus0 type veth peer janus1', 'address add 10.9.0.1/24 dev janus0']) ip(words);
  for (const end of ['janus0', 'janus1']) ip(`link set ${end} up`);
  scope.defer(() => ip('link delete janus0'));
  const folder = scope.folder();
  for (const [kind, name] of Object.entries({ plugins: 'streaming', transports: 'websockets' })) {
    const [library] = globSync(`/usr/lib/*/janus/${kind}/libjanus_${name}.so`);
    mkdirSync(join(folder, kind));
    symlinkSync(library, join(folder, kind, basename(library)));
  }
  const settings = {
    janus: `general: { plugins_folder = "${folder}/plugins"; transports_folder = "${folder}/transports"; loggers_folder = "${folder}"; session_timeout = 0 }
      nat: { ice_lite = true; ignore_mdns = true }`,
    'janus.transport.websockets': `general: { ws = true; ws_port = ${port}; ws_ip = "127.0.0.1" }`,
    'janus.plugin.streaming': 'general: {}',
  };
  for (const [name, text] of Object.entries(settings)) writeFileSync(join(folder, `${name}.jcfg`), `${text}\n`);
  const janus = spawn('setpriv', ['--pdeathsig', 'KILL', 'janus', '-F', folder], { stdio: 'ignore' });
  scope.defer(() => janus.kill('SIGKILL') && once(janus, 'exit'));
}

async function connect(scope: Scope) {
  let socket!: WebSocket;
  await expect(async () => {
    socket = new WebSocket(`ws://127.0.0.1:${port}`, 'janus-protocol');
    await once(socket, 'open');
  }).toPass({ intervals: [100], timeout: 30_000 });
  scope.defer(() => socket.terminate());
  const waiting = new Map<string, (reply: any) => void>();
  socket.on('message', (text) => {
    const reply = JSON.parse(String(text));
    if (reply.janus !== 'ack') waiting.get(reply.transaction)?.(reply);
  });
  const ask = (request: object) =>
    new Promise<any>((resolve) => {
      const transaction = randomUUID();
      waiting.set(transaction, resolve);
      socket.send(JSON.stringify({ ...request, transaction }));
    });
  const session_id = (await ask({ janus: 'create' })).data.id;
  return async () => {
    const handle_id = (await ask({ janus: 'attach', session_id, plugin: 'janus.plugin.streaming' })).data.id;
    return (body: object, jsep?: object) => ask({ janus: 'message', session_id, handle_id, body, jsep });
  };
}

/** Plain RTP into Janus's streaming plug-in, which gives each viewing a connection of its own. */
export async function janusStage(browser: Browser, scope: Scope): Promise<Stage> {
  startJanus(scope);
  const attach = await connect(scope);
  const [mounts, handles] = [new Map<string, number>(), new Map<string, Awaited<ReturnType<typeof attach>>>()];
  const shown = await openBarePage(browser, scope);
  const { page } = shown;
  await page.exposeFunction('offer', async (name: string) => {
    handles.set(name, await attach());
    return (await handles.get(name)!({ request: 'watch', id: mounts.get(name) })).jsep;
  });
  await page.exposeFunction('answer', (name: string, jsep: object) => handles.get(name)!({ request: 'start' }, jsep));

  return {
    ...shown,
    async publish(name, footage) {
      const id = mounts.size + 1;
      const first = 12_000 + id * 4;
      const fmtp = 'profile-level-id=42e01f;packetization-mode=1';
      const media = [
        { type: 'audio', mid: 'a', port: first, rtcpport: first + 1, pt: payloadTypes.opus, codec: 'opus' },
        { type: 'video', mid: 'v', port: first + 2, rtcpport: first + 3, pt: payloadTypes.H264, codec: 'h264', fmtp },
      ];
      const { plugindata } = await (await attach())({ request: 'create', type: 'rtp', id, media });
      expect(plugindata.data.error).toBeUndefined();
      mounts.set(name, id);
      const [audio, video] = await Promise.all(media.map((line) => plainSocket(scope, line.port, line.rtcpport)));
      sendFootage(scope, footage, { audio, video });
    },
    watch: (name) =>
      page.evaluate(async (title) => {
        const { offer, answer } = window as any;
        window.askedAt = performance.now();
        const connection = new RTCPeerConnection();
        await connection.setRemoteDescription(await offer(title));
        await connection.setLocalDescription();
        const srcObject = new MediaStream(connection.getReceivers().map(({ track }) => track));
        const video = Object.assign(document.createElement('video'), {
          title,
          muted: true,
          autoplay: true,
          srcObject,
          connection,
        });
        document.body.append(video);
        await answer(title, connection.localDescription!.toJSON());
      }, name),
    leave: (name) => shown.video(name).evaluate((video: any) => (video.connection.close(), video.remove())),
  };
}
