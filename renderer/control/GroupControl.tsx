import { Siren, Users, Video } from 'lucide-react';
import { useEffect, type ReactNode } from 'react';
import { cameraKbps, type GroupView } from '../../shared/contract/console-state.ts';
import { messageOf } from '../../shared/contract/refusal.ts';
import { ask, tell, useConsole, useRight } from '../app/core.ts';
import { notify } from '../app/notice.ts';
import { transmitCamera } from '../camera/camera.ts';
import { Button } from '../ui/controls.tsx';
import { useConfirmation } from '../ui/Dialog.tsx';
import { Select } from '../ui/inputs.tsx';
import { Empty } from '../ui/surfaces.tsx';
import { allowedModes, TransmitterRow, WaiterRow } from './rows.tsx';
import { namesOf, occupancy, showControl, useControl } from './store.ts';

function GroupActions({ group }: { group: GroupView }): ReactNode {
  const [confirmation, confirm] = useConfirmation();
  const [transmits, supervises, raises] = [useRight('transmit'), useRight('supervise'), useRight('raise-emergency')];
  const transmitting = useConsole((state) => state.transmission !== null);
  const { id, name, streams, rules } = group;

  async function transmit(): Promise<void> {
    const { wouldDisplace } = await ask('previewOverride', { group: id, kbps: cameraKbps });
    const [overridden] = wouldDisplace ?? [];
    if (!wouldDisplace || !overridden) return transmitCamera(id);
    confirm({
      title: `Override in ${name}?`,
      text: `There is no room for another transmitter. Going ahead cuts off ${namesOf(group, wouldDisplace)}, who will be told why.`,
      verb: 'Cut off and transmit',
      act: () => void transmitCamera(id, overridden),
      otherwise: rules.queueing ? { verb: 'Wait in the queue', act: () => void transmitCamera(id) } : undefined,
    });
  }
  const raise = (): void =>
    confirm({
      title: `Raise an alert in ${name}?`,
      text: 'Every console in the group sounds an alarm, and your video takes priority until the alert is cancelled.',
      verb: 'Emergency',
      act: () => tell('raiseEmergency', { group: id, kind: 'emergency' }),
      otherwise: { verb: 'Imminent peril', act: () => tell('raiseEmergency', { group: id, kind: 'imminent-peril' }) },
    });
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
        <Button
          icon={Video}
          disabled={transmitting || !group.affiliated}
          onClick={() => transmit().catch((error: unknown) => notify('warning', messageOf(error)))}
        >
          My camera
        </Button>
      )}
      {raises && (
        <Button icon={Siren} onClick={raise}>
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
  useEffect(() => void (shown && useControl.setState({ group: shown })), [shown]);
  if (!group) return <Empty icon={Users} title="You belong to no group" />;

  const { id, rules, streams, queue } = group;
  const kbps = Math.round(streams.reduce((sum, stream) => sum + stream.kbps, 0));
  return (
    <div className="stack group-control">
      <div className="cluster">
        <Select
          compact
          label="Group"
          options={Object.fromEntries(groups.map((each) => [each.id, each.name]))}
          value={id}
          onChange={showControl}
        />
        <Select
          compact
          label="Video mode of the group"
          disabled={!setsMode}
          options={allowedModes(group)}
          value={rules.mode}
          onChange={(mode) => tell('setGroupMode', { group: id, mode })}
        />
      </div>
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
