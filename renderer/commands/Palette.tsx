import './commands.css';
import { useState, type KeyboardEvent, type ReactNode } from 'react';
import { flushSync } from 'react-dom';
import type { Action } from '../state/action.ts';
import { closeDialog } from '../state/dialogs.ts';
import { Dialog } from '../ui/Dialog.tsx';
import { actionsOnThings, actionsOnUnits } from './actions.ts';
import { actionsHere } from './context.ts';

const maxListed = 50;

function run(action: Action): void {
  // The dialog has to be gone before an action can move the focus.
  flushSync(closeDialog);
  action.run();
}

export function Palette(): ReactNode {
  const [query, setQuery] = useState('');
  const [active, setActive] = useState(0);
  const [units] = useState(actionsOnUnits);
  const words = query.toLowerCase().split(/\s+/);
  const found = [...actionsOnThings(), ...actionsHere(), ...units]
    .filter(({ id, label }) => id !== 'palette' && words.every((word) => label.toLowerCase().includes(word)))
    .slice(0, maxListed);

  function onKeyDown(event: KeyboardEvent): void {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step && event.key !== 'Enter') return;
    event.preventDefault();
    if (step) setActive((active + step + found.length) % Math.max(1, found.length));
    else if (found[active]) run(found[active]);
  }

  return (
    <Dialog title="Find a command" onClose={closeDialog}>
      <input
        className="input"
        role="combobox"
        aria-label="Command, unit or group"
        aria-expanded
        aria-controls="commands"
        aria-activedescendant={`command-${active}`}
        placeholder="Type a command, a unit or a group"
        value={query}
        onKeyDown={onKeyDown}
        onChange={({ target }) => {
          setQuery(target.value);
          setActive(0);
        }}
      />
      <ul id="commands" className="command-list" role="listbox" aria-label="Commands">
        {found.map((action, index) => (
          <li
            key={action.id}
            id={`command-${index}`}
            className="row"
            role="option"
            aria-selected={index === active}
            ref={
              index === active
                ? (item) => {
                    item?.scrollIntoView({ block: 'nearest' });
                  }
                : undefined
            }
            onClick={() => run(action)}
          >
            <span className="grow clip">{action.label}</span>
            {action.keys && <kbd>{action.keys}</kbd>}
          </li>
        ))}
      </ul>
      {found.length === 0 && <p className="faint">Nothing matches.</p>}
    </Dialog>
  );
}
