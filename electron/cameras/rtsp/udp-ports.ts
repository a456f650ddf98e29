import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { receiveBufferBytes } from '../../../shared/protocol/rtp/secure-socket.ts';
import { CameraFault } from '../driver/fault.ts';

async function bind(address: string, port: number): Promise<Socket | undefined> {
  const socket = createSocket({ type: isIPv6(address) ? 'udp6' : 'udp4', recvBufferSize: receiveBufferBytes });
  try {
    await once(socket.bind(port, address), 'listening');
    return socket.on('error', () => undefined);
  } catch {
    socket.close();
    return undefined;
  }
}

/** An even port for RTP and the next for RTCP (RFC 3550 11). */
export async function openPortPair(address: string): Promise<[rtp: Socket, rtcp: Socket]> {
  for (let tries = 0; tries < 20; tries++) {
    const first = await bind(address, 0);
    const port = first?.address().port ?? 0;
    const second = first && (await bind(address, port ^ 1));
    if (first && second) return port % 2 ? [second, first] : [first, second];
    first?.close();
  }
  throw new CameraFault('Stream', 'No pair of UDP ports is free. Use TCP.');
}
