import { createSocket } from 'node:dgram';
import { isIPv4 } from 'node:net';
import { receiveBufferBytes } from '../rtp/secure-socket.ts';
import { isMulticast } from './subchannel.ts';

/** Receives a multicast group on the interface that has `localAddress`, until the returned function is called. If it cannot, it hears nothing. */
export function listen(
  address: string,
  port: number,
  localAddress: string,
  hear: (datagram: Buffer) => void,
): () => void {
  if (!isMulticast(address) || port < 1024 || port > 65_535) return () => undefined;
  const socket = createSocket({ type: 'udp4', reuseAddr: true, recvBufferSize: receiveBufferBytes });
  socket.on('error', () => undefined).on('message', hear);
  // Bound to the group's address, it gets no other group's packets. Windows does not allow that.
  socket.bind(port, process.platform === 'win32' ? undefined : address, () => {
    try {
      socket.addMembership(address, isIPv4(localAddress) ? localAddress : undefined);
    } catch (error) {
      socket.emit('error', error);
    }
  });
  return () => {
    socket.off('message', hear).close();
  };
}
