import { randomBytes } from 'node:crypto';
import { Refusal } from '../../../shared/contract/refusal.ts';
import { responseTo, type SipRequest } from '../../../shared/protocol/sip/message.ts';
import { resumeHeader, type MovableTransport } from '../../../shared/protocol/sip/movable-transport.ts';

const moved = 'the device moved to another connection';

/** Lets a registered device carry its registration and its calls over to a new connection. */
export class Resumptions {
  private readonly transports = new Map<string, MovableTransport>();

  /** One ticket for each transport, good for as long as that lasts. */
  issue(transport: MovableTransport): string {
    if (transport.keepsMessages) throw new Refusal('conflict', 'This connection has a ticket already.');
    const ticket = randomBytes(24).toString('hex');
    transport.keepsMessages = true;
    transport.once('closed', () => this.transports.delete(ticket));
    this.transports.set(ticket, transport);
    return ticket;
  }

  /** The connection that brought `request` passes from `arrived` to the transport that the ticket names. */
  redeem(request: SipRequest, shown: string, arrived: MovableTransport): void {
    const [ticket = '', received] = shown.split(' ');
    const earlier = this.transports.get(ticket);
    const isPossible = earlier !== arrived && earlier?.canResume(Number(received));
    const connection = isPossible ? arrived.detach() : undefined;
    if (!earlier || !connection) throw new Refusal('not-found', 'That connection cannot be resumed.');
    arrived.close(moved);
    earlier.detach()?.close(moved);
    connection.send(responseTo(request, 200, { headers: { [resumeHeader]: String(earlier.received) } }));
    earlier.resume(connection, Number(received));
  }
}
