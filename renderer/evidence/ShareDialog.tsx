import { Trash2 } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { Access, Permit, RecordingDetails } from '../../shared/contract/archive.ts';
import { ask, useRight } from '../state/core.ts';
import { Dialog, useAttempt } from '../ui/Dialog.tsx';
import { Button, IconButton } from '../ui/controls.tsx';
import { Check, Select, TextField } from '../ui/inputs.tsx';
import { Callout, Titled } from '../ui/surfaces.tsx';
import { titleOf } from './labels.ts';
import { reload } from './store.ts';

const accessNames: Record<Access, string> = {
  view: 'View',
  change: 'View and change',
  delete: 'View, change and delete',
};

/** Who may have a recording, and telling them that it is there. */
export function ShareDialog({ recording, onClose }: { recording: RecordingDetails; onClose(): void }): ReactNode {
  const { id, permits, restricted, subject } = recording;
  const manages = useRight('manage-recordings');
  const forwards = useRight('forward');
  const [kind, setKind] = useState<'user' | 'group'>('user');
  const [name, setName] = useState('');
  const [may, setMay] = useState<Access>('view');
  const [told, setTold] = useState<number>();
  const [problem, attempt] = useAttempt();
  const to = kind === 'user' ? { user: name } : { group: name };
  const amend = (change: { permits?: Permit[]; restricted?: boolean }): void =>
    attempt(ask('amendRecording', { id, ...change }).then(() => reload(id)));
  return (
    <Dialog title={`Share ${titleOf(recording)}`} onClose={onClose}>
      {manages && (
        <Check
          label={`Members of ${subject.groupName} who may play recordings can view it`}
          value={!restricted}
          onChange={(open) => amend({ restricted: !open })}
        />
      )}
      <ul aria-label="Permits">
        {permits.map((permit, index) => (
          <li key={index} className="row">
            <Titled
              title={'user' in permit.to ? permit.to.user : `Group ${permit.to.group}`}
              details={[accessNames[permit.may]]}
            />
            {manages && (
              <IconButton
                label="Withdraw"
                icon={Trash2}
                onClick={() => amend({ permits: permits.filter((each) => each !== permit) })}
              />
            )}
          </li>
        ))}
      </ul>
      <div className="columns">
        <Select<typeof kind>
          label="With a"
          options={{ user: 'User', group: 'Group' }}
          value={kind}
          onChange={setKind}
        />
        <TextField label="ID" maxLength={40} value={name} onChange={setName} />
        {manages && <Select<Access> label="May" options={accessNames} value={may} onChange={setMay} />}
      </div>
      {problem ||
        (told && <Callout tone="live">It is in {told === 1 ? 'one mail box' : `${told} mail boxes`}.</Callout>)}
      <div className="actions">
        {manages && (
          <Button disabled={!name} onClick={() => amend({ permits: [...permits, { to, may }] })}>
            Permit
          </Button>
        )}
        {forwards && (
          <Button
            tone="primary"
            disabled={!name}
            onClick={() => attempt(ask('announceRecording', { id, to }).then((reply) => setTold(reply.told)))}
          >
            Send to mail box
          </Button>
        )}
      </div>
    </Dialog>
  );
}
