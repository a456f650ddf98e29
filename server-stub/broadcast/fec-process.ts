import { maxAduBytes, type FecEncoder, type FecFormat } from '../../shared/protocol/fec/framework.ts';
import { encoderFor, formatFor } from '../../shared/protocol/fec/schemes.ts';
import type { FecRequest } from './bm-sc.ts';

const tickMs = 10;

/** FEC on a set of UDP flows. The server and the reference BM-SC run the same one. */
export class FecProcess {
  readonly format: FecFormat;
  readonly encoder: FecEncoder;
  private readonly timer: NodeJS.Timeout;

  constructor(
    readonly request: FecRequest,
    send: (port: number, datagram: Buffer) => void,
  ) {
    const { ports, repairPort, scheme, latencyMs } = request;
    this.format = formatFor(scheme, latencyMs);
    this.encoder = encoderFor(scheme, this.format, {
      source: (flow, packet) => send(ports[flow] ?? 0, packet),
      repair: (packet) => send(repairPort, packet),
    });
    this.timer = setInterval(() => this.encoder.tick(performance.now()), tickMs);
  }

  /** Returns false for a port that it does not protect. */
  take(port: number, datagram: Buffer): boolean {
    const flow = this.request.ports.indexOf(port);
    if (flow >= 0 && datagram.length <= maxAduBytes) this.encoder.push(flow, datagram, performance.now());
    return flow >= 0;
  }

  close(): void {
    clearInterval(this.timer);
  }
}
