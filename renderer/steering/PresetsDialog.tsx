import { Play, Trash2 } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { CameraOrder, Imaging, Preset, Tour } from '../../shared/contract/equipment.ts';
import type { UnitStatus } from '../../shared/contract/units.ts';
import { ask } from '../state/core.ts';
import { Dialog, useAttempt } from '../ui/Dialog.tsx';
import { Button, IconButton } from '../ui/controls.tsx';
import { byId, Checks, NumberField, Select, TextField } from '../ui/inputs.tsx';
import { submitting } from '../ui/submitting.ts';
import { Titled } from '../ui/surfaces.tsx';

interface Part {
  order(given: CameraOrder): Promise<void>;
  unit: UnitStatus;
  presets: Preset[];
  attempt(request: Promise<unknown>): void;
}

function Presets({ order, unit, presets, attempt }: Part): ReactNode {
  const fixed = unit.equipment?.fixedPresets;
  const [name, setName] = useState('');
  const [preset, setPreset] = useState(fixed ? (presets[0]?.id ?? '') : '');
  const store = (): void =>
    attempt(order({ action: 'store', name, preset: preset || undefined }).then(() => setName('')));
  return (
    <form className="filters" onSubmit={submitting(store)}>
      <Select
        label="Preset"
        options={{ ...byId(presets), ...(!fixed && { '': 'A new one' }) }}
        value={preset}
        onChange={setPreset}
      />
      <TextField label="Preset name" required maxLength={80} value={name} onChange={setName} />
      <Button type="submit">Store this view</Button>
      <Button
        disabled={!preset}
        onClick={() =>
          attempt(
            order({ action: 'clear', preset }).then(() => {
              if (!fixed) setPreset('');
            }),
          )
        }
      >
        Clear it
      </Button>
    </form>
  );
}

function Tours({ order, unit: { user, tours }, presets, attempt }: Part): ReactNode {
  const [name, setName] = useState('');
  const [chosen, setChosen] = useState<string[]>([]);
  const [seconds, setSeconds] = useState(10);
  const names = byId(presets);
  const save = (changed: Tour[]): Promise<unknown> => ask('amendUnit', { user, tours: changed });
  const without = (dropped: string): Tour[] => tours.filter((tour) => tour.name !== dropped);
  const add = (): void => {
    const tour = { name, stops: chosen.map((preset) => ({ preset, seconds })) };
    attempt(
      save([...without(name.trim()), tour]).then(() => {
        setName('');
        setChosen([]);
      }),
    );
  };
  return (
    <>
      {tours.map((tour) => (
        <div key={tour.name} className="cluster">
          <Titled
            title={tour.name}
            details={tour.stops.map((stop) => `${names[stop.preset] ?? 'A cleared preset'}, ${stop.seconds} s`)}
          />
          <IconButton
            label={`Start ${tour.name}`}
            icon={Play}
            onClick={() => attempt(order({ action: 'tour', tour }))}
          />
          <IconButton label={`Remove ${tour.name}`} icon={Trash2} onClick={() => attempt(save(without(tour.name)))} />
        </div>
      ))}
      <form className="filters" onSubmit={submitting(add)}>
        <div className="field long-list">
          <Checks label="Stops, in the order ticked" options={names} value={chosen} onChange={setChosen} />
        </div>
        <TextField label="Tour name" required maxLength={80} value={name} onChange={setName} />
        <NumberField label="Seconds at each" min={1} max={3600} value={seconds} onChange={setSeconds} />
        <Button type="submit" disabled={chosen.length < 2}>
          Save tour
        </Button>
      </form>
    </>
  );
}

const imagingNames: Record<keyof Imaging, string> = {
  brightness: 'Brightness',
  contrast: 'Contrast',
  saturation: 'Saturation',
};

function Adjustments({ order, unit, attempt }: Part): ReactNode {
  return (
    <div className="columns">
      {(Object.entries(unit.equipment?.imaging ?? {}) as [keyof Imaging, number][]).map(([setting, value]) => {
        const send = ({ currentTarget }: { currentTarget: HTMLInputElement }): void => {
          if (currentTarget.valueAsNumber !== value)
            attempt(order({ action: 'adjust', imaging: { [setting]: currentTarget.valueAsNumber } }));
        };
        return (
          <label key={setting} className="field">
            {imagingNames[setting]}
            <input type="range" min={0} max={1} step={0.01} defaultValue={value} onPointerUp={send} onKeyUp={send} />
          </label>
        );
      })}
    </div>
  );
}

interface Props {
  unit: UnitStatus;
  onChanged?(): void;
  onClose(): void;
}

export function PresetsDialog({ unit, onChanged, onClose }: Props): ReactNode {
  const [problem, attempt] = useAttempt(onChanged);
  const { presets, imaging } = unit.equipment ?? {};
  const order = (given: CameraOrder): Promise<void> =>
    ask('steer', { cameras: [{ user: unit.user, device: unit.device ?? '' }], order: given });
  const part = { order, unit, presets: presets ?? [], attempt };
  return (
    <Dialog title={`Set up ${unit.name}`} className="wide" onClose={onClose}>
      {presets && (
        <>
          <h3 className="form-heading">Presets</h3>
          <Presets {...part} />
          <h3 className="form-heading">Tours</h3>
          <Tours {...part} />
        </>
      )}
      {imaging && (
        <>
          <h3 className="form-heading">Picture</h3>
          <Adjustments {...part} />
        </>
      )}
      {problem}
    </Dialog>
  );
}
