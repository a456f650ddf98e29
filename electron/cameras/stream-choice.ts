import type { CameraAccess } from '../../shared/contract/cameras.ts';
import type { CameraAdapter, CameraStream } from './driver/driver.ts';
import { CameraFault } from './driver/fault.ts';
import { RtspSession, type StreamAccess } from './rtsp/session.ts';

export interface Chosen {
  stream: CameraStream;
  session: RtspSession;
  /** Why a browser cannot play it as it is. */
  obstacle?: 'H.265' | 'B-frames';
}

/** A stream that was configured goes before those that the camera names. */
export function streamsOf(adapter: CameraAdapter | undefined, { stream }: CameraAccess): CameraStream[] {
  return stream ? [{ url: stream }] : (adapter?.streams ?? []);
}

/** The first stream that needs no transcoding; failing that, the first that works. `reordering` lists those known to have B-frames. */
export async function chooseStream(
  streams: CameraStream[],
  access: StreamAccess,
  reordering: Set<string>,
): Promise<Chosen> {
  let fallBack: Chosen | undefined;
  let fault: unknown;
  for (const stream of streams) {
    try {
      const session = await RtspSession.describe(stream.url, access);
      let obstacle: Chosen['obstacle'];
      if (session.description.video.codec === 'H265') obstacle = 'H.265';
      else if (reordering.has(stream.url)) obstacle = 'B-frames';
      if (!obstacle) {
        fallBack?.session.close();
        return { stream, session };
      }
      if (fallBack) session.close();
      else fallBack = { stream, session, obstacle };
    } catch (error) {
      fault ??= error;
      // The other streams are at the same host, and more tries could lock the account.
      if (!(error instanceof CameraFault) || error.step !== 'Stream') break;
    }
  }
  if (fallBack) return fallBack;
  throw fault ?? new CameraFault('Stream', 'There is no stream to play. Give its RTSP address.');
}
