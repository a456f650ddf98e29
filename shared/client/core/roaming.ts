import { Refusal } from '../../contract/refusal.ts';
import { SipConnection, type Envelope } from '../../protocol/sip/connection.ts';
import { header } from '../../protocol/sip/message.ts';
import { resumeHeader, type MovableTransport } from '../../protocol/sip/movable-transport.ts';
import { expectSuccess } from '../../protocol/sip/refusals.ts';
import type { Transport } from '../../protocol/sip/transport.ts';

/** Carries a link's SIP over to a new connection when the device's address changes. */
export class Roaming {
  private ticket?: string;

  constructor(
    private readonly transport: MovableTransport,
    private readonly connect: () => Promise<Transport>,
    private readonly envelope: () => Envelope,
  ) {}

  /** A server that cannot resume gives no ticket. */
  async prepare(connection: SipConnection): Promise<void> {
    this.transport.keepsMessages = true;
    const response = await connection.request('OPTIONS', this.envelope(), { headers: { [resumeHeader]: 'new' } });
    this.ticket = header(response, resumeHeader);
  }

  async move(): Promise<void> {
    const { transport, ticket } = this;
    if (!ticket) throw new Refusal('unavailable', 'The link has no ticket.');
    transport.detach()?.close('its address has gone');
    const next = await this.connect();
    // What was missed follows the answer at once, so the change cannot wait for a promise.
    next.once('frame', (answer) => {
      const received = answer === 'crlf' ? NaN : Number(header(answer, resumeHeader));
      if (transport.canResume(received)) transport.resume(next, received);
      else next.close('the link cannot be resumed');
    });
    try {
      const headers = { [resumeHeader]: `${ticket} ${transport.received}` };
      expectSuccess(await new SipConnection(next).request('OPTIONS', this.envelope(), { headers }));
      if (next.closed) throw new Refusal('unavailable', 'The link cannot be resumed.');
    } catch (error) {
      next.close('the link cannot be resumed');
      throw error;
    }
  }
}
