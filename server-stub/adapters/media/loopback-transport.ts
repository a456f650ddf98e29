import type { types } from 'mediasoup';
import { tapCapabilities } from '../../../shared/protocol/rtp/router.ts';
import { receiveBufferBytes, type PortRange } from '../../../shared/protocol/rtp/secure-socket.ts';
import type { Uplink } from './uplink.ts';

/** Has another process open a `LoopbackSocket` to this port of a media worker, and returns that socket's port. */
export type Listen = (workerPort: number) => Promise<number>;

/** Carries plain RTP between a media worker and another of the server's processes. */
export async function loopbackTransport(
  router: types.Router,
  portRange: PortRange,
  listen: Listen,
): Promise<types.Transport> {
  const buffers = { sendBufferSize: receiveBufferBytes, recvBufferSize: receiveBufferBytes };
  const transport = await router.createPlainTransport({
    listenInfo: { protocol: 'udp', ip: '127.0.0.1', portRange, ...buffers },
  });
  try {
    await transport.connect({ ip: '127.0.0.1', port: await listen(transport.tuple.localPort) });
    return transport;
  } catch (error) {
    transport.close();
    throw error;
  }
}

/** Sends an uplink's packets to another process, until the transport is closed. */
export async function tap(
  { router, producers }: Pick<Uplink, 'router' | 'producers'>,
  portRange: PortRange,
  listen: Listen,
): Promise<{ transport: types.Transport; consumers: types.Consumer[] }> {
  const transport = await loopbackTransport(router, portRange, listen);
  try {
    const consumers = await Promise.all(
      producers.map(({ id }) => transport.consume({ producerId: id, rtpCapabilities: tapCapabilities })),
    );
    return { transport, consumers };
  } catch (error) {
    transport.close();
    throw error;
  }
}
