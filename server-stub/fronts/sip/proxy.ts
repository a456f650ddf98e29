import { isIP } from 'node:net';
import type { SipMessage } from '../../../shared/protocol/sip/message.ts';
import { Transport } from '../../../shared/protocol/sip/transport.ts';

const maxClients = 20_000;
const maxBranches = 20_000;

class ProxiedTransport extends Transport {
  constructor(
    ends: Transport['ends'],
    readonly send: Transport['send'],
  ) {
    super({ ...ends, proxied: true });
  }
}

/**
 * Splits what a trusted proxy sends, over however many connections, into one transport for each client behind it. It goes by
 * the address that the proxy saw (RFC 3581), so one client's registration serves no other.
 */
export class ProxyFront {
  private readonly connections = new Set<Transport>();
  private readonly clients = new Map<string, Transport>();
  /** Whose transaction each top Via belongs to. */
  private readonly branches = new Map<string, Transport>();

  /** The proxy comes in over loopback, so media for its clients has to be opened on `host`. */
  constructor(
    private readonly host: string,
    private readonly accept: (client: Transport) => void,
  ) {}

  attach(connection: Transport): void {
    this.connections.add(connection);
    connection.on('frame', (frame) => {
      if (frame !== 'crlf') this.clientFor(frame, connection)?.deliver([frame]);
    });
    connection.once('closed', (reason) => {
      this.connections.delete(connection);
      if (this.connections.size === 0)
        for (const client of this.clients.values()) client.close(`the proxy went: ${reason}`);
    });
  }

  private clientFor(message: SipMessage, connection: Transport): Transport | undefined {
    const [, beneath] = message.headers.via;
    // A CANCEL, and the ACK of a refusal, are the proxy's own and have only its Via.
    if ('status' in message || !beneath) return this.branches.get(branchOf(message));
    const { received, rport } = beneath.params;
    const address = received?.replace(/^\[|\]$/g, '') ?? '';
    const key = `${beneath.protocol} ${address} ${rport}`;
    if (!isIP(address) || !rport || (!this.clients.has(key) && this.clients.size >= maxClients)) return undefined;
    const client = this.clients.get(key) ?? this.open(key, address, connection);
    if (message.method === 'INVITE') this.note(message, client);
    return client;
  }

  private open(key: string, address: string, first: Transport): Transport {
    const ends = { ...first.ends, localAddress: this.host, remoteAddress: address };
    const client: Transport = new ProxiedTransport(ends, (message) => {
      if (typeof message === 'string' || client.closed) return;
      if ('method' in message) this.note(message, client);
      this.connections.values().next().value?.send(message);
    });
    this.clients.set(
      key,
      client.once('closed', () => this.clients.delete(key)),
    );
    this.accept(client);
    return client;
  }

  private note(request: SipMessage, client: Transport): void {
    this.branches.set(branchOf(request), client);
    if (this.branches.size > maxBranches) this.branches.delete(this.branches.keys().next().value ?? '');
  }
}

const branchOf = ({ headers }: SipMessage): string => headers.via[0].params.branch ?? '';
