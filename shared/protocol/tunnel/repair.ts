import { formatFor } from '../fec/schemes.ts';

export const repairFormat = formatFor('rlc', 300);

/** One packet in 500 may take longer than a viewer waits. */
const residualLoss = 0.002;
const viewerWaitsMs = 300;
/** From a loss to the feedback that tells of it, besides the round trip. */
const noticeMs = 30;

/** Sending again costs less than a code, so there is no code (a rate of 1) while it is quick enough. */
export function codeRateFor(loss: number, roundTripMs: number): number {
  if (loss <= residualLoss) return 1;
  const resends = Math.ceil(Math.log(residualLoss) / Math.log(Math.min(0.9, loss))) - 1;
  if (resends * (roundTripMs + noticeMs) <= viewerWaitsMs) return 1;
  return Math.max(0.6, 0.95 - 1.8 * loss);
}

/** A packet that has been lost twice is late already, so it goes twice. */
export const copiesFor = (resends: number): number => (resends > 1 ? 2 : 1);
