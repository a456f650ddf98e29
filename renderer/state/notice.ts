import { create } from 'zustand';
import { messageOf } from '../../shared/contract/refusal.ts';
import type { Tone } from '../ui/surfaces.tsx';

const shownMs = 12_000;

/** The latest thing that the user should be told. It shows in the status bar, where it covers no video. */
export const useNotice = create<{ tone: Tone; text: string } | null>(() => null);

let timer: ReturnType<typeof setTimeout>;

export function notify(tone: Tone, text: string): void {
  useNotice.setState({ tone, text }, true);
  clearTimeout(timer);
  timer = setTimeout(dismissNotice, shownMs);
}

export function dismissNotice(): void {
  useNotice.setState(null, true);
}

/** Shows the failure, if `work` fails. */
export function report(work: Promise<unknown>): void {
  work.catch((error: unknown) => notify('warning', messageOf(error)));
}
