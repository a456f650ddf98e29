import { directoryEvent, withBodies } from '../../../shared/protocol/sip/bodies.ts';
import type { Envelope } from '../../../shared/protocol/sip/connection.ts';
import { maxBodyBytes } from '../../../shared/protocol/sip/framing.ts';
import type { Content } from '../../../shared/protocol/sip/message.ts';
import type { Session } from '../../identity/sessions.ts';

export interface BriefFeed {
  /** Returns the way to unsubscribe. */
  subscribe(subscriber: { session: Session; takes: 'brief'; send(json: string): void; end(): void }): () => void;
}

/** Sends one device the directory in brief, each event as a NOTIFY. */
export class DirectorySubscription {
  private readonly unsubscribe: () => void;
  private ended = false;

  constructor(
    feed: BriefFeed,
    session: Session,
    private readonly envelope: Envelope,
    private readonly notify: (envelope: Envelope, content: Content) => void,
  ) {
    this.unsubscribe = feed.subscribe({
      session,
      takes: 'brief',
      send: (json) => this.send(json),
      end: () => this.end(),
    });
  }

  close(): void {
    this.ended = true;
    this.unsubscribe();
  }

  private send(json: string): void {
    if (Buffer.byteLength(json) > maxBodyBytes) this.end();
    else this.tell('active', json);
  }

  /** The device then follows the directory by HTTPS. */
  private end(): void {
    this.tell('terminated;reason=noresource');
    this.ended = true;
    // The first event is sent before `subscribe` has returned.
    queueMicrotask(() => this.close());
  }

  private tell(state: string, directory?: string): void {
    if (this.ended) return;
    const headers = { event: directoryEvent, 'subscription-state': state };
    this.envelope.sequence += 1;
    this.notify(this.envelope, directory ? withBodies(headers, { directory }) : { headers });
  }
}
