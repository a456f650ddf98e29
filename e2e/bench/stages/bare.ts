import { join } from 'node:path';
import type { Browser } from '@playwright/test';
import type { types } from 'mediasoup';
import { build } from 'rolldown';
import { baseCodecs, type MediaKind } from '../../../shared/protocol/rtp/codecs.ts';
import { MediaRouter, producerOptions } from '../../../shared/protocol/rtp/router.ts';
import { receiveBufferBytes } from '../../../shared/protocol/rtp/secure-socket.ts';
import type { Scope } from '../../support/scope.ts';
import type { VideoSettings } from '../../../shared/contract/video.ts';
import { noteConnections } from '../link-viewing.ts';
import { plainSocket, sendFootage, ssrcs } from './plain-rtp.ts';
import { openBarePage, type Stage } from './stage.ts';

declare const bare: typeof import('./bare-page.ts');

export const loopback = { protocol: 'udp', ip: '127.0.0.1', recvBufferSize: receiveBufferBytes } as const;

export function bareRouter(scope: Scope) {
  const media = new MediaRouter();
  scope.defer(() => media.close());
  return media.get();
}

/** A page with a WebRTC transport of its own to the router, on `ip`. */
async function connectedPage(
  browser: Browser,
  scope: Scope,
  router: types.Router,
  producers: Map<string, types.Producer[]>,
  ip: string = loopback.ip,
) {
  const transport = await router.createWebRtcTransport({ listenInfos: [{ ...loopback, ip }] });
  const consumers = new Map<string, types.Consumer[]>();
  const { id, iceParameters, iceCandidates, dtlsParameters } = transport;
  const answers: Record<string, (...values: any[]) => unknown> = {
    capabilities: () => router.rtpCapabilities,
    open: () => ({ id, iceParameters, iceCandidates, dtlsParameters }),
    connect: (parameters) => transport.connect(parameters),
    async consume(name, rtpCapabilities) {
      const made = producers
        .get(name)!
        .map((each) => transport.consume({ producerId: each.id, rtpCapabilities, paused: true }));
      consumers.set(name, await Promise.all(made));
      return consumers
        .get(name)!
        .map(({ id, producerId, kind, rtpParameters }) => ({ id, producerId, kind, rtpParameters }));
    },
    async produce(name, options) {
      const producer = await transport.produce(options);
      producers.set(name, [...(producers.get(name) ?? []), producer]);
      return { id: producer.id };
    },
    resume: (name) => Promise.all(consumers.get(name)!.map((consumer) => consumer.resume())),
    close: (name) => consumers.get(name)!.forEach((consumer) => consumer.close()),
  };

  const shown = await openBarePage(browser, scope);
  const { page } = shown;
  await page.exposeFunction('signal', (request: string, ...values: unknown[]) => answers[request](...values));
  const input = join(import.meta.dirname, 'bare-page.ts');
  const { output } = await build({ input, write: false, output: { format: 'iife', name: 'bare' } });
  await page.addScriptTag({ content: output[0].code });
  return shown;
}

/** Chromium's own sender on `address`, through one mediasoup worker, to a `<video>` on loopback. */
export async function bareCall(
  sending: Browser,
  viewing: Browser,
  scope: Scope,
  address: string,
  settings: VideoSettings,
) {
  const router = await bareRouter(scope);
  const producers = new Map<string, types.Producer[]>();
  const sender = await connectedPage(sending, scope, router, producers, address);
  const { page, video } = await connectedPage(viewing, scope, router, producers);
  await sender.page.evaluate((wanted) => bare.send('camera', wanted), settings);
  await noteConnections(page);
  await page.evaluate(() => bare.open().then(() => bare.watch('camera')));
  return video('camera');
}

/** Plain RTP into one mediasoup worker, and from there straight to `<video>` elements. */
export async function bareStage(browser: Browser, scope: Scope): Promise<Stage> {
  const router = await bareRouter(scope);
  const producers = new Map<string, types.Producer[]>();
  const shown = await connectedPage(browser, scope, router, producers);
  const { page } = shown;
  await page.evaluate(() => bare.open());

  return {
    ...shown,
    async publish(name, footage) {
      producers.set(name, []);
      const socket = async (kind: MediaKind) => {
        const inlet = await router.createPlainTransport({ listenInfo: loopback, comedia: true });
        producers.get(name)!.push(await inlet.produce(producerOptions(baseCodecs[kind], ssrcs[kind], name)));
        return plainSocket(scope, inlet.tuple.localPort);
      };
      sendFootage(scope, footage, { audio: await socket('audio'), video: await socket('video') });
    },
    watch: (name) => page.evaluate((stream) => bare.watch(stream), name),
    leave: (name) => page.evaluate((stream) => bare.leave(stream), name),
  };
}
