import type { ServerResponse } from 'node:http';
import { inSlices } from '../../../shared/time/in-slices.ts';
import type { Session } from '../../identity/sessions.ts';

const heartbeatMs = 15_000;
const maxUnsentBytes = 16 * 1024 * 1024;
const maxStreamsPerDevice = 8;

/** The server's end of one stream of server-sent events. */
export interface EventStream {
  session: Session;
  send(json: string): void;
  end(): void;
}

/** The open streams of all feeds. It keeps them alive, and bounds what one device can hold. */
export class EventStreams {
  private readonly byToken = new Map<string, Set<ServerResponse>>();
  private readonly heartbeat = setInterval(() => {
    void inSlices(this.byToken.values(), (responses) => responses.forEach((response) => write(response, ':\n\n')));
  }, heartbeatMs).unref();

  /** `subscribe` returns the way to unsubscribe. If it throws, nothing has been sent. */
  open(session: Session, response: ServerResponse, subscribe: (stream: EventStream) => () => void): void {
    response.setHeader('content-type', 'text/event-stream');
    const unsubscribe = subscribe({
      session,
      send: (json) => write(response, `data: ${json}\n\n`),
      end: () => response.destroy(),
    });
    const ofDevice = this.byToken.get(session.tokenHash) ?? new Set();
    // The oldest is most likely a dead connection that has not timed out yet.
    const [oldest] = ofDevice;
    if (ofDevice.size >= maxStreamsPerDevice) oldest?.destroy();
    ofDevice.add(response);
    this.byToken.set(session.tokenHash, ofDevice);
    response.once('close', () => {
      ofDevice.delete(response);
      if (ofDevice.size === 0) this.byToken.delete(session.tokenHash);
      unsubscribe();
    });
  }

  close(): void {
    clearInterval(this.heartbeat);
  }
}

function write(response: ServerResponse, text: string): void {
  if (response.writableLength > maxUnsentBytes) response.destroy();
  else response.write(text);
}
