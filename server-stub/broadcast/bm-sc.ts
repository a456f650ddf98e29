import type { FecScheme } from '../../shared/contract/broadcast.ts';
import type { FecFormat } from '../../shared/protocol/fec/framework.ts';

/** TR 26.881 5.2.1 */
export interface FecRequest {
  /** The destination port of each flow to protect, in the order of their flow IDs. */
  ports: number[];
  repairPort: number;
  /** The most that FEC may add. */
  latencyMs: number;
  scheme: FecScheme;
}

/** What the server asks of a Broadcast Multicast Service Centre, as over MB2 (TS 23.468). An operator's would attach here. */
export interface BmSc {
  /** Why packets are not going out, if they are not. */
  readonly fault?: string;
  /** The bearer's packets go to `address`. */
  activate(request: { qci: number; kbps: number }): Promise<{ tmgi: string; address: string; areas: string[] }>;
  deactivate(tmgi: string): void;
  /** It can be asked several times for one bearer, for different flows. */
  setupFec(tmgi: string, request: FecRequest): Promise<{ id: number; format: FecFormat }>;
  /** Ours: the draft has no message for a change of code rate. */
  setCodeRate(id: number, codeRate: number): void;
  releaseFec(id: number): void;
  send(tmgi: string, port: number, datagram: Buffer): void;
  /** The bytes sent to these ports since the last time of asking. */
  takeUsage(tmgi: string, ports: number[]): number;
  close(): void;
}
