import type { types } from 'mediasoup';
import { tapCapabilities } from '../../../shared/protocol/rtp/router.ts';
import { receiveBufferBytes, type PortRange } from '../../../shared/protocol/rtp/secure-socket.ts';
import type { Uplink } from './uplink.ts';

/** Sends an uplink's packets to another process on this machine, until the transport is closed. `listen` returns that one's port. */
export async function tap(
  uplink: Uplink,
  portRange: PortRange,
  listen: (from: number) => Promise<number>,
): Promise<types.Transport> {
  const listenInfo = { protocol: 'udp', ip: '127.0.0.1', portRange, sendBufferSize: receiveBufferBytes } as const;
  const transport = await uplink.router.createPlainTransport({ listenInfo });
  try {
    await transport.connect({ ip: '127.0.0.1', port: await listen(transport.tuple.localPort) });
    for (const { id } of uplink.producers)
      await transport.consume({ producerId: id, rtpCapabilities: tapCapabilities });
    return transport;
  } catch (error) {
    transport.close();
    throw error;
  }
}
