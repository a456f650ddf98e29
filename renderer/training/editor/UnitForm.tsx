import { X } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { roleNames } from '../../../shared/contract/identity.ts';
import { isLive } from '../../../shared/contract/partition.ts';
import {
  sceneNames,
  steeredKinds,
  type ScenarioFootage,
  type ScenarioUnit,
} from '../../../shared/contract/scenario.ts';
import { titleOf } from '../../evidence/labels.ts';
import { ask } from '../../state/core.ts';
import { usePolled } from '../../state/use-polled.ts';
import { Button, IconButton } from '../../ui/controls.tsx';
import { binder, byId, Check, NumberField, Select, TextField } from '../../ui/inputs.tsx';
import { tagsIn } from '../../ui/text.ts';
import { dateAndTime } from '../../ui/time.ts';
import { LocationFields } from '../../units/LocationFields.tsx';
import { OptionalNumber, type FormProps } from './fields.tsx';

const roles = {
  'field-user': roleNames['field-user'],
  camera: roleNames.camera,
  dispatcher: 'Commander (can override)',
};

const madeFootage = new Map<string, ScenarioFootage>([
  ...sceneNames.map((scene): [string, ScenarioFootage] => [`Generated: ${scene}`, { scene }]),
  ...steeredKinds.map((steered): [string, ScenarioFootage] => [`Steerable: ${steered}`, { steered }]),
  ['A file', { file: '' }],
  ['A recording', { recordings: [] }],
]);

function RecordingChoice({ value = [], onChange }: { value?: string[]; onChange(id: string): void }): ReactNode {
  const found = usePolled(() => ask('searchRecordings', {}), '', Infinity).value?.recordings ?? [];
  const live = found.filter(({ subject }) => isLive(subject.group));
  const chosen = value.length === 1 && live.some(({ id }) => id === value[0]) ? (value[0] ?? '') : '';
  const options = {
    ...(!chosen && { '': value.length > 0 ? `Those chosen already (${value.length})` : 'Choose one' }),
    ...Object.fromEntries(
      live.map((recording) => [recording.id, `${titleOf(recording)}, ${dateAndTime(recording.start)}`]),
    ),
  };
  return <Select label="Recording" options={options} value={chosen} onChange={onChange} />;
}

function FootageFields({
  value,
  onChange,
}: {
  value: ScenarioFootage;
  onChange(value: ScenarioFootage): void;
}): ReactNode {
  const { scene, steered, file, recordings } = value;
  let kind = 'A file';
  if (recordings) kind = 'A recording';
  else if (scene) kind = `Generated: ${scene}`;
  else if (steered) kind = `Steerable: ${steered}`;
  return (
    <>
      <Select
        label="Footage"
        options={Object.fromEntries([...madeFootage.keys()].map((name) => [name, name]))}
        value={kind}
        onChange={(name) => onChange(madeFootage.get(name) ?? value)}
      />
      {file !== undefined && (
        <TextField
          label="File name"
          hint="In the folder “footage” of the server’s data."
          value={file}
          onChange={(name) => onChange({ file: name })}
        />
      )}
      {recordings && <RecordingChoice value={recordings} onChange={(id) => onChange({ recordings: [id] })} />}
    </>
  );
}

function Whereabouts({ value, onChange }: Omit<FormProps<ScenarioUnit>, 'scenario'>): ReactNode {
  const { place, route } = value;
  const setRoute = (points: ScenarioUnit['route']): void => onChange({ ...value, route: points });
  if (route.length > 0)
    return (
      <>
        <p className="faint">Click the map, or press Enter on it, to add a point to the route.</p>
        {route.map((point, index) => (
          <div key={index} className="route-point">
            <NumberField
              label={`Point ${index + 1}, at (seconds)`}
              step="any"
              value={point.at}
              onChange={(at) => setRoute(route.with(index, { ...point, at }))}
            />
            <IconButton
              label={`Remove point ${index + 1}`}
              icon={X}
              onClick={() => setRoute(route.toSpliced(index, 1))}
            />
          </div>
        ))}
      </>
    );
  return (
    <>
      <p className="faint">Click the map, or press Enter on it, to place the unit.</p>
      {place && (
        <>
          <LocationFields value={place} onChange={(typed) => onChange({ ...value, place: typed })} />
          <OptionalNumber
            label="Faces (degrees from north)"
            placeholder="Not fixed"
            max={360}
            {...binder(value, onChange)('heading')}
          />
          <Button onClick={() => setRoute([{ at: 0, ...place }])}>Start a route here</Button>
        </>
      )}
    </>
  );
}

export function UnitForm({ scenario, value, onChange }: FormProps<ScenarioUnit>): ReactNode {
  const bind = binder(value, onChange);
  const [typed, setTyped] = useState('');
  return (
    <>
      <div className="columns">
        <TextField label="Name" maxLength={80} {...bind('name')} />
        <TextField label="Device" maxLength={80} {...bind('device')} />
      </div>
      <div className="columns">
        <Select label="Group" options={byId(scenario.groups)} {...bind('group')} />
        <Select label="Role" options={roles} {...bind('role')} />
      </div>
      <FootageFields {...bind('footage')} />
      <TextField
        label="Tags"
        placeholder="With commas between"
        value={tagsIn(typed).join() === value.tags.join() ? typed : value.tags.join(', ')}
        onChange={(text) => {
          setTyped(text);
          onChange({ ...value, tags: tagsIn(text) });
        }}
      />
      <Check label="Takes calls and pushed pictures" {...bind('display')} />
      <Whereabouts value={value} onChange={onChange} />
    </>
  );
}
