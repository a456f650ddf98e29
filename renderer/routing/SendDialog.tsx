import { useState, type ReactNode } from 'react';
import type { Category, RouteTarget } from '../../shared/contract/calls.ts';
import { usePeople } from '../calls/people.ts';
import { ask, useConsole, useRight } from '../state/core.ts';
import { closeDialog } from '../state/dialogs.ts';
import { notify } from '../state/notice.ts';
import { Dialog, useAttempt } from '../ui/Dialog.tsx';
import { Button } from '../ui/controls.tsx';
import { byId, Select } from '../ui/inputs.tsx';
import { sendStream } from './send.ts';
import { categoryNames, TargetSelect } from './targets.tsx';

export function SendDialog({ source }: { source: string }): ReactNode {
  const name = useConsole(({ streams }) => streams.find(({ key }) => key === source)?.name ?? 'the stream');
  const people = usePeople();
  const forwards = useRight('forward');
  const [target, setTarget] = useState<RouteTarget>();
  const [category, setCategory] = useState<Category>('incident');
  const [informed, setInformed] = useState('');
  const [problem, attempt] = useAttempt(closeDialog);
  const user = target && 'user' in target ? target.user : undefined;
  const forward = (to: string): Promise<void> =>
    ask('forwardStream', { source, user: to }).then(() => notify('live', `Details of ${name} forwarded.`));
  return (
    <Dialog title={`Send ${name}`} onClose={closeDialog}>
      <TargetSelect value={target} onChange={setTarget} />
      {user && (
        <div className="columns">
          <Select<Category> label="Category" options={categoryNames} value={category} onChange={setCategory} />
          <Select
            label="Also tell"
            options={{ '': 'Nobody', ...byId(people) } as Record<string, string>}
            value={informed}
            onChange={setInformed}
          />
        </div>
      )}
      {problem}
      <div className="actions">
        {user && forwards && <Button onClick={() => attempt(forward(user))}>Only forward its details</Button>}
        <Button
          tone="primary"
          disabled={!target}
          onClick={() =>
            target && attempt(sendStream({ source, target, category, notify: (user && informed) || undefined }))
          }
        >
          {target && !user ? 'Distribute' : 'Push'}
        </Button>
      </div>
    </Dialog>
  );
}
