import { createSocket, type Socket } from 'node:dgram';
import { EventEmitter, once } from 'node:events';
import { splitRtcp } from '../../../shared/protocol/rtp/rtcp.ts';
import { isRtcp } from '../../../shared/protocol/rtp/rtp.ts';
import { receiveBufferBytes, type MediaSocket } from '../../../shared/protocol/rtp/secure-socket.ts';

/** The other end of a `loopbackTransport`. It hears that one port of a media worker and no other. */
export class LoopbackSocket extends EventEmitter<{ rtp: [Buffer]; rtcp: [Buffer] }> implements MediaSocket {
  readonly port: number;
  private closed = false;

  private constructor(private readonly socket: Socket) {
    super();
    this.port = socket.address().port;
    socket.on('message', (datagram) => {
      if (isRtcp(datagram)) for (const packet of splitRtcp(datagram)) this.emit('rtcp', packet);
      else this.emit('rtp', datagram);
    });
    // A packet bounces once the worker has closed its end.
    socket.on('error', () => undefined);
  }

  static async open(workerPort: number): Promise<LoopbackSocket> {
    const socket = createSocket({ type: 'udp4', recvBufferSize: receiveBufferBytes });
    socket.bind(0, '127.0.0.1');
    await once(socket, 'listening');
    socket.connect(workerPort, '127.0.0.1');
    await once(socket, 'connect');
    return new LoopbackSocket(socket);
  }

  sendRtp(packet: Buffer): void {
    if (!this.closed) this.socket.send(packet);
  }

  sendRtcp(packet: Buffer): void {
    this.sendRtp(packet);
  }

  close(): void {
    if (!this.closed) this.socket.close();
    this.closed = true;
  }
}
