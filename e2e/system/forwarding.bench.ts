import '../support/isolated.ts';
import { readFileSync } from 'node:fs';
import { setTimeout as elapse } from 'node:timers/promises';
import { expect, test } from '@playwright/test';
import type { types } from 'mediasoup';
import { openFootage } from '../../server-stub/simulator/open-footage.ts';
import { baseCodecs, mediaKinds, type MediaKind } from '../../shared/protocol/rtp/codecs.ts';
import { partyCapabilities, producerOptions } from '../../shared/protocol/rtp/router.ts';
import { SecureSocket } from '../../shared/protocol/rtp/secure-socket.ts';
import { srtpSuite } from '../../shared/protocol/rtp/srtp.ts';
import { alternate } from '../bench/pairs.ts';
import { bareRouter, loopback } from '../bench/stages/bare.ts';
import { sendFootage, ssrcs } from '../bench/stages/plain-rtp.ts';
import { cameraNames } from '../bench/stages/vantage.ts';
import { childrenNamed, coresOf, family } from '../bench/usage.ts';
import type { Scope } from '../support/scope.ts';
import { Site } from '../support/site.ts';

const hd = { width: 1280, height: 720, fps: 30 };
const viewers = 40;

/** The kernel throws its packets away. To decrypt them all here would take more than the server does. */
const deafen = (socket: object) => Reflect.get(socket, 'socket')._stopReceiving();

/** Nothing else sends in this namespace. */
const datagramsSent = () => Number(readFileSync('/proc/net/snmp', 'utf8').match(/^Udp: \d+ \d+ \d+ (\d+)/m)![1]);

async function measure(pids: number[], streams: number) {
  await elapse(3000);
  const [before, began] = [datagramsSent(), performance.now()];
  // One loop of the footage would be 20 s; its halves are alike.
  const [cores] = await coresOf([pids], 10_000);
  const packets = ((datagramsSent() - before) * 1000) / (performance.now() - began);
  const delivered = streams * viewers;
  return { cores, 'streams per core': delivered / cores, 'packets a second per stream': packets / delivered };
}

async function vantage(scope: Scope, streams: number, mediaWorkers = 1) {
  const site = await Site.start(scope, {
    logLevel: 'info',
    mediaWorkers,
    callDevicesPerWorker: Math.ceil((viewers + streams) / 2),
  });
  const names = cameraNames(streams + viewers);
  await site.addUnits(names, () => 'police');
  site.setProfile('field-user', { maxStreams: null });
  site.recordNothing();
  site.setRules({ delivery: 'automatic' });
  const server = await site.serveApart();
  for (const name of names.slice(streams)) {
    const client = await site.client(name);
    const { ports } = Reflect.get(await client.call('police'), 'line');
    for (const kind of mediaKinds) deafen(ports[kind]);
  }
  for (const name of names.slice(0, streams)) await site.transmitting(name, { scene: 'street' }, hd);
  return measure(family(server), streams);
}

/** The same SRTP ports, producers and consumers, and nothing else. */
async function bare(scope: Scope, streams: number) {
  const router = await bareRouter(scope);
  const open = async () => {
    const transport = await router.createPlainTransport({
      listenInfo: loopback,
      comedia: true,
      enableSrtp: true,
      srtpCryptoSuite: srtpSuite,
    });
    const socket = await SecureSocket.open(loopback.ip);
    scope.defer(() => socket.close());
    await transport.connect({
      srtpParameters: { cryptoSuite: srtpSuite, keyBase64: socket.local.key.toString('base64') },
    });
    const key = Buffer.from(transport.srtpParameters!.keyBase64, 'base64');
    socket.connect({ address: loopback.ip, port: transport.tuple.localPort, key });
    socket.keepAlive();
    return { transport, socket };
  };
  const footage = await openFootage({ scene: 'street' }, hd, () => {});
  const producers: types.Producer[] = [];
  for (const name of cameraNames(streams)) {
    const inlet = async (kind: MediaKind) => {
      const { transport, socket } = await open();
      producers.push(await transport.produce(producerOptions(baseCodecs[kind], ssrcs[kind], name)));
      return socket;
    };
    sendFootage(scope, footage, { audio: await inlet('audio'), video: await inlet('video') });
  }
  for (let viewer = 0; viewer < viewers; viewer++) {
    for (const kind of mediaKinds) {
      const { transport, socket } = await open();
      deafen(socket);
      for (const { id } of producers.filter((producer) => producer.kind === kind))
        await transport.consume({ producerId: id, rtpCapabilities: partyCapabilities });
    }
  }
  return measure(childrenNamed('mediasoup'), streams);
}

test('forwarding 720p30 with sound, per stream delivered', async () => {
  const cost = await alternate(`4 streams to each of ${viewers} viewers`, {
    Vantage: (scope) => vantage(scope, 4),
    'bare mediasoup': (scope) => bare(scope, 4),
    'Vantage, piped over two workers': (scope) => vantage(scope, 4, 2),
  });
  expect.soft(cost.Vantage.cores).toBeLessThanOrEqual(1.1 * cost['bare mediasoup'].cores);
});

test('the ceiling of one worker', async () => {
  const loads = [5, 6, 7, 8].map((streams) => [
    `${streams * viewers} delivered`,
    (scope: Scope) => vantage(scope, streams),
  ]);
  await alternate('Past the ceiling, packets per stream fall', Object.fromEntries(loads), 1);
});
