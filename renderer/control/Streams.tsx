import './control.css';
import type { ReactNode } from 'react';
import { OngoingStreams } from '../invitations/OngoingStreams.tsx';
import { Routed, routedBy } from '../routing/Routed.tsx';
import { useControl, type Tab } from '../state/control-panel.ts';
import { useConsole } from '../state/core.ts';
import { Button } from '../ui/controls.tsx';
import { Badge } from '../ui/surfaces.tsx';
import { GroupControl } from './GroupControl.tsx';

const tabs = {
  ongoing: { label: 'Ongoing', title: 'Ongoing streams', Content: OngoingStreams },
  transmitters: { label: 'Transmitters', title: 'Transmitters and queue', Content: GroupControl },
  routed: { label: 'Routed', title: 'Routed by me', Content: Routed },
};

/** The middle of the right-hand column. */
export function Streams(): ReactNode {
  const shown = useControl((state) => state.tab);
  const queued = useConsole(({ groups }) => groups.reduce((sum, { queue }) => sum + queue.length, 0));
  const routed = useConsole((state) => routedBy(state).length);
  const { title, Content } = tabs[shown];
  return (
    <section className="panel" aria-label={title}>
      <header className="cluster tabs">
        {(Object.keys(tabs) as Tab[]).map((tab) => (
          <Button key={tab} tone="quiet" aria-pressed={tab === shown} onClick={() => useControl.setState({ tab })}>
            {tabs[tab].label} {tab === 'transmitters' && queued > 0 && <Badge tone="warning">{queued} queued</Badge>}
            {tab === 'routed' && routed > 0 && queued === 0 && <Badge tone="accent">{routed}</Badge>}
          </Button>
        ))}
      </header>
      <div className="panel-body">
        <Content />
      </div>
    </section>
  );
}
