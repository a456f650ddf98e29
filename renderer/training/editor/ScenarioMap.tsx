import type { Map as Chart } from 'leaflet';
import { Navigation } from 'lucide-react';
import { useEffect, useEffectEvent, useState, type ReactNode } from 'react';
import type { Location } from '../../../shared/contract/emergency.ts';
import type { Scenario } from '../../../shared/contract/scenario.ts';
import { rounded } from '../../../shared/rules/geography.ts';
import { town } from '../../../shared/rules/town.ts';
import { latLng, MapView, Pin, Trail } from '../../map/MapView.tsx';
import { roleIcons } from '../../ui/role-icons.ts';
import { changeDraft, replaced, type Part } from './draft.ts';

const secondsPerLeg = 20;

const isWhole = (place?: Location): place is Location =>
  Number.isFinite(place?.latitude) && Number.isFinite(place?.longitude);

/** A click places the selected unit, lengthens its route, or aims the selected move. */
function pointed(scenario: Scenario, part: Part | undefined, point: Location): Scenario | undefined {
  const place = rounded(point);
  if (part?.list === 'events' && scenario.events[part.index]?.do === 'move')
    return replaced(scenario, part, { to: place });
  const route = part?.list === 'units' ? scenario.units[part.index]?.route : undefined;
  if (!part || !route) return undefined;
  const end = route.at(-1);
  return replaced(scenario, part, end ? { route: [...route, { at: end.at + secondsPerLeg, ...place }] } : { place });
}

export function ScenarioMap({
  scenario,
  selected,
  select,
}: {
  scenario: Scenario;
  selected?: Part;
  select(part: Part): void;
}): ReactNode {
  const [chart, setChart] = useState<Chart>();
  const starts = scenario.units.map(({ route, place }) => route[0] ?? place);
  const showAll = useEffectEvent(() => {
    const places = starts.filter(isWhole);
    chart?.fitBounds((places.length > 0 ? places : [town.origin]).map(latLng), {
      padding: [50, 50],
      maxZoom: 17,
      animate: false,
    });
  });
  useEffect(() => {
    if (chart) showAll();
  }, [chart]);
  const onPoint = (point: Location): void => {
    const changed = pointed(scenario, selected, point);
    if (changed) changeDraft(changed);
  };
  const goal = selected?.list === 'events' ? scenario.events[selected.index]?.to : undefined;
  return (
    <MapView town={scenario.town} onReady={setChart} onPoint={onPoint}>
      {scenario.units.map(({ id, name, role, route }, index) => {
        const start = starts[index];
        const Icon = roleIcons[role];
        const chosen = selected?.list === 'units' && selected.index === index;
        return (
          isWhole(start) && (
            <Pin key={id} at={start} above={chosen ? 1 : 0}>
              <Trail through={route.filter(isWhole)} selected={chosen} />
              <button
                type="button"
                className="pin"
                aria-label={name}
                aria-pressed={chosen}
                onClick={() => select({ list: 'units', index })}
              >
                <Icon />
                <span>{name}</span>
              </button>
            </Pin>
          )
        );
      })}
      {isWhole(goal) && (
        <Pin at={goal}>
          <Navigation className="map-point" />
        </Pin>
      )}
    </MapView>
  );
}
