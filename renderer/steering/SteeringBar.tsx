import './steering.css';
import { Crosshair, Link2, ScanSearch, Settings2 } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { Tile } from '../../shared/contract/console-state.ts';
import type { CameraOrder } from '../../shared/contract/equipment.ts';
import type { UnitStatus } from '../../shared/contract/units.ts';
import { useMosaic } from '../media/mosaic-store.ts';
import { ask, useConsole } from '../state/core.ts';
import { report } from '../state/notice.ts';
import { usePolled, type Polled } from '../state/use-polled.ts';
import { Button, IconButton } from '../ui/controls.tsx';
import { Select } from '../ui/inputs.tsx';
import { Badge } from '../ui/surfaces.tsx';
import { PresetsDialog } from './PresetsDialog.tsx';
import { RobotReadout } from './RobotReadout.tsx';
import { Stick } from './Stick.tsx';
import { stopPiloting, usePilot } from './pilot.ts';
import { deviceIn, isSteerable, order, partyOf, toggleEngaged, toggleTogether, useSteering } from './store.ts';
import { useSteeringInputs } from './use-inputs.ts';

function useUnitOf(key: string): Polled<UnitStatus | undefined> {
  const { user, device } = partyOf(key);
  return usePolled(async () => (await ask('listUnits', { user })).units.find((unit) => unit.device === device), key);
}

function Holder({ source }: { source: string }): ReactNode {
  const holder = useConsole(({ groups }) => deviceIn(groups, source)?.holder);
  const mine = useConsole(({ session }) => session?.account.id === holder);
  const name = useConsole(
    ({ groups }) => groups.flatMap(({ members }) => members).find(({ id }) => id === holder)?.name,
  );
  if (!holder) return <Badge tone="neutral">Free</Badge>;
  if (!mine) return <Badge tone="warning">{name ?? holder} is steering</Badge>;
  return (
    <>
      <Badge tone="accent">You have control</Badge>
      <Button
        tone="quiet"
        onClick={() =>
          usePilot.getState().key === source ? stopPiloting() : report(order(source, { action: 'release' }))
        }
      >
        Let go
      </Button>
    </>
  );
}

function Bar({ tile: { key, name } }: { tile: Tile }): ReactNode {
  const { value: unit, reload } = useUnitOf(key);
  const { engaged, together } = useSteering();
  const companions = useConsole((state) => together.filter((other) => isSteerable(other, state)).length);
  const [settingUp, setSettingUp] = useState(false);
  useSteeringInputs(key);
  const { abilities = [], presets = [], tracking = false, tour } = unit?.equipment ?? {};
  const send = (given: CameraOrder): void => report(order(key, given).then(reload));
  const places: [label: string, order: CameraOrder][] = [
    ...presets.map(({ id, name: label }): [string, CameraOrder] => [label, { action: 'recall', preset: id }]),
    ...(unit?.tours ?? []).map((each): [string, CameraOrder] => [`Tour: ${each.name}`, { action: 'tour', tour: each }]),
  ];
  const [place, setPlace] = useState('0');
  const go = (): void => {
    const [, given] = places[Number(place)] ?? [];
    if (given) send(given);
  };
  return (
    <section className="strip cluster steering-bar" aria-label="Steering">
      <Stick source={key} />
      <div className="grow steering-rows">
        <div className="cluster">
          <strong className="clip">{name}</strong>
          <Holder source={key} />
          {tour && (
            <Button tone="quiet" aria-pressed onClick={() => send({ action: 'stop' })}>
              End tour {tour}
            </Button>
          )}
        </div>
        <div className="cluster wrapping">
          <Button
            tone="quiet"
            icon={Crosshair}
            aria-pressed={engaged === key}
            title="Click, drag, wheel and arrow keys (V)"
            onClick={() => toggleEngaged(key)}
          >
            Steer in the picture
          </Button>
          {abilities.includes('tracking') && (
            <Button
              tone="quiet"
              icon={ScanSearch}
              aria-pressed={tracking}
              onClick={() => send({ action: 'track', on: !tracking })}
            >
              Track
            </Button>
          )}
          <Button
            tone="quiet"
            icon={Link2}
            aria-pressed={together.includes(key)}
            title="Cameras marked so move as one"
            onClick={() => toggleTogether(key)}
          >
            Together{companions > 0 && ` (${companions})`}
          </Button>
          {places.length > 0 && (
            <span className="cluster">
              <Select
                compact
                label="Preset or tour"
                options={Object.fromEntries(places.map(([label], index) => [index, label]))}
                value={place}
                onChange={setPlace}
              />
              <Button onClick={go}>Go</Button>
            </span>
          )}
          <IconButton
            label="Presets, tours and picture"
            icon={Settings2}
            disabled={!unit}
            onClick={() => setSettingUp(true)}
          />
        </div>
        {abilities.includes('robot') && <RobotReadout source={key} telemetry={unit?.telemetry} />}
      </div>
      {settingUp && unit && (
        <PresetsDialog
          unit={unit}
          onChanged={() => {
            void reload();
          }}
          onClose={() => setSettingUp(false)}
        />
      )}
    </section>
  );
}

/** Shows while the selected tile's camera can be steered. */
export function SteeringBar(): ReactNode {
  const selected = useMosaic((state) => state.selected);
  const tile = useConsole((state) => state.tiles.find(({ key }) => key === selected && isSteerable(key, state)));
  return tile && <Bar key={tile.key} tile={tile} />;
}
