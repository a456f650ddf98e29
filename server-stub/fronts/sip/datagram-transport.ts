import { readDatagram } from '../../../shared/protocol/sip/framing.ts';
import { serialise, type SipMessage } from '../../../shared/protocol/sip/message.ts';
import { Transport, type Ends } from '../../../shared/protocol/sip/transport.ts';
import type { Cancel, Clock } from '../../../shared/time/clock.ts';

/** RFC 3261 17.1.1.1 */
const t1 = 500;
const t2 = 4000;
const transactionMs = 64 * t1;
const maxTransactions = 2000;

const transactionOf = ({ headers }: SipMessage): string =>
  `${headers['call-id']} ${headers.cseq.seq} ${headers.cseq.method}`;
const sideOf = ({ headers }: SipMessage): string => headers.from.params.tag ?? '';

/** SIP over UDP with one address. It repeats what may have been lost and absorbs repeats, so the layers above see a stream. */
export class DatagramTransport extends Transport {
  private readonly repeats = new Map<string, Cancel>();
  /** What was last sent in answer to each message, if anything has been yet. */
  private readonly answers = new Map<string, { at: number; bytes?: Buffer }>();

  constructor(
    ends: Ends,
    private readonly clock: Clock,
    private readonly transmit: (bytes: Buffer) => void,
  ) {
    super(ends);
    this.once('closed', () => this.repeats.forEach((cancel) => cancel()));
  }

  send(message: SipMessage | string): void {
    if (this.closed || typeof message === 'string') return;
    const bytes = serialise(message);
    const key = `${sideOf(message)} ${transactionOf(message)}`;
    this.transmit(bytes);
    if ('status' in message) this.remember(`request ${key}`, bytes);
    else if (message.method === 'ACK') return this.remember(`response ${key.replace(/ACK$/, 'INVITE')}`, bytes);
    // A final answer to an INVITE is repeated until its ACK; any other, only when the request is.
    if (!('status' in message) || (message.status >= 200 && message.headers.cseq.method === 'INVITE'))
      this.repeat(key, bytes, t1, 0);
  }

  /** A datagram that is not SIP is dropped, since it cannot spoil the next. */
  receive(datagram: Buffer): void {
    const message = readDatagram(datagram);
    if (!message) return;
    const key = `${sideOf(message)} ${transactionOf(message)}`;
    const provisional = 'status' in message && message.status < 200;
    if ('status' in message ? !provisional || key.endsWith('INVITE') : message.method === 'ACK')
      this.stop(key.replace(/ACK$/, 'INVITE'));
    if (provisional) return;
    const name = `${'status' in message ? 'response' : 'request'} ${key}`;
    const earlier = this.answers.get(name);
    if (earlier && this.clock.now() - earlier.at < transactionMs) {
      if (earlier.bytes) this.transmit(earlier.bytes);
      return;
    }
    this.remember(name);
    this.deliver([message]);
  }

  private remember(name: string, bytes?: Buffer): void {
    const now = this.clock.now();
    this.answers.delete(name);
    this.answers.set(name, { at: now, bytes });
    for (const [oldest, { at }] of this.answers) {
      if (now - at < transactionMs && this.answers.size <= maxTransactions) break;
      this.answers.delete(oldest);
    }
  }

  private repeat(key: string, bytes: Buffer, waitMs: number, elapsedMs: number): void {
    this.stop(key);
    if (elapsedMs + waitMs > transactionMs || this.repeats.size >= maxTransactions) return;
    const again = (): void => {
      this.repeat(key, bytes, Math.min(t2, 2 * waitMs), elapsedMs + waitMs);
      this.transmit(bytes);
    };
    this.repeats.set(key, this.clock.after(waitMs, again));
  }

  private stop(key: string): void {
    this.repeats.get(key)?.();
    this.repeats.delete(key);
  }
}
