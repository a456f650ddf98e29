import { create } from 'zustand';
import type { Scenario } from '../../shared/contract/scenario.ts';
import { useConsole } from '../app/core.ts';

/** What the Training workspace shows. It outlasts a look at another workspace, and an exercise. */
export type TrainingView =
  | { name: 'library' | 'runs' }
  | { name: 'editor'; id?: string; saved?: Scenario; draft: Scenario; earlier: Scenario[] }
  | { name: 'run'; run: number }
  | { name: 'debrief'; run: number; trainee: string };

export const useTraining = create<TrainingView>(() => ({ name: 'library' }));

export function showTraining(view: TrainingView): void {
  useTraining.setState(view, true);
}

useConsole.subscribe(({ session, exercise }, before) => {
  if (!session && before.session) showTraining({ name: 'library' });
  else if (before.exercise && !exercise && useTraining.getState().name !== 'editor') showTraining({ name: 'runs' });
});
