import { Device, type types } from 'mediasoup-client';

declare const signal: (request: string, ...values: unknown[]) => Promise<any>;

const captureTimeUri = 'http://www.webrtc.org/experiments/rtp-hdrext/abs-capture-time';
const device = new Device({ handlerName: 'Chrome111', forcedRtpExtensions: { [captureTimeUri]: true } });
const consumers = new Map<string, types.Consumer[]>();
let transport: types.Transport;

export async function open() {
  await device.load({ routerRtpCapabilities: await signal('capabilities') });
  transport = device.createRecvTransport(await signal('open'));
  transport.on('connect', (parameters, done) => void signal('connect', parameters).then(done));
}

export async function send(
  name: string,
  { width, height, fps, kbps }: { width: number; height: number; fps: number; kbps: number },
) {
  await device.load({ routerRtpCapabilities: await signal('capabilities') });
  const sending = device.createSendTransport(await signal('open'));
  sending.on('connect', (parameters, done) => void signal('connect', parameters).then(done));
  sending.on(
    'produce',
    ({ kind, rtpParameters }, done) => void signal('produce', name, { kind, rtpParameters }).then(done),
  );
  const camera = await navigator.mediaDevices.getUserMedia({ audio: true, video: { width, height, frameRate: fps } });
  await sending.produce({ track: camera.getVideoTracks()[0], encodings: [{ maxBitrate: kbps * 900 }] });
  await sending.produce({ track: camera.getAudioTracks()[0] });
}

export async function watch(name: string) {
  window.askedAt = performance.now();
  const tracks: types.ConsumerOptions[] = await signal('consume', name, device.recvRtpCapabilities);
  const taken = await Promise.all(
    tracks.map((track) => transport.consume({ ...track, streamId: name, onRtpReceiver() {} })),
  );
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
