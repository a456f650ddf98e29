import { Trash2 } from 'lucide-react';
import { useState, type FormEvent, type ReactNode } from 'react';
import { layoutNames } from '../../shared/contract/console-state.ts';
import { sourcesIn } from '../../shared/rules/arrangement.ts';
import { ask, tell, useConsole } from '../state/core.ts';
import { closeDialog } from '../state/dialogs.ts';
import { Dialog, useAttempt } from '../ui/Dialog.tsx';
import { Button, IconButton } from '../ui/controls.tsx';
import { Titled } from '../ui/surfaces.tsx';

export function LayoutsDialog(): ReactNode {
  const saved = useConsole((state) => state.savedLayouts);
  const [name, setName] = useState('');
  const [problem, attempt] = useAttempt(closeDialog);

  function save(event: FormEvent): void {
    event.preventDefault();
    attempt(ask('saveLayout', { name }));
  }
  function apply(layout: string): void {
    tell('applyLayout', { name: layout });
    closeDialog();
  }

  return (
    <Dialog title="Saved layouts" onClose={closeDialog}>
      <p className="faint">
        A layout keeps the grid and who is in each cell. Its sources appear whenever they transmit.
      </p>
      <form className="cluster" onSubmit={save}>
        <input
          className="input"
          aria-label="Layout name"
          placeholder="Name the present layout"
          required
          maxLength={80}
          value={name}
          onChange={({ target }) => setName(target.value)}
        />
        <Button type="submit" tone="primary">
          {saved.some((layout) => layout.name === name.trim()) ? 'Replace' : 'Save'}
        </Button>
      </form>
      {problem}
      <ul>
        {saved.map((layout) => (
          <li key={layout.name} className="row">
            <Titled title={layout.name} details={[layoutNames[layout.layout], `${sourcesIn(layout).length} in use`]} />
            <Button aria-label={`Show ${layout.name}`} onClick={() => apply(layout.name)}>
              Show
            </Button>
            <IconButton
              label={`Delete ${layout.name}`}
              icon={Trash2}
              onClick={() => tell('deleteLayout', { name: layout.name })}
            />
          </li>
        ))}
      </ul>
    </Dialog>
  );
}
