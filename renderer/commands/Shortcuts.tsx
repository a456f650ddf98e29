import type { ReactNode } from 'react';
import { closeDialog } from '../app/dialogs.ts';
import { useWorkspace } from '../app/workspace.ts';
import { playerActions } from '../evidence/controls.ts';
import { Dialog } from '../ui/Dialog.tsx';
import { actions } from './actions.ts';

export function Shortcuts(): ReactNode {
  const shown = useWorkspace() === 'Recordings' ? playerActions : actions;
  return (
    <Dialog title="Keyboard shortcuts" className="shortcuts" onClose={closeDialog}>
      <ul>
        {shown
          .filter(({ keys }) => keys)
          .map(({ label, keys }) => (
            <li key={keys} className="cluster">
              <span className="grow">{label}</span>
              <kbd>{keys}</kbd>
            </li>
          ))}
      </ul>
    </Dialog>
  );
}
