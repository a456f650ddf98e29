import { EventEmitter } from 'node:events';
import type { Envelope, SipConnection } from './connection.ts';
import { contactOf, header, quote, responseTo, unquote } from './message.ts';
import type { Content, SipMessage, SipRequest, SipResponse } from './message.ts';

export interface DialogEnd {
  /** `link` when the connection went, with no BYE. */
  by: 'us' | 'peer' | 'link';
  reason: string;
  /** Nobody decided that it should end, so it is worth setting up again. A BYE says this with cause 503. */
  lost: boolean;
}

interface Events {
  /** The peer acknowledged our answer. */
  confirmed: [];
  ended: [DialogEnd];
}

/** One call's SIP dialog (RFC 3261 12). It ends with its connection. */
export class Dialog extends EventEmitter<Events> {
  /** Gives the 200's content for a re-INVITE, or throws a refusal. */
  onReinvite?: (request: SipRequest) => Content;
  private active = true;
  private readonly onLinkDown = (reason: string): void => this.end({ by: 'link', reason, lost: true });

  private constructor(
    private readonly connection: SipConnection,
    private readonly envelope: Envelope,
  ) {
    super();
    connection.once('closed', this.onLinkDown);
  }

  /** The caller's side, from the 200 to its INVITE. The caller then sends `acknowledge()`. */
  static calling(connection: SipConnection, invite: Envelope, response: SipResponse): Dialog {
    const { to, 'record-route': proxies = [] } = response.headers;
    return new Dialog(connection, {
      ...invite,
      uri: contactOf(response)?.uri ?? invite.uri,
      to,
      route: [...proxies].reverse(),
    });
  }

  /** The called side: sends the 200. */
  static answering(connection: SipConnection, invite: SipRequest, content: Content): Dialog {
    const response = responseTo(invite, 200, content);
    connection.send(response);
    return new Dialog(connection, replyEnvelope(invite, response));
  }

  get callId(): string {
    return this.envelope.callId;
  }

  owns({ headers }: SipMessage): boolean {
    return (
      headers['call-id'] === this.callId &&
      headers.from.params.tag === this.envelope.to.params.tag &&
      headers.to.params.tag === this.envelope.from.params.tag
    );
  }

  acknowledge(): void {
    this.connection.acknowledge(this.envelope);
  }

  receive(request: SipRequest): void {
    if (request.method === 'ACK') {
      this.emit('confirmed');
    } else if (request.method === 'BYE') {
      this.connection.send(responseTo(request, 200));
      const given = header(request, 'reason') ?? '';
      const text = /text=(".*")/.exec(given)?.[1];
      this.end({
        by: 'peer',
        reason: text ? unquote(text) : 'The other side hung up.',
        lost: /^SIP\s*;\s*cause=503/i.test(given),
      });
    } else if (request.method === 'INVITE' && this.onReinvite) {
      this.connection.send(responseTo(request, 200, this.onReinvite(request)));
    } else {
      // A refused re-INVITE leaves the session as it was (RFC 3261 14.2).
      this.connection.send(responseTo(request, request.method === 'INVITE' ? 488 : 405));
    }
  }

  hangUp(reason: string, lost = false): void {
    if (!this.active) return;
    this.envelope.sequence += 1;
    // The dialog is over whatever the answer is (RFC 3261 15.1.1).
    this.connection
      .request('BYE', this.envelope, { headers: { reason: `SIP;cause=${lost ? 503 : 200};text=${quote(reason)}` } })
      .catch(() => undefined);
    this.end({ by: 'us', reason, lost });
  }

  private end(end: DialogEnd): void {
    if (!this.active) return;
    this.active = false;
    this.connection.off('closed', this.onLinkDown);
    this.emit('ended', end);
  }
}

/** The envelope for requests back to the sender of `request`, in the dialog that `response` made. */
export function replyEnvelope(request: SipRequest, response: SipResponse): Envelope {
  return {
    uri: contactOf(request)?.uri ?? request.headers.from.uri,
    from: response.headers.to,
    to: request.headers.from,
    callId: request.headers['call-id'],
    sequence: 0,
    route: request.headers['record-route'],
  };
}

/** The dialogs of one connection. */
export class Dialogs {
  private readonly dialogs = new Set<Dialog>();

  constructor(private readonly connection: SipConnection) {}

  add(dialog: Dialog): Dialog {
    this.dialogs.add(dialog);
    dialog.once('ended', () => this.dialogs.delete(dialog));
    return dialog;
  }

  /** Hands a request to its dialog, or answers that there is none. */
  route(request: SipRequest): void {
    const dialog = [...this.dialogs].find((candidate) => candidate.owns(request));
    if (dialog) dialog.receive(request);
    else if (request.method !== 'ACK') this.connection.send(responseTo(request, 481));
  }
}
