import { Refusal } from '../../contract/refusal.ts';
import { parseHead, type SipMessage } from './message.ts';

export const maxHeadBytes = 8 * 1024;
export const maxBodyBytes = 64 * 1024;

/** A bare CRLF between messages is half of a keep-alive ping or a whole pong (RFC 5626 3.5.1). */
export type Frame = SipMessage | 'crlf';

/** Cuts a byte stream into SIP messages (RFC 3261 18.3). After it throws, the stream cannot be trusted. */
export class Framer {
  private pending: Buffer = Buffer.alloc(0);
  private awaitingBody?: { message: SipMessage; length: number };

  *push(chunk: Buffer): Generator<Frame> {
    this.pending = this.pending.length ? Buffer.concat([this.pending, chunk]) : chunk;
    for (;;) {
      if (this.awaitingBody) {
        const { message, length } = this.awaitingBody;
        if (this.pending.length < length) return;
        this.awaitingBody = undefined;
        yield { ...message, body: this.take(length).toString('utf8') };
      } else if (this.pending[0] === 0x0d && this.pending[1] === 0x0a) {
        this.take(2);
        yield 'crlf';
      } else if (!this.readHead()) {
        return;
      }
    }
  }

  private readHead(): boolean {
    const end = this.pending.indexOf('\r\n\r\n');
    if ((end < 0 ? this.pending.length : end) > maxHeadBytes) {
      throw new Refusal('too-large', `SIP headers are limited to ${maxHeadBytes} bytes.`);
    }
    if (end < 0) return false;
    const message = headOf(this.take(end + 4).subarray(0, end));
    const length = Number(message.headers['content-length'] ?? 0);
    if (!Number.isInteger(length) || length < 0) throw new Refusal('invalid', 'Content-Length is not a whole number.');
    if (length > maxBodyBytes) throw new Refusal('too-large', `A SIP body is limited to ${maxBodyBytes} bytes.`);
    this.awaitingBody = { message, length };
    return true;
  }

  private take(length: number): Buffer {
    const taken = this.pending.subarray(0, length);
    this.pending = this.pending.subarray(length);
    return taken;
  }
}

/** One message, whose body is the rest of the datagram unless Content-Length says less (RFC 3261 18.3). */
export function readDatagram(datagram: Buffer): SipMessage | undefined {
  const end = datagram.indexOf('\r\n\r\n');
  try {
    const message = headOf(datagram.subarray(0, end));
    const length = Number(message.headers['content-length'] ?? datagram.length - end - 4);
    const whole = end > 0 && end <= maxHeadBytes && length >= 0 && end + 4 + length <= datagram.length;
    return whole ? { ...message, body: datagram.toString('utf8', end + 4, end + 4 + length) } : undefined;
  } catch {
    return undefined;
  }
}

function headOf(bytes: Buffer): SipMessage {
  return parseHead(bytes.toString('latin1').replace(/\r\n[ \t]+/g, ' '));
}
