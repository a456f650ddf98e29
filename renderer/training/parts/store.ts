import { create } from 'zustand';
import { isLive } from '../../../shared/contract/partition.ts';
import type { Scenario } from '../../../shared/contract/scenario.ts';
import { onAccountChange, useConsole } from '../../state/core.ts';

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

/** Notes that the server has not taken yet, by run and trainee. */
export const useUnsavedNotes = create<Record<string, string | undefined>>(() => ({}));

/** This console asked to practise, or its exercise has just ended. The user's other consoles must stay live. */
export const useExpectsExercise = create<boolean>(() => false);

let owner: string | undefined;

// A draft waits for its author to sign in again.
onAccountChange((session) => {
  if (!session || !isLive(session.account.id) || `${session.account.id}@${session.domain}` === owner) return;
  owner = `${session.account.id}@${session.domain}`;
  showTraining({ name: 'library' });
  useUnsavedNotes.setState({}, true);
});

useConsole.subscribe(({ exercise }, before) => {
  if (!before.exercise || exercise) return;
  useExpectsExercise.setState(true, true);
  if (useTraining.getState().name !== 'editor') showTraining({ name: 'runs' });
});
