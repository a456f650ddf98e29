import { useState, type ReactNode } from 'react';
import { maxTrainees, type ScenarioSummary } from '../../shared/contract/training.ts';
import { Editor } from '../pages/Editor.tsx';
import { ask, useConsole } from '../state/core.ts';
import { usePolled } from '../state/use-polled.ts';
import { LimitField, Picker } from '../ui/inputs.tsx';
import { Callout } from '../ui/surfaces.tsx';
import { showTraining } from './parts/store.ts';

export function StartDialog({ scenario, onClose }: { scenario: ScenarioSummary; onClose(): void }): ReactNode {
  const { value, problem } = usePolled(() => ask('listTrainees', {}), '', 5000);
  const self = useConsole((state) => state.session?.account.id);
  const [trainees, setTrainees] = useState<string[]>([]);
  const [seed, setSeed] = useState<number | null>(null);
  const among = (value?.trainees ?? [])
    .filter(({ id }) => id !== self)
    .map(({ id, name, online }) => ({ id, name: online ? name : `${name} (not signed in)` }));
  const start = async (): Promise<void> => {
    const { run } = await ask('startRun', { scenario: scenario.id, trainees, seed: seed ?? undefined });
    showTraining({ name: 'run', run });
  };
  return (
    <Editor title={`Start ${scenario.name}`} verb="Invite" save={start} onClose={onClose}>
      <p>Up to {maxTrainees} trainees each get their own copy of the incident. It begins when all have joined.</p>
      {problem && <Callout tone="warning">{problem}</Callout>}
      <Picker label="Trainees" among={among} value={trainees} onChange={setTrainees} />
      <LimitField
        label="Seed"
        min={0}
        placeholder="The scenario’s own"
        hint="The same seed gives the same events. Another varies those that are left to chance."
        value={seed}
        onChange={setSeed}
      />
    </Editor>
  );
}
