import type { ReactNode } from 'react';
import { closeDialog } from '../state/dialogs.ts';
import { Dialog } from '../ui/Dialog.tsx';
import { actionsHere } from './context.ts';

export function Shortcuts(): ReactNode {
  return (
    <Dialog title="Keyboard shortcuts" className="shortcuts" onClose={closeDialog}>
      <ul>
        {actionsHere()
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
