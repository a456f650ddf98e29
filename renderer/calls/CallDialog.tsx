import { useState, type ReactNode } from 'react';
import { useRight } from '../state/core.ts';
import { closeDialog } from '../state/dialogs.ts';
import { Dialog } from '../ui/Dialog.tsx';
import { Button } from '../ui/controls.tsx';
import { Check, Picker } from '../ui/inputs.tsx';
import { dial } from './actions.ts';
import { usePeople } from './people.ts';

export function CallDialog(): ReactNode {
  const people = usePeople('online');
  const mayForce = useRight('automatic-call');
  const [chosen, setChosen] = useState<string[]>([]);
  const [automatic, setAutomatic] = useState(false);
  const conference = chosen.length > 1;
  function start(): void {
    dial({
      kind: conference ? 'conference' : 'private',
      to: chosen.map((user) => ({ user })),
      automatic: automatic && !conference,
    });
    closeDialog();
  }
  return (
    <Dialog title="Call" onClose={closeDialog}>
      <p className="faint">
        {people.length
          ? 'Choose one person for a private call, or several for a conference.'
          : 'Nobody else in your groups is online.'}
      </p>
      <Picker label="People" among={people} value={chosen} onChange={setChosen} />
      {mayForce && !conference && <Check label="Start without ringing" value={automatic} onChange={setAutomatic} />}
      <div className="actions">
        <Button tone="primary" disabled={chosen.length === 0} onClick={start}>
          {conference ? 'Start the conference' : 'Start the call'}
        </Button>
      </div>
    </Dialog>
  );
}
