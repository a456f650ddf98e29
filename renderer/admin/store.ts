import { create } from 'zustand';
import type { Overview } from '../../shared/contract/administration.ts';
import { messageOf } from '../../shared/contract/refusal.ts';
import { ask } from '../state/core.ts';
import { report } from '../state/notice.ts';

export const useAdmin = create<{ overview?: Overview; problem?: string }>(() => ({}));

export async function loadOverview(): Promise<void> {
  try {
    useAdmin.setState({ overview: await ask('getOverview', {}), problem: undefined });
  } catch (error) {
    useAdmin.setState({ problem: messageOf(error) });
  }
}

/** For a change made with one click. */
export function change(request: Promise<unknown>): void {
  report(request.then(loadOverview));
}
