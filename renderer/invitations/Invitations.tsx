import './invitations.css';
import { BellOff, History, X } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { StreamView } from '../../shared/contract/console-state.ts';
import { tell, useConsole } from '../app/core.ts';
import { dragSource } from '../mosaic/drag.ts';
import { watch } from '../mosaic/store.ts';
import { Button, IconButton } from '../ui/controls.tsx';
import { Badge, Empty, Panel, Titled } from '../ui/surfaces.tsx';
import { duration, useNow } from '../ui/time.ts';
import { invitationsOf } from './order.ts';

function Invitation({ stream }: { stream: StreamView }): ReactNode {
  const { key, name, groupName, deviceName, startedAt, invitation } = stream;
  const now = useNow();
  return (
    <li className={`row invitation ${invitation}`} {...dragSource(key)}>
      <Titled title={name} details={[groupName, duration(now - startedAt), deviceName]} />
      <Button
        tone={invitation === 'new' ? 'primary' : 'plain'}
        aria-label={`Accept ${name}`}
        onClick={() => watch(key)}
      >
        Accept
      </Button>
      {invitation === 'new' && (
        <IconButton label={`Decline ${name}`} icon={X} onClick={() => tell('decline', { key })} />
      )}
    </li>
  );
}

export function Invitations(): ReactNode {
  const streams = useConsole((state) => state.streams);
  const [showRecent, setShowRecent] = useState(false);
  const waiting = invitationsOf(streams, 'new');
  const recent = invitationsOf(streams, 'recent');
  // New invitations stay in view whatever else is listed.
  const listed = showRecent ? [...waiting, ...recent] : waiting;
  return (
    <Panel
      title="Invitations"
      className="invitations"
      badge={<span aria-live="polite">{waiting.length > 0 && <Badge tone="accent">{waiting.length} new</Badge>}</span>}
      tools={
        <Button
          tone="quiet"
          icon={History}
          aria-pressed={showRecent}
          title="Declined or closed, and still transmitting"
          onClick={() => setShowRecent(!showRecent)}
        >
          Recent{recent.length > 0 && ` (${recent.length})`}
        </Button>
      }
    >
      {listed.length === 0 ? (
        <Empty icon={BellOff} title="No invitations">
          One appears when a unit transmits to a group you are affiliated to.
        </Empty>
      ) : (
        <ul>
          {listed.map((stream) => (
            <Invitation key={stream.key} stream={stream} />
          ))}
        </ul>
      )}
    </Panel>
  );
}
