import './pages.css';
import { Pencil, Plus, Trash2, type LucideIcon } from 'lucide-react';
import { createContext, Fragment, useContext, useState, type ReactNode } from 'react';
import { report } from '../state/notice.ts';
import { useConfirmation } from '../ui/Dialog.tsx';
import { Button, IconButton } from '../ui/controls.tsx';

/** How a page fetches its rows afresh after one has been saved or removed. */
export const Reload = createContext(async (): Promise<void> => undefined);

export interface PageLink {
  name: string;
  icon: LucideIcon;
  page: ReactNode;
}

/** A workspace of pages, with their list at the side. */
export function Pages({ label, pages, first }: { label: string; pages: PageLink[]; first?: string }): ReactNode {
  const [chosen, setChosen] = useState(first);
  const shown = pages.find(({ name }) => name === chosen) ?? pages[0];
  return (
    <main className="pages">
      <nav aria-label={label}>
        {pages.map(({ name, icon: Icon }) => (
          <button
            key={name}
            type="button"
            className="row"
            aria-current={name === shown?.name && 'page'}
            onClick={() => setChosen(name)}
          >
            <Icon />
            {name}
          </button>
        ))}
      </nav>
      <Fragment key={shown?.name}>{shown?.page}</Fragment>
    </main>
  );
}

export function Page({
  title,
  about,
  tools,
  reload,
  children,
}: {
  title: string;
  about: string;
  tools?: ReactNode;
  reload?(): Promise<void>;
  children: ReactNode;
}): ReactNode {
  const inherited = useContext(Reload);
  return (
    <section className="page" aria-label={title}>
      <header className="cluster">
        <div className="grow">
          <h2>{title}</h2>
          <p className="faint">{about}</p>
        </div>
        {tools}
      </header>
      <Reload value={reload ?? inherited}>{children}</Reload>
    </section>
  );
}

export function AddButton({ noun, onClick }: { noun: string; onClick(): void }): ReactNode {
  return (
    <Button tone="primary" icon={Plus} onClick={onClick}>
      Add {noun}
    </Button>
  );
}

interface RowActionsProps {
  name: string;
  edit(): void;
  /** Without it, the row cannot be removed. */
  removal?: { consequence: string; request(): Promise<unknown> };
  children?: ReactNode;
}

export function RowActions({ name, edit, removal, children }: RowActionsProps): ReactNode {
  const [confirmation, confirm] = useConfirmation();
  const reload = useContext(Reload);
  const remove = (): void =>
    removal &&
    confirm({
      title: `Remove ${name}?`,
      text: removal.consequence,
      verb: 'Remove',
      act: () => report(removal.request().then(reload)),
    });
  return (
    <td>
      <div className="actions">
        {children}
        <IconButton label={`Edit ${name}`} icon={Pencil} onClick={edit} />
        <IconButton label={`Remove ${name}`} icon={Trash2} disabled={!removal} onClick={remove} />
      </div>
      {confirmation}
    </td>
  );
}
