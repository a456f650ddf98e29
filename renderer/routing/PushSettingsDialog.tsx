import { useEffect, useState, type ReactNode } from 'react';
import type { PushSettings } from '../../shared/contract/calls.ts';
import { ask, useRight } from '../app/core.ts';
import { closeDialog } from '../app/dialogs.ts';
import { report } from '../app/notice.ts';
import { usePeople } from '../calls/people.ts';
import { Button } from '../ui/controls.tsx';
import { Dialog, useAttempt } from '../ui/Dialog.tsx';
import { binder, Check, Checks, Picker, Select } from '../ui/inputs.tsx';
import { categoryNames } from './targets.tsx';

const lists = { off: 'Anyone in my groups', block: 'Anyone except those I block', allow: 'Only those I allow' };

function Form({ stored }: { stored: PushSettings }): ReactNode {
  const people = usePeople();
  const usesLists = useRight('push-lists');
  const [draft, setDraft] = useState<PushSettings>(usesLists ? stored : { ...stored, list: 'off' });
  const [problem, attempt] = useAttempt(closeDialog);
  const bind = binder(draft, setDraft);
  return (
    <>
      <Check label="Show pushed video without asking me" {...bind('automatic')} />
      {usesLists && <Select label="Take pushes from" options={lists} {...bind('list')} />}
      {draft.list !== 'off' && (
        <Picker
          label={draft.list === 'block' ? 'Blocked' : 'Allowed'}
          among={people}
          {...bind(draft.list === 'block' ? 'blocked' : 'allowed')}
        />
      )}
      <div className="columns">
        <Checks label="Refuse these categories" options={categoryNames} {...bind('refusedCategories')} />
        <Picker label="No notice of pushes to" among={people} {...bind('mutedTargets')} />
      </div>
      {problem}
      <div className="actions">
        <Button tone="primary" onClick={() => attempt(ask('savePushSettings', draft))}>
          Save
        </Button>
      </div>
    </>
  );
}

export function PushSettingsDialog(): ReactNode {
  const [stored, setStored] = useState<PushSettings>();
  useEffect(() => report(ask('getPushSettings', {}).then(setStored)), []);
  return (
    <Dialog title="Push settings" onClose={closeDialog}>
      {stored ? <Form stored={stored} /> : <p className="faint">Loading…</p>}
    </Dialog>
  );
}
