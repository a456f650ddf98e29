import { channelSpeeds, FecScheme, type Channel } from '../../shared/contract/broadcast.ts';
import { prefixBytes, type Deliver } from '../../shared/protocol/fec/framework.ts';
import { bestKernel } from '../../shared/protocol/fec/kernel.ts';
import { ReedSolomonDecoder } from '../../shared/protocol/fec/reed-solomon.ts';
import { RlcDecoder } from '../../shared/protocol/fec/rlc.ts';
import { encoderFor } from '../../shared/protocol/fec/schemes.ts';
import { blockBytes, RadioChannel } from '../../shared/rules/radio-channel.ts';

export const targetLoss = 1e-3;
export const studyPackets = 500_000;
/** IP, UDP, the longer payload ID, and the ADUI's prefix. */
const overheadBytes = 20 + 8 + 8 + prefixBytes;
/** TR 26.881 table 7.2-5. */
const bearers = [
  { packetBytes: 498, bearerKbps: 398.4 },
  { packetBytes: 996, bearerKbps: 398.4 },
  { packetBytes: 996, bearerKbps: 796.8 },
];

export interface Point extends Channel {
  scheme: FecScheme;
  packetBytes: number;
  bearerKbps: number;
  budgetMs: number;
}

export interface Row extends Point {
  /** 0 where no rate meets the target; the loss is then that of the lowest. */
  codeRate: number;
  residualLoss: number;
}

export const studyPoints: Point[] = bearers.flatMap((bearer) =>
  channelSpeeds.flatMap((speedKmh) =>
    ([1, 5, 10] as const).flatMap((blerPercent) =>
      [240, 480, 960].flatMap((budgetMs) =>
        FecScheme.options.map((scheme) => ({ scheme, speedKmh, blerPercent, ...bearer, budgetMs })),
      ),
    ),
  ),
);

const slotMsOf = ({ packetBytes, bearerKbps }: Point): number => Math.round((packetBytes * 8) / bearerKbps);

/** A block fills the budget, or half of it when its repair is spread over the next. RLC goes by steps of 0.005. */
function stepsOf(point: Point): number {
  return point.scheme === 'rlc'
    ? 200
    : Math.floor(point.budgetMs / slotMsOf(point) / (point.scheme === 'rs-during' ? 2 : 1));
}

/**
 * The share of source packets that are not delivered, intact, within the budget of their own slot on a full bearer.
 * Past `giveUpAt` it stops, and returns the share so far.
 */
export function residualLoss(point: Point, codeRate: number, packets: number, seed: number, giveUpAt = 1): number {
  const { scheme, packetBytes, bearerKbps, budgetMs } = point;
  const slotMs = slotMsOf(point);
  const channel = new RadioChannel(point, seed, Math.round((bearerKbps * 10) / 8 / blockBytes));
  const adu = Buffer.alloc(packetBytes - overheadBytes, 'any UDP flow');
  const code = scheme === 'rlc' ? 'rlc' : 'reed-solomon';
  const format = { code, symbolBytes: adu.length + prefixBytes, latencyMs: budgetMs } as const;
  /** When each packet that is still missing was sent. */
  const missing = new Map<number, number>();
  let now = 0;
  let sent = 0;
  let lost = 0;
  const deliver: Deliver = (_, got, recovered) => {
    const number = recovered ? got.readUInt32BE(0) : -1;
    if (recovered && now - (missing.get(number) ?? -Infinity) < budgetMs && got.compare(adu, 4, adu.length, 4) === 0)
      missing.delete(number);
    return true;
  };
  const decoder =
    code === 'rlc' ? new RlcDecoder(format, deliver, bestKernel, true) : new ReedSolomonDecoder(format, deliver);
  const arrives = (): boolean => {
    now += slotMs;
    return !channel.loses(packetBytes);
  };
  const encoder = encoderFor(
    scheme,
    format,
    {
      source: (flow, packet) => {
        const arrived = arrives();
        if (arrived) decoder.source(flow, packet);
        else if (sent < packets) missing.set(sent, now);
      },
      repair: (packet) => {
        const arrived = arrives();
        if (arrived) decoder.repair(packet);
      },
    },
    Math.round(codeRate * stepsOf(point)),
  );
  encoder.codeRate = codeRate;
  for (; sent < packets || missing.size > 0; sent++) {
    adu.writeUInt32BE(sent);
    encoder.push(0, adu, now);
    if (missing.size === 0) continue;
    for (const [number, at] of missing) {
      if (now - at < budgetMs) break;
      missing.delete(number);
      lost += 1;
      if (lost > giveUpAt * packets) return lost / (sent + 1);
    }
  }
  return lost / packets;
}

/** Tries every rate from the top down, so the first that passes is the highest. */
export function bestRate(point: Point, packets = studyPackets, seed = 1): Row {
  const steps = stepsOf(point);
  const lowest = point.scheme === 'rlc' ? 10 : 1;
  let loss = 1;
  for (let step = steps - 1; step >= lowest; step--) {
    loss = residualLoss(point, step / steps, packets, seed, step > lowest ? targetLoss : 1);
    if (loss <= targetLoss) return { ...point, codeRate: Number((step / steps).toFixed(4)), residualLoss: loss };
  }
  return { ...point, codeRate: 0, residualLoss: loss };
}
