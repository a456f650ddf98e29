import { useEffect } from 'react';
import { groupOfCall } from '../../shared/contract/identity.ts';
import { ask, useConsole } from '../app/core.ts';
import { notify, report } from '../app/notice.ts';
import { withSource } from '../camera/uplinks.ts';

const reportIntervalMs = 15_000;

/** Reports the phone's place at once and then every so often. Without permission there is simply none. */
export function useLocationReports(): void {
  const up = useConsole((state) => state.session?.link.state === 'up');
  useEffect(() => {
    if (!up) return undefined;
    let latest: GeolocationCoordinates | undefined;
    // One that is lost is followed by the next.
    const send = (): void =>
      void (
        latest &&
        ask('reportLocation', { latitude: latest.latitude, longitude: latest.longitude }).catch(() => undefined)
      );
    const found = ({ coords }: GeolocationPosition): void => {
      const first = !latest;
      latest = coords;
      if (first) send();
    };
    // A fix that has been lost must not be reported as current.
    const watch = navigator.geolocation.watchPosition(found, () => (latest = undefined), { enableHighAccuracy: true });
    const timer = setInterval(send, reportIntervalMs);
    return () => {
      clearInterval(timer);
      navigator.geolocation.clearWatch(watch);
    };
  }, [up]);
}

/** A phone that goes to sleep stops its camera. */
export function useStayAwake(): void {
  useEffect(() => {
    const request = (): void => void navigator.wakeLock?.request().catch(() => undefined);
    request();
    document.addEventListener('visibilitychange', request);
    return () => document.removeEventListener('visibilitychange', request);
  }, []);
}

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
