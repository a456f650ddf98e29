import { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import { messageOf, Refusal } from '../contract/refusal.ts';
import { plainAddress } from '../host/listen.ts';
import { Framer, type Frame } from './framing.ts';
import { randomToken, serialise } from './message.ts';
import type { Address, Content, Headers, SipMessage, SipRequest, SipResponse } from './message.ts';

/** Shorter than Timers B and F (32 s). Only a call that rings waits for a person, and gets longer. */
const transactionTimeoutMs = 10_000;
const ringingTimeoutMs = 60_000;
const maxUnsentBytes = 1024 * 1024;

export interface Envelope {
  uri: string;
  from: Address;
  to: Address;
  callId: string;
  sequence: number;
}

/** The envelope of a request outside any dialog. */
export function newEnvelope(uri: string, from: string, to: string = uri): Envelope {
  return {
    uri,
    from: { uri: from, params: { tag: randomToken() } },
    to: { uri: to, params: {} },
    callId: randomToken(),
    sequence: 1,
  };
}

interface Events {
  request: [SipRequest];
  /** The peer sent a bare CRLF. */
  keepAlive: [];
  closed: [reason: string];
}

/** SIP on one TCP or TLS stream. The transport is reliable, so a transaction is a request and its final response. */
export class SipConnection extends EventEmitter<Events> {
  readonly localAddress: string;
  readonly remoteAddress: string;
  readonly transport: 'TLS' | 'TCP';
  private readonly localPort: number;
  private readonly framer = new Framer();
  private readonly transactions = new Map<string, (outcome: SipResponse | Refusal) => void>();
  private open = true;

  constructor(private readonly socket: Socket) {
    super();
    // Each dialog on the connection listens for its end.
    this.setMaxListeners(0);
    this.localAddress = plainAddress(socket.localAddress);
    this.remoteAddress = plainAddress(socket.remoteAddress);
    this.localPort = socket.localPort ?? 0;
    this.transport = socket instanceof TLSSocket ? 'TLS' : 'TCP';
    socket.setNoDelay(true);
    socket.on('data', (chunk: Buffer) => this.receive(chunk));
    socket.on('error', (error) => this.close(error.message));
    socket.on('close', () => this.close('the peer closed the connection'));
  }

  get closed(): boolean {
    return !this.open;
  }

  /** Our host in Via and Contact. The grammar lacks IPv6 literals; nobody needs the address, as the flow is reused. */
  private get host(): string {
    return this.localAddress.includes(':') ? 'vantage.invalid' : this.localAddress;
  }

  contactUri(user: string): string {
    return `sip:${user}@${this.host}:${this.localPort};transport=${this.transport.toLowerCase()}`;
  }

  /** Sends a request and resolves with its final response. With `ringing`, aborting it sends CANCEL (RFC 3261 9.1). */
  request(method: string, envelope: Envelope, content: Content = {}, ringing?: AbortSignal): Promise<SipResponse> {
    const branch = `z9hG4bK${randomToken()}`;
    return new Promise((resolve, reject) => {
      if (!this.open) throw new Refusal('unavailable', 'The link is down.');
      ringing?.throwIfAborted();
      this.send(this.build(method, envelope, branch, content));
      const cancel = (): void => this.send(this.build('CANCEL', envelope, branch, {}));
      const timeoutMs = ringing ? ringingTimeoutMs : transactionTimeoutMs;
      const timer = setTimeout(
        () => finish(new Refusal('unavailable', `No answer to ${method} within ${timeoutMs / 1000} s.`)),
        timeoutMs,
      );
      const finish = (outcome: SipResponse | Refusal): void => {
        clearTimeout(timer);
        ringing?.removeEventListener('abort', cancel);
        this.transactions.delete(`${method} ${branch}`);
        if (outcome instanceof Refusal) return reject(outcome);
        // RFC 3261 17.1.1.3: a failed INVITE is acknowledged inside its own transaction.
        if (method === 'INVITE' && outcome.status >= 300) {
          this.send(this.build('ACK', { ...envelope, to: outcome.headers.to }, branch, {}));
        }
        resolve(outcome);
      };
      ringing?.addEventListener('abort', cancel);
      this.transactions.set(`${method} ${branch}`, finish);
    });
  }

  /** Acknowledges a successful INVITE (RFC 3261 13.2.2.4). */
  acknowledge(envelope: Envelope): void {
    this.send(this.build('ACK', envelope, `z9hG4bK${randomToken()}`, {}));
  }

  send(message: SipMessage): void {
    this.write(serialise(message));
  }

  ping(): void {
    this.write('\r\n\r\n');
  }

  pong(): void {
    this.write('\r\n');
  }

  close(reason: string): void {
    if (!this.open) return;
    this.open = false;
    // What was already written, such as a last refusal, gets a moment to leave.
    this.socket.destroySoon();
    setTimeout(() => this.socket.destroy(), 1000).unref();
    for (const finish of this.transactions.values()) finish(new Refusal('unavailable', `The link is down: ${reason}.`));
    this.emit('closed', reason);
  }

  private write(data: Buffer | string): void {
    if (this.socket.writableLength > maxUnsentBytes) this.close('the peer stopped reading');
    if (this.open) this.socket.write(data);
  }

  private build(method: string, envelope: Envelope, branch: string, { headers, body = '' }: Content): SipRequest {
    const { uri, from, to, callId, sequence } = envelope;
    const via: Headers['via'] = [
      { protocol: this.transport, host: this.host, port: this.localPort, params: { branch } },
    ];
    const cseq = { seq: sequence, method };
    return { method, uri, headers: { via, 'max-forwards': '70', from, to, 'call-id': callId, cseq, ...headers }, body };
  }

  private receive(chunk: Buffer): void {
    try {
      for (const frame of this.framer.push(chunk)) {
        if (!this.open) return;
        this.dispatch(frame);
      }
    } catch (error) {
      this.close(messageOf(error));
    }
  }

  private dispatch(frame: Frame): void {
    if (frame === 'crlf') this.emit('keepAlive');
    else if ('method' in frame) this.emit('request', frame);
    else if (frame.status >= 200)
      this.transactions.get(`${frame.headers.cseq.method} ${frame.headers.via[0].params.branch}`)?.(frame);
  }
}
