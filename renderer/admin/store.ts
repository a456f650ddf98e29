import { create } from 'zustand';
import type { Summary } from '../../shared/contract/administration.ts';
import { messageOf } from '../../shared/contract/refusal.ts';
import { ask } from '../state/core.ts';
import { report } from '../state/notice.ts';

export const useAdmin = create<{ summary?: Summary; problem?: string }>(() => ({}));

export async function loadSummary(): Promise<void> {
  try {
    useAdmin.setState({ summary: await ask('getSummary', {}), problem: undefined });
  } catch (error) {
    useAdmin.setState({ problem: messageOf(error) });
  }
}

/** For a change made with one click. */
export function change(request: Promise<unknown>): void {
  report(request.then(loadSummary));
}
