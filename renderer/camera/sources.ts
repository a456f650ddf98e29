import { create } from 'zustand';
import { cameraFormat, type OwnSource } from '../../shared/contract/console-state.ts';
import { messageOf, Refusal } from '../../shared/contract/refusal.ts';

/** What this page can transmit, while it is on. */
export const useSources = create<Partial<Record<OwnSource, MediaStream>>>(() => ({}));

/** In a conference, the picture is blanked and the others' pictures are not taken (R-5.1.11.2-007). */
export const useVoiceOnly = create<boolean>(() => false);

const faults: Record<string, string> = {
  NotFoundError: 'This device has no camera.',
  NotAllowedError: 'Vantage is not allowed to use the camera. Allow it in the system’s or the browser’s settings.',
  NotReadableError: 'Another program is using the camera.',
};

const holders: Record<OwnSource, number> = { camera: 0, mosaic: 0 };
let opening: Promise<MediaStream> | undefined;

async function openCamera(): Promise<MediaStream> {
  const { width, height, fps } = cameraFormat;
  const video = { width, height, frameRate: fps, facingMode: 'environment' };
  const capture = (constraints: MediaStreamConstraints): Promise<MediaStream> =>
    navigator.mediaDevices.getUserMedia(constraints);
  try {
    // A picture without sound is better than none.
    const camera = await capture({ video, audio: true }).catch(() => capture({ video }));
    useSources.setState({ camera });
    return camera;
  } catch (error) {
    throw new Refusal('unavailable', (error instanceof Error && faults[error.name]) || messageOf(error));
  } finally {
    opening = undefined;
  }
}

/** Keeps a source on until `signal` aborts. When its last holder lets go, it stops and the camera's light goes out. */
export async function holdSource(source: OwnSource, signal: AbortSignal): Promise<MediaStream> {
  const stopIfIdle = (): void => {
    if (holders[source] > 0) return;
    for (const track of useSources.getState()[source]?.getTracks() ?? []) track.stop();
    useSources.setState({ [source]: undefined });
  };
  signal.throwIfAborted();
  holders[source] += 1;
  signal.addEventListener('abort', () => {
    holders[source] -= 1;
    stopIfIdle();
  });
  const stream = useSources.getState()[source] ?? (source === 'camera' ? await (opening ??= openCamera()) : undefined);
  stopIfIdle();
  if (!stream) throw new Refusal('unavailable', 'The mosaic is no longer being composed.');
  return stream;
}
