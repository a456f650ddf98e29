import type { ReactNode } from 'react';
import type { Location } from '../../shared/contract/emergency.ts';
import { rounded } from '../../shared/rules/geography.ts';
import { useMap } from '../map/store.ts';
import { binder, NumberField } from '../ui/inputs.tsx';

/** The point last clicked on the map, to start a form from. */
export function pointOnMap(): Location {
  const { latitude = NaN, longitude = NaN } = useMap.getState().point ?? {};
  return rounded({ latitude, longitude });
}

export function LocationFields({ value, onChange }: { value: Location; onChange(value: Location): void }): ReactNode {
  const bind = binder(value, onChange);
  return (
    <div className="columns">
      <NumberField label="Latitude" min={-90} max={90} step="any" {...bind('latitude')} />
      <NumberField label="Longitude" min={-180} max={180} step="any" {...bind('longitude')} />
    </div>
  );
}
