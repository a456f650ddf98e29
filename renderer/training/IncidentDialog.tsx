import { useState, type ReactNode } from 'react';
import { Editor } from '../pages/Editor.tsx';
import { ask } from '../state/core.ts';
import { notify } from '../state/notice.ts';
import { usePolled } from '../state/use-polled.ts';
import { binder, byId, Select, TextField } from '../ui/inputs.tsx';
import { localInput } from '../ui/time.ts';
import { openEditor } from './editor/draft.ts';

const usualMs = 10 * 60_000;

export function IncidentDialog({ onClose }: { onClose(): void }): ReactNode {
  const { value } = usePolled(() => ask('searchRecordings', {}), '', Infinity);
  const [draft, setDraft] = useState(() => ({
    name: '',
    group: '',
    from: localInput(Date.now() - usualMs),
    to: localInput(Date.now()),
  }));
  const bind = binder(draft, setDraft);
  const save = async (): Promise<void> => {
    const { name, group, from, to } = draft;
    const range = { from: new Date(from).getTime(), to: new Date(to).getTime() };
    const { id, leftOut } = await ask('replayIncident', { name, group: group || undefined, ...range });
    if (leftOut.length > 0) notify('warning', leftOut.join(' '));
    openEditor((await ask('getScenario', { id })).scenario, id);
  };
  return (
    <Editor title="Replay a real incident" verb="Make the scenario" save={save} onClose={onClose}>
      <p>
        The recordings, places and alerts of up to an hour become a scenario. Only those who may view all of its
        recordings can see it or take part.
      </p>
      <TextField label="Name" required maxLength={80} {...bind('name')} />
      <div className="columns">
        <TextField label="From" type="datetime-local" step={1} required {...bind('from')} />
        <TextField label="To" type="datetime-local" step={1} required {...bind('to')} />
      </div>
      <Select label="Group" options={{ '': 'Every group', ...byId(value?.groups ?? []) }} {...bind('group')} />
    </Editor>
  );
}
