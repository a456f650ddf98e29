import { create } from 'zustand';
import { messageOf } from '../../shared/contract/refusal.ts';
import { useConsole } from '../state/core.ts';
import { notify, report } from '../state/notice.ts';
import { isSteerable, order } from './store.ts';

const probeMs = 400;

/** `roundTripMs` is from this page to the robot and back, so the way there took less. */
export const usePilot = create<{ key?: string; roundTripMs?: number }>(() => ({}));

let flight: AbortController | undefined;

export function stopPiloting(): void {
  const { key } = usePilot.getState();
  flight?.abort();
  usePilot.setState({}, true);
  if (key && useConsole.getState().session) report(order(key, { action: 'release' }));
}

async function probe(key: string, signal: AbortSignal): Promise<void> {
  const began = performance.now();
  const elapsed = (): number => performance.now() - began;
  const show = (roundTripMs: number): void => {
    if (!signal.aborted) usePilot.setState({ roundTripMs });
  };
  // While an answer is overdue, the time waited so far is shown as the round trip.
  const overdue = setInterval(() => show(Math.max(elapsed(), usePilot.getState().roundTripMs ?? 0)), 100);
  await order(key, { action: 'hold' }).finally(() => clearInterval(overdue));
  show(elapsed());
}

/** Keeps control of a robot, which gives its picture priority here, and times the link to it (TS 22.281 5.1.5). */
export async function pilot(key: string): Promise<void> {
  stopPiloting();
  flight = new AbortController();
  const { signal } = flight;
  usePilot.setState({ key });
  try {
    while (!signal.aborted && isSteerable(key)) {
      await probe(key, signal);
      await new Promise((resolve) => setTimeout(resolve, probeMs));
    }
    if (!signal.aborted) stopPiloting();
  } catch (error) {
    if (signal.aborted) return;
    usePilot.setState({}, true);
    notify('danger', `You are not piloting. ${messageOf(error)}`);
  }
}
