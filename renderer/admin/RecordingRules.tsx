import { Loader } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import {
  RecordedCallKind,
  recordedCallNames,
  recordingModeNames,
  RecordingPolicy,
} from '../../shared/contract/recording-policy.ts';
import { Editor } from '../pages/Editor.tsx';
import { Page } from '../pages/Pages.tsx';
import { ask } from '../state/core.ts';
import { usePolled } from '../state/use-polled.ts';
import { Button } from '../ui/controls.tsx';
import { binder, LimitField, Select } from '../ui/inputs.tsx';
import { Empty, Table } from '../ui/surfaces.tsx';

const covers: Record<RecordedCallKind, string> = {
  pull: 'A camera or a unit that is pulled, or viewed discreetly',
  push: 'A picture that is sent to one user',
  trigger: 'What a trigger starts. On demand records all of it',
  private: 'Private calls and conferences',
};

function PolicyEditor({ initial, onClose }: { initial: RecordingPolicy; onClose(): void }): ReactNode {
  const [draft, setDraft] = useState(initial);
  return (
    <Editor title="Recording rules" save={() => ask('saveRecordingPolicy', draft)} onClose={onClose}>
      {RecordedCallKind.options.map((kind) => {
        const bind = binder(draft.calls[kind], (rule) =>
          setDraft({ ...draft, calls: { ...draft.calls, [kind]: rule } }),
        );
        return (
          <div key={kind} className="columns" role="group" aria-label={recordedCallNames[kind]}>
            <Select label={recordedCallNames[kind]} options={recordingModeNames} {...bind('recording')} />
            <LimitField label="Keep for (days)" {...bind('retentionDays')} />
          </div>
        );
      })}
      <Select label="New groups" options={recordingModeNames} {...binder(draft, setDraft)('newGroups')} />
    </Editor>
  );
}

export function RecordingRules(): ReactNode {
  const { value: policy, problem, reload } = usePolled(() => ask('getRecordingPolicy', {}), '', 5000);
  const [editing, setEditing] = useState(false);
  if (!policy) return <Empty icon={Loader} title={problem ?? 'Loading'} />;
  return (
    <Page
      title="Recording rules"
      about="For video outside a group’s call. On demand records emergencies, and whatever someone presses Record on."
      tools={
        <Button tone="primary" onClick={() => setEditing(true)}>
          Edit the rules
        </Button>
      }
      reload={reload}
    >
      <div className="scroll">
        <Table columns={['For', 'Covers', 'Recording', 'Kept']}>
          {RecordedCallKind.options.map((kind) => {
            const { recording, retentionDays } = policy.calls[kind];
            return (
              <tr key={kind}>
                <td>{recordedCallNames[kind]}</td>
                <td className="faint">{covers[kind]}</td>
                <td>{recordingModeNames[recording]}</td>
                <td>
                  {retentionDays === null
                    ? 'Until deleted'
                    : `${retentionDays} ${retentionDays === 1 ? 'day' : 'days'}`}
                </td>
              </tr>
            );
          })}
          <tr>
            <td>New groups</td>
            <td className="faint">What a group starts with. Each has its own rule under Groups</td>
            <td>{recordingModeNames[policy.newGroups]}</td>
            <td>Until deleted</td>
          </tr>
        </Table>
      </div>
      {editing && <PolicyEditor initial={policy} onClose={() => setEditing(false)} />}
    </Page>
  );
}
