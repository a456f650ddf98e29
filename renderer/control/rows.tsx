import { Ellipsis, X } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { GroupView } from '../../shared/contract/console-state.ts';
import type { OngoingStream, QueuedRequest } from '../../shared/contract/directory.ts';
import { modeNames, type VideoMode } from '../../shared/contract/policy.ts';
import { namesOf } from '../state/control-panel.ts';
import { tell, useRight } from '../state/core.ts';
import { ConditionBadge } from '../ui/ConditionBadge.tsx';
import { useConfirmation } from '../ui/Dialog.tsx';
import { Button, IconButton } from '../ui/controls.tsx';
import { Select, type Options } from '../ui/inputs.tsx';
import { Titled } from '../ui/surfaces.tsx';
import { duration, useNow } from '../ui/time.ts';

const wishes = { 'more-time': 'Asks for more time', 'no-end': 'Sees no end' };

export function allowedModes({ rules }: GroupView): Options<VideoMode> {
  return Object.fromEntries(rules.allowedModes.map((mode) => [mode, modeNames[mode]]));
}

export function TransmitterRow({ group, stream }: { group: GroupView; stream: OngoingStream }): ReactNode {
  const { user, device, level, condition, mode, endsAt, viewers, paused, forced, wants } = stream;
  const [expanded, setExpanded] = useState(false);
  const supervises = useRight('supervise');
  const setsMode = useRight('set-mode');
  const now = useNow();
  const name = stream.label ?? namesOf(group, [stream]);
  const target = { group: group.id, party: { user, device } };
  const designate = (change: { mode?: VideoMode; forced?: boolean }): void =>
    tell('designateStream', { group: group.id, user, device, ...change });
  const left = endsAt !== undefined && `${duration(endsAt - now)} left`;
  return (
    <li>
      <div className="row">
        <Titled
          title={name}
          details={[wants && wishes[wants], left, level, forced && 'Forced', paused ? 'Paused' : `${viewers} watching`]}
        />
        <ConditionBadge condition={condition} short />
        {supervises && left && (
          <Button
            aria-label={`Extend ${name}`}
            title="One more minute"
            onClick={() => tell('extend', { ...target, seconds: 60 })}
          >
            +1:00
          </Button>
        )}
        {supervises && (
          <Button aria-label={`Revoke ${name}`} onClick={() => tell('revoke', target)}>
            Revoke
          </Button>
        )}
        {(supervises || setsMode) && (
          <IconButton
            label={`More for ${name}`}
            icon={Ellipsis}
            aria-pressed={expanded}
            onClick={() => setExpanded(!expanded)}
          />
        )}
      </div>
      {expanded && (
        <div className="cluster more">
          <Select
            compact
            label={`Video mode of ${name}`}
            disabled={!setsMode}
            options={allowedModes(group)}
            value={mode}
            onChange={(chosen) => designate({ mode: chosen })}
          />
          {supervises && (
            <Button onClick={() => designate({ forced: !forced })}>{forced ? 'Stop forcing' : 'Force on group'}</Button>
          )}
        </div>
      )}
    </li>
  );
}

export function WaiterRow({
  group,
  waiter,
  position,
}: {
  group: GroupView;
  waiter: QueuedRequest;
  position: number;
}): ReactNode {
  const { user, device, level, condition, wouldDisplace } = waiter;
  const supervises = useRight('supervise');
  const [confirmation, confirm] = useConfirmation();
  const name = waiter.label ?? namesOf(group, [waiter]);
  const target = { group: group.id, party: { user, device } };

  function grant(): void {
    const act = (): void => tell('grant', { ...target, overridden: wouldDisplace });
    if (!wouldDisplace?.length) return act();
    confirm({
      title: `Grant ${name}?`,
      text: `This cuts off ${namesOf(group, wouldDisplace)}, who will be told why.`,
      verb: 'Cut off and grant',
      act,
    });
  }

  return (
    <li className="row">
      <Titled title={`${position}. ${name}`} details={[level, !wouldDisplace && 'Nobody can be cut off']} />
      <ConditionBadge condition={condition} short />
      {supervises && (
        <>
          <Button tone="primary" aria-label={`Grant ${name}`} disabled={!wouldDisplace} onClick={grant}>
            Grant
          </Button>
          <IconButton label={`Turn down ${name}`} icon={X} onClick={() => tell('revoke', target)} />
        </>
      )}
      {confirmation}
    </li>
  );
}
