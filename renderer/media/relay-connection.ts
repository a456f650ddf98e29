import { Device, type types } from 'mediasoup-client';
import { create } from 'zustand';
import { ask, onCoreEvent } from '../app/core.ts';

/** Goes up whenever the connection to the relay is lost, which makes every tile ask for its feed again. */
export const useMediaEpoch = create<number>(() => 0);

const captureTimeUri = 'http://www.webrtc.org/experiments/rtp-hdrext/abs-capture-time';

interface Connection {
  device: Device;
  transport: types.Transport;
}

let connection: Promise<Connection> | undefined;

function reset(): void {
  connection?.then(({ transport }) => transport.close()).catch(() => undefined);
  connection = undefined;
  useMediaEpoch.setState((epoch) => epoch + 1, true);
}

onCoreEvent(({ type }) => type === 'mediaReset' && reset());

export async function openTransport(device: Device, direction: 'receive' | 'send'): Promise<types.Transport> {
  const options = await ask('openMedia', { direction });
  const transport = direction === 'send' ? device.createSendTransport(options) : device.createRecvTransport(options);
  transport.on(
    'connect',
    ({ dtlsParameters }, done, failed) => void ask('connectMedia', { direction, ...dtlsParameters }).then(done, failed),
  );
  return transport;
}

async function open(): Promise<Connection> {
  // mediasoup-client does not recognise Electron or a headless Chromium by name.
  const handlerName = /Chrom(e|ium)\//.test(navigator.userAgent) ? 'Chrome111' : undefined;
  const device = new Device({ handlerName, forcedRtpExtensions: { [captureTimeUri]: true } });
  await device.load({ routerRtpCapabilities: await ask('getMediaCapabilities', {}) });
  const transport = await openTransport(device, 'receive');
  transport.on('connectionstatechange', (state) => state === 'failed' && reset());
  return { device, transport };
}

/** Opened ahead of need, it takes nothing from the time between Accept and the first picture. */
export function relayConnection(): Promise<Connection> {
  return (connection ??= open().catch((error: unknown) => {
    connection = undefined;
    throw error;
  }));
}

/** Starts receiving a feed, until `signal` aborts. */
export async function receiveFeed(feed: string, signal: AbortSignal): Promise<types.Consumer[]> {
  const { device, transport } = await relayConnection();
  signal.throwIfAborted();
  // The core releases by itself whatever a lost page held.
  signal.addEventListener('abort', () => void ask('releaseFeed', { feed }).catch(() => undefined));
  const tracks = await ask('consumeFeed', { feed, capabilities: { codecs: [], ...device.recvRtpCapabilities } });
  // A stream ID of its own keeps this feed's sound in step with its picture, and with no other.
  // mediasoup-client applies a forced header extension only where it is given `onRtpReceiver`.
  const options = { streamId: feed, onRtpReceiver: () => undefined };
  const consumers = await Promise.all(tracks.map((track) => transport.consume({ ...track, ...options })));
  const close = (): void => consumers.forEach((consumer) => consumer.close());
  if (signal.aborted) close();
  signal.throwIfAborted();
  signal.addEventListener('abort', close);
  await ask('playFeed', { feed });
  return consumers;
}
