import { Siren, Users, Video } from 'lucide-react';
import { useEffect, type ReactNode } from 'react';
import { cameraKbps, type GroupView } from '../../shared/contract/console-state.ts';
import type { Party } from '../../shared/contract/directory.ts';
import { describeFormat } from '../../shared/contract/video.ts';
import { withSource } from '../camera/uplinks.ts';
import { raiseQuestion } from '../emergency/emergencies.ts';
import { namesOf, occupancy, showControl, useControl } from '../state/control-panel.ts';
import { ask, tell, useConsole, useRight } from '../state/core.ts';
import { report } from '../state/notice.ts';
import { useConfirmation } from '../ui/Dialog.tsx';
import { Button } from '../ui/controls.tsx';
import { byId, Select } from '../ui/inputs.tsx';
import { Empty } from '../ui/surfaces.tsx';
import { allowedModes, TransmitterRow, WaiterRow } from './rows.tsx';

function GroupActions({ group }: { group: GroupView }): ReactNode {
  const [confirmation, confirm] = useConfirmation();
  const transmits = useRight('transmit');
  const supervises = useRight('supervise');
  const raises = useRight('raise-emergency');
  const transmitting = useConsole(({ transmissions }) => transmissions.some(({ call }) => call === group.id));
  const self = useConsole((state) => state.session?.account.id);
  const { id, name, streams, rules } = group;

  const start = (overridden?: Party[]) => (): void =>
    report(withSource('camera', () => ask('transmit', { call: id, source: 'camera', overridden })));

  async function transmit(): Promise<void> {
    const { wouldDisplace } = await ask('previewOverride', { group: id, kbps: cameraKbps });
    if (!wouldDisplace?.length) return start()();
    const urgent = group.emergencies.some(({ user, cancelledBy }) => user === self && !cancelledBy);
    confirm({
      title: `Override in ${name}?`,
      text: `There is no room for another transmitter. Going ahead cuts off ${namesOf(group, wouldDisplace)}, who will be told why.`,
      verb: 'Cut off and transmit',
      act: start(wouldDisplace),
      // An alert's request does not wait.
      otherwise: rules.queueing && !urgent ? { verb: 'Wait in the queue', act: start() } : undefined,
    });
  }
  const end = (): void =>
    confirm({
      title: `End the call in ${name}?`,
      text: `This stops ${namesOf(group, streams)}, and empties the queue.`,
      verb: 'End the call',
      act: () => tell('endCall', { group: id }),
    });

  return (
    <div className="cluster">
      {transmits && (
        <Button icon={Video} disabled={transmitting || !group.affiliated} onClick={() => report(transmit())}>
          My camera
        </Button>
      )}
      {raises && (
        <Button icon={Siren} onClick={() => confirm(raiseQuestion(group))}>
          Alert
        </Button>
      )}
      {supervises && (
        <Button disabled={streams.length === 0} onClick={end}>
          End call
        </Button>
      )}
      {confirmation}
    </div>
  );
}

export function GroupControl(): ReactNode {
  const groups = useConsole((state) => state.groups);
  const chosen = useControl((state) => state.group);
  const setsMode = useRight('set-mode');
  const group = groups.find(({ id }) => id === chosen) ?? groups.find(({ queue }) => queue.length > 0) ?? groups[0];
  // Once shown, a group stays: the buttons must not change hands when a queue forms elsewhere.
  const shown = group?.id;
  useEffect(() => {
    if (shown) useControl.setState({ group: shown });
  }, [shown]);
  if (!group) return <Empty icon={Users} title="You belong to no group" />;

  const { id, rules, streams, queue } = group;
  const formatNames = rules.formats.map(describeFormat);
  const kbps = Math.round(streams.reduce((sum, stream) => sum + stream.kbps, 0));
  return (
    <div className="stack group-control">
      <div className="cluster">
        <Select compact label="Group" options={byId(groups)} value={id} onChange={showControl} />
        <Select
          compact
          label="Video mode of the group"
          disabled={!setsMode}
          options={allowedModes(group)}
          value={rules.mode}
          onChange={(mode) => tell('setGroupMode', { group: id, mode })}
        />
      </div>
      {group.formats.length > 1 && (
        <Select
          compact
          label="Format for this call"
          disabled={!setsMode}
          options={Object.fromEntries(formatNames.map((format) => [format, format]))}
          value={group.formats.map(describeFormat)[0] ?? ''}
          onChange={(format) => tell('preferFormat', { group: id, index: formatNames.indexOf(format) })}
        />
      )}
      <GroupActions group={group} />
      {queue.length > 0 && (
        <div>
          <h3>Queue</h3>
          <ul aria-label="Queue">
            {queue.map((waiter, index) => (
              <WaiterRow key={`${waiter.user}/${waiter.device}`} group={group} waiter={waiter} position={index + 1} />
            ))}
          </ul>
        </div>
      )}
      <div>
        <h3 className="figure">
          {occupancy(group)}
          {rules.uplinkKbps && ` · ${kbps} of ${rules.uplinkKbps} kbit/s`}
        </h3>
        <ul aria-label="Transmitters">
          {streams.map((stream) => (
            <TransmitterRow key={`${stream.user}/${stream.device}`} group={group} stream={stream} />
          ))}
        </ul>
      </div>
    </div>
  );
}
