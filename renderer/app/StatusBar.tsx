import { Info, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { useConsole } from '../state/core.ts';
import { openDialog } from '../state/dialogs.ts';
import { dismissNotice, useNotice } from '../state/notice.ts';
import { Button, IconButton } from '../ui/controls.tsx';

export function StatusBar(): ReactNode {
  const notice = useNotice();
  const summary = useConsole(({ groups, streams }) => {
    const affiliated = groups.filter((group) => group.affiliated).length;
    const watched = streams.filter(({ invitation }) => invitation === 'accepted').length;
    return `Affiliated to ${affiliated} of ${groups.length} groups · Watching ${watched} of ${streams.length} streams`;
  });
  return (
    <footer className={`status-bar cluster ${notice ? `tone-${notice.tone}` : ''}`}>
      {notice && <Info />}
      <span role="status" className="clip">
        {notice?.text}
      </span>
      {notice ? (
        <IconButton label="Dismiss" icon={X} onClick={dismissNotice} />
      ) : (
        <span className="faint">{summary}</span>
      )}
      <span className="grow" />
      <Button tone="quiet" onClick={() => openDialog({ name: 'shortcuts' })}>
        Keyboard shortcuts <kbd>?</kbd>
      </Button>
    </footer>
  );
}
