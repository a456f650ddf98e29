import { Device, type types } from 'mediasoup-client';

declare const signal: (request: string, ...values: unknown[]) => Promise<any>;

const device = new Device({ handlerName: 'Chrome111' });
const consumers = new Map<string, types.Consumer[]>();
let transport: types.Transport;

export async function open() {
  await device.load({ routerRtpCapabilities: await signal('capabilities') });
  transport = device.createRecvTransport(await signal('open'));
  transport.on('connect', (parameters, done) => void signal('connect', parameters).then(done));
}

export async function watch(name: string) {
  window.askedAt = performance.now();
  const tracks: types.ConsumerOptions[] = await signal('consume', name, device.recvRtpCapabilities);
  const taken = await Promise.all(tracks.map((track) => transport.consume({ ...track, streamId: name })));
  consumers.set(name, taken);
  const srcObject = new MediaStream(taken.map(({ track }) => track));
  document.body.append(
    Object.assign(document.createElement('video'), { title: name, muted: true, autoplay: true, srcObject }),
  );
  await signal('resume', name);
}

export async function leave(name: string) {
  document.querySelector(`video[title="${name}"]`)!.remove();
  for (const consumer of consumers.get(name)!) consumer.close();
  await signal('close', name);
}
