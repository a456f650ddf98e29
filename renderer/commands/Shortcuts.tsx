import type { ReactNode } from 'react';
import { closeDialog } from '../app/dialogs.ts';
import { Dialog } from '../ui/Dialog.tsx';
import { actions } from './actions.ts';

export function Shortcuts(): ReactNode {
  return (
    <Dialog title="Keyboard shortcuts" className="shortcuts" onClose={closeDialog}>
      <ul>
        {actions
          .filter(({ keys }) => keys)
          .map(({ id, label, keys }) => (
            <li key={id} className="cluster">
              <span className="grow">{label}</span>
              <kbd>{keys}</kbd>
            </li>
          ))}
      </ul>
    </Dialog>
  );
}
