import { Eye, RefreshCw, VideoOff } from 'lucide-react';
import type { ReactNode } from 'react';
import type { StreamView } from '../../shared/contract/console-state.ts';
import { tell, useConsole } from '../app/core.ts';
import { dragSource } from '../mosaic/drag.ts';
import { watch } from '../mosaic/store.ts';
import { Button, IconButton } from '../ui/controls.tsx';
import { Badge, Empty, Panel, Titled } from '../ui/surfaces.tsx';
import { duration, useNow } from '../ui/time.ts';

function Ongoing({
  stream: { key, name, groupName, startedAt, viewers, invitation },
}: {
  stream: StreamView;
}): ReactNode {
  const now = useNow();
  return (
    <li className="row" {...dragSource(key)}>
      <Titled title={name} details={[groupName, duration(now - startedAt), `${viewers} watching`]} />
      {invitation === 'accepted' ? (
        <Badge tone="neutral" icon={Eye}>
          In mosaic
        </Badge>
      ) : (
        <Button aria-label={`Watch ${name}`} onClick={() => watch(key)}>
          Watch
        </Button>
      )}
    </li>
  );
}

export function OngoingStreams(): ReactNode {
  const streams = useConsole((state) => state.streams);
  return (
    <Panel
      title="Ongoing streams"
      badge={streams.length > 0 && <Badge tone="neutral">{streams.length}</Badge>}
      tools={<IconButton label="Refresh the list" icon={RefreshCw} onClick={() => tell('refreshStreams', {})} />}
    >
      {streams.length === 0 ? (
        <Empty icon={VideoOff} title="No streams in your groups" />
      ) : (
        <ul>
          {streams.map((stream) => (
            <Ongoing key={stream.key} stream={stream} />
          ))}
        </ul>
      )}
    </Panel>
  );
}
