import { Pencil, Plus, Trash2 } from 'lucide-react';
import { useState, type FormEvent, type ReactNode } from 'react';
import { messageOf } from '../../shared/contract/refusal.ts';
import { Button, IconButton } from '../ui/controls.tsx';
import { Dialog, useConfirmation } from '../ui/Dialog.tsx';
import { TextField } from '../ui/inputs.tsx';
import { Callout } from '../ui/surfaces.tsx';
import { change, loadOverview } from './store.ts';

export function AdminPage({
  title,
  about,
  tools,
  children,
}: {
  title: string;
  about: string;
  tools?: ReactNode;
  children: ReactNode;
}): ReactNode {
  return (
    <section className="admin-page" aria-label={title}>
      <header className="cluster">
        <div className="grow">
          <h2>{title}</h2>
          <p className="faint">{about}</p>
        </div>
        {tools}
      </header>
      {children}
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
  const remove = (): void =>
    removal &&
    confirm({
      title: `Remove ${name}?`,
      text: removal.consequence,
      verb: 'Remove',
      act: () => change(removal.request()),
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

interface EditorProps {
  title: string;
  wide?: boolean;
  save(): Promise<unknown>;
  onClose(): void;
  children: ReactNode;
}

/** A form that stays open, with all that was typed, if the server refuses it. */
export function Editor({ title, wide, save, onClose, children }: EditorProps): ReactNode {
  const [problem, setProblem] = useState<string>();
  const [busy, setBusy] = useState(false);
  async function submit(event: FormEvent): Promise<void> {
    event.preventDefault();
    setBusy(true);
    try {
      await save();
      await loadOverview();
      onClose();
    } catch (error) {
      setProblem(messageOf(error));
      setBusy(false);
    }
  }
  return (
    <Dialog title={title} className={wide ? 'wide' : ''} onClose={onClose}>
      <form className="stack" onSubmit={(event) => void submit(event)}>
        {children}
        <div className="actions cluster">
          <div className="grow">{problem && <Callout tone="danger">{problem}</Callout>}</div>
          <Button onClick={onClose}>Cancel</Button>
          <Button type="submit" tone="primary" disabled={busy}>
            Save
          </Button>
        </div>
      </form>
    </Dialog>
  );
}

interface Named {
  id: string;
  name: string;
}

/** The ID and the name of a user, group or profile. An ID is for good. */
export function Naming<T extends Named>({
  draft,
  isNew,
  onChange,
}: {
  draft: T;
  isNew: boolean;
  onChange(draft: NoInfer<T>): void;
}): ReactNode {
  return (
    <div className="columns">
      <TextField
        label="ID"
        required
        disabled={!isNew}
        maxLength={40}
        value={draft.id}
        onChange={(id) => onChange({ ...draft, id })}
      />
      <TextField
        label="Name"
        required
        maxLength={80}
        value={draft.name}
        onChange={(name) => onChange({ ...draft, name })}
      />
    </div>
  );
}
