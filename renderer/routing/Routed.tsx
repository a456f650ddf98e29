import { Share2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { callKindNames } from '../../shared/contract/calls.ts';
import type { ConsoleState } from '../../shared/contract/console-state.ts';
import { tell, useConsole } from '../state/core.ts';
import { Button } from '../ui/controls.tsx';
import { Empty, Titled } from '../ui/surfaces.tsx';

interface Entry {
  id: string;
  title: string;
  details: string[];
  stop(): void;
}

const stateNames = {
  ringing: 'Ringing',
  queued: 'Queued',
  live: 'Live',
  pending: 'Asking',
  granted: 'Live',
  paused: 'Paused',
  ended: 'Ended',
};

export function routedBy({ routes, calls, transmissions, groups }: ConsoleState): Entry[] {
  return [
    ...routes.map(({ id, label, target, targetName, state, viewers }) => ({
      id,
      title: `${label} → ${targetName}`,
      details: [
        'group' in target ? 'Distribution' : 'Push',
        state === 'live' ? `${viewers} watching` : stateNames[state],
      ],
      stop: () => tell('removeRoute', { id }),
    })),
    ...calls
      .filter(({ side }) => side === 'caller')
      .map(({ id, call, kind, others }) => ({
        id,
        title: others.join(', '),
        details: [callKindNames[kind], call ? 'Live' : 'Ringing'],
        stop: () => tell('hangUp', { id }),
      })),
    ...transmissions.flatMap(({ call, source, state }) => {
      const group = groups.find(({ id }) => id === call);
      return group
        ? [
            {
              id: call,
              title: `My ${source} → ${group.name}`,
              details: [stateNames[state]],
              stop: () => tell('stopTransmitting', { call }),
            },
          ]
        : [];
    }),
  ];
}

/** Everything that this user has pulled, pushed, distributed or is sending. */
export function Routed(): ReactNode {
  const entries = routedBy(useConsole());
  if (entries.length === 0) {
    return (
      <Empty icon={Share2} title="Nothing routed">
        Drag a tile onto a user or a group to send it there.
      </Empty>
    );
  }
  return (
    <ul>
      {entries.map(({ id, title, details, stop }) => (
        <li key={id} className="row">
          <Titled title={title} details={details} />
          <Button aria-label={`Stop ${title}`} onClick={stop}>
            Stop
          </Button>
        </li>
      ))}
    </ul>
  );
}
