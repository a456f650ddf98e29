import { useContext, useState, type FormEvent, type ReactNode } from 'react';
import { messageOf } from '../../shared/contract/refusal.ts';
import { Dialog } from '../ui/Dialog.tsx';
import { Button } from '../ui/controls.tsx';
import { Callout } from '../ui/surfaces.tsx';
import { Reload } from './Pages.tsx';

interface EditorProps {
  title: string;
  wide?: boolean;
  verb?: string;
  save(): Promise<unknown>;
  onClose(): void;
  children: ReactNode;
}

/** A form that stays open, with all that was typed, if the server refuses it. */
export function Editor({ title, wide, verb = 'Save', save, onClose, children }: EditorProps): ReactNode {
  const [problem, setProblem] = useState<string>();
  const [busy, setBusy] = useState(false);
  const reload = useContext(Reload);
  async function submit(event: FormEvent): Promise<void> {
    event.preventDefault();
    setBusy(true);
    try {
      await save();
      await reload();
      onClose();
    } catch (error) {
      setProblem(messageOf(error));
      setBusy(false);
    }
  }
  return (
    <Dialog title={title} className={wide ? 'wide' : ''} onClose={onClose}>
      <form
        className="stack"
        onSubmit={(event) => {
          void submit(event);
        }}
      >
        {children}
        <div className="actions cluster">
          <div className="grow">{problem && <Callout tone="danger">{problem}</Callout>}</div>
          <Button onClick={onClose}>Cancel</Button>
          <Button type="submit" tone="primary" disabled={busy}>
            {verb}
          </Button>
        </div>
      </form>
    </Dialog>
  );
}
