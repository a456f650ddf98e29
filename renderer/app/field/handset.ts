import { useEffect } from 'react';
import { ask, useConsole } from '../../state/core.ts';

const reportIntervalMs = 15_000;

/** Reports the phone's place at once and then every so often. Without permission there is simply none. */
export function useLocationReports(): void {
  const up = useConsole((state) => state.session?.link.state === 'up');
  useEffect(() => {
    if (!up) return undefined;
    let latest: GeolocationCoordinates | undefined;
    // A lost report is not sent again, because the next one soon follows.
    const send = (): void => {
      if (latest)
        ask('reportLocation', { latitude: latest.latitude, longitude: latest.longitude }).catch(() => undefined);
    };
    const found = ({ coords }: GeolocationPosition): void => {
      const first = !latest;
      latest = coords;
      if (first) send();
    };
    // A fix that has been lost must not be reported as current.
    const watch = navigator.geolocation.watchPosition(
      found,
      () => {
        latest = undefined;
      },
      { enableHighAccuracy: true },
    );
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
    const request = (): void => {
      navigator.wakeLock?.request().catch(() => undefined);
    };
    request();
    document.addEventListener('visibilitychange', request);
    return () => document.removeEventListener('visibilitychange', request);
  }, []);
}
