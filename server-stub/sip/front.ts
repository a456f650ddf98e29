import { createServer as createTcpServer, type Server, type Socket } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import { listen } from '../../shared/host/listen.ts';
import { SipConnection } from '../../shared/sip/connection.ts';
import type { Service } from '../service/service.ts';
import { Flow } from './flow.ts';

const maxConnections = 20_000;

/** The SIP listeners. */
export class SipFront {
  private readonly listeners: Server[] = [];
  private readonly connections = new Set<SipConnection>();
  private closed = false;

  constructor(private readonly service: Service) {}

  async listen(): Promise<{ tlsPort: number; tcpPort?: number }> {
    const { config, tls } = this.service.installation;
    const secure = createTlsServer({ ...tls, handshakeTimeout: 10_000 }, (socket) => this.accept(socket));
    secure.on('tlsClientError', (_error, socket) => socket.destroy());
    const tlsPort = await this.open(secure, config.host, config.sipTlsPort, 'SIP over TLS (sipTlsPort)');
    if (config.sipTcpPort === null) return { tlsPort };
    // SDP carries media keys, so SIP in the clear never leaves this machine.
    const plain = createTcpServer((socket) => this.accept(socket));
    return { tlsPort, tcpPort: await this.open(plain, '127.0.0.1', config.sipTcpPort, 'SIP over TCP (sipTcpPort)') };
  }

  close(): void {
    this.closed = true;
    for (const listener of this.listeners) listener.close();
    for (const connection of this.connections) connection.close('the server is stopping');
  }

  private open(listener: Server, host: string, port: number, purpose: string): Promise<number> {
    listener.maxConnections = maxConnections;
    this.listeners.push(listener);
    return listen(listener, host, port, purpose);
  }

  private accept(socket: Socket): void {
    if (this.closed) return void socket.destroy();
    const connection = new SipConnection(socket);
    this.connections.add(connection);
    connection.once('closed', () => this.connections.delete(connection));
    new Flow(this.service, connection);
  }
}
