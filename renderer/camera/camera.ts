import type { types } from 'mediasoup-client';
import { create } from 'zustand';
import { cameraKbps } from '../../shared/contract/console-state.ts';
import type { Party } from '../../shared/contract/directory.ts';
import { messageOf } from '../../shared/contract/refusal.ts';
import { ask, tell, useConsole } from '../app/core.ts';
import { notify } from '../app/notice.ts';
import { openTransport, relayConnection } from '../media/relay-connection.ts';

/** The workstation's camera, while it is on. */
export const useCamera = create<{ stream?: MediaStream; transport?: types.Transport; starting?: boolean }>(() => ({}));

const faults: Record<string, string> = {
  NotFoundError: 'This workstation has no camera.',
  NotAllowedError: 'Vantage is not allowed to use the camera. Allow it in the system’s or the browser’s settings.',
  NotReadableError: 'Another program is using the camera.',
};

function turnOff(): void {
  const { stream, transport } = useCamera.getState();
  transport?.close();
  for (const track of stream?.getTracks() ?? []) track.stop();
  useCamera.setState({}, true);
}

// However a transmission ends, the camera's light goes out with it.
useConsole.subscribe(({ transmission, core }) => {
  const { stream, starting } = useCamera.getState();
  if (stream && !starting && (!transmission || core === 'lost')) turnOff();
});

async function capture(): Promise<MediaStream> {
  const video = { width: 1280, height: 720, frameRate: 25 };
  // A picture without sound is better than none.
  return navigator.mediaDevices
    .getUserMedia({ video, audio: true })
    .catch(() => navigator.mediaDevices.getUserMedia({ video }));
}

/** Turns the camera on and asks to transmit it. A failure shows in the status bar. */
export async function transmitCamera(group: string, overridden?: Party): Promise<void> {
  if (useCamera.getState().starting) return;
  useCamera.setState({ starting: true });
  try {
    const stream = await capture();
    useCamera.setState({ stream });
    const transport = await openTransport((await relayConnection()).device, 'send');
    useCamera.setState({ transport });
    transport.on(
      'produce',
      ({ kind, rtpParameters }, done, failed) =>
        void ask('sendTrack', { kind, rtpParameters: { ...rtpParameters } }).then(done, failed),
    );
    for (const track of stream.getTracks()) {
      track.addEventListener('ended', () => tell('stopTransmitting', {}));
      const encodings = track.kind === 'video' ? [{ maxBitrate: cameraKbps * 900 }] : undefined;
      await transport.produce({ track, encodings, codecOptions: { videoGoogleStartBitrate: cameraKbps } });
    }
    await ask('transmit', { group, overridden });
    useCamera.setState({ starting: false });
    if (!(await ask('getState', {})).transmission) turnOff();
  } catch (error) {
    turnOff();
    notify('warning', (error instanceof Error && faults[error.name]) || messageOf(error));
  }
}
