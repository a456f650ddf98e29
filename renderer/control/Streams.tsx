import './control.css';
import { RefreshCw } from 'lucide-react';
import type { ReactNode } from 'react';
import { tell, useConsole } from '../app/core.ts';
import { OngoingStreams } from '../invitations/OngoingStreams.tsx';
import { Button, IconButton } from '../ui/controls.tsx';
import { Badge } from '../ui/surfaces.tsx';
import { GroupControl } from './GroupControl.tsx';
import { useControl } from './store.ts';

/** The middle of the right-hand column: all that could be watched, or one group's transmitters and queue. */
export function Streams(): ReactNode {
  const open = useControl((state) => state.open);
  const queued = useConsole(({ groups }) => groups.reduce((sum, { queue }) => sum + queue.length, 0));
  return (
    <section className="panel" aria-label={open ? 'Transmitters and queue' : 'Ongoing streams'}>
      <header className="cluster tabs">
        <Button tone="quiet" aria-pressed={!open} onClick={() => useControl.setState({ open: false })}>
          Ongoing
        </Button>
        <Button tone="quiet" aria-pressed={open} onClick={() => useControl.setState({ open: true })}>
          Transmitters {queued > 0 && <Badge tone="warning">{queued} queued</Badge>}
        </Button>
        <span className="grow" />
        <IconButton label="Refresh the list" icon={RefreshCw} onClick={() => tell('refreshStreams', {})} />
      </header>
      <div className="panel-body">{open ? <GroupControl /> : <OngoingStreams />}</div>
    </section>
  );
}
