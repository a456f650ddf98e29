import { useState, type ReactNode } from 'react';
import type { PushSettings } from '../../shared/contract/calls.ts';
import { usePeople } from '../calls/people.ts';
import { ask, useRight } from '../state/core.ts';
import { closeDialog } from '../state/dialogs.ts';
import { usePolled } from '../state/use-polled.ts';
import { Dialog, useAttempt } from '../ui/Dialog.tsx';
import { Button } from '../ui/controls.tsx';
import { binder, Check, Checks, Picker, Select } from '../ui/inputs.tsx';
import { Callout } from '../ui/surfaces.tsx';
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
  const { value: stored, problem } = usePolled(() => ask('getPushSettings', {}), '', Infinity);
  return (
    <Dialog title="Push settings" onClose={closeDialog}>
      {problem && <Callout tone="danger">{problem}</Callout>}
      {stored ? <Form stored={stored} /> : !problem && <p className="faint">Loading…</p>}
    </Dialog>
  );
}
