import { groupOfCall } from '../../../shared/contract/identity.ts';
import { withSource } from '../../camera/uplinks.ts';
import { ask, useConsole } from '../../state/core.ts';
import { notify, report } from '../../state/notice.ts';

/** After longer than this, its user may no longer expect to be on the air. */
const resumeWithinMs = 120_000;

export function transmitCamera(call: string): void {
  const isOn = useConsole.getState().transmissions.some((each) => each.call === call);
  if (!isOn) report(withSource('camera', () => ask('transmit', { call, source: 'camera' })));
}

/** A lost connection ends this phone's transmissions. Those to groups are asked for again when it is back. */
export function resumeTransmissions(): void {
  let cutOff = { at: 0, groups: [] as string[] };
  useConsole.subscribe(({ core }, before) => {
    if (core === 'lost' && before.core === 'connected')
      cutOff = { at: Date.now(), groups: before.transmissions.flatMap(({ call }) => groupOfCall(call) ?? []) };
    if (core !== 'connected' || before.core !== 'lost') return;
    for (const group of cutOff.groups.splice(0)) {
      if (Date.now() - cutOff.at < resumeWithinMs) transmitCamera(group);
      else notify('warning', 'Your transmission ended when the connection was lost.');
    }
  });
}
