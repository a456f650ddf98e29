import { createSocket, type Socket as UdpSocket } from 'node:dgram';
import { isIPv6, type Socket } from 'node:net';
import { receiveBufferBytes } from '../rtp/secure-socket.ts';

/** The header, in the answer to REGISTER, that names the server's UDP and TCP port for tunnels. */
export const tunnelPortHeader = 'vantage-tunnel-port';

/** Past this, a datagram is dropped as a full link would drop it. */
const maxUnsentBytes = 256 * 1024;

/** Datagrams over TCP, each behind its length (RFC 4571). Returns the way to send one. */
export function carryOverTcp(socket: Socket, receive: (datagram: Buffer) => void): (datagram: Buffer) => void {
  let pending: Buffer = Buffer.alloc(0);
  socket.setNoDelay(true);
  socket.on('error', () => socket.destroy());
  socket.on('data', (chunk: Buffer) => {
    pending = pending.length > 0 ? Buffer.concat([pending, chunk]) : chunk;
    while (pending.length >= 2 && pending.length >= 2 + pending.readUInt16BE(0)) {
      const end = 2 + pending.readUInt16BE(0);
      const datagram = pending.subarray(2, end);
      pending = pending.subarray(end);
      receive(datagram);
    }
  });
  return (datagram) => {
    const length = Buffer.of(datagram.length >> 8, datagram.length & 0xff);
    if (socket.writable && socket.writableLength < maxUnsentBytes) socket.write(Buffer.concat([length, datagram]));
  };
}

/** Of the same family as `address`, and not yet bound. */
export function udpSocket(address: string): UdpSocket {
  const socket = createSocket({ type: isIPv6(address) ? 'udp6' : 'udp4', recvBufferSize: receiveBufferBytes });
  // A failed send is packet loss.
  return socket.on('error', () => undefined);
}
