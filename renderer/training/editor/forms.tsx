import type { ReactNode } from 'react';
import {
  actionNames,
  conditionKinds,
  describeAction,
  spellTime,
  type Objective,
  type Scenario,
  type ScenarioEvent,
  type ScenarioGroup,
} from '../../../shared/contract/scenario.ts';
import { binder, byId, Check, NumberField, Select, TextArea, TextField } from '../../ui/inputs.tsx';
import { ActionFields } from '../parts/ActionFields.tsx';
import { UnitForm } from './UnitForm.tsx';
import { changeDraft, replaced, type ListName, type Part } from './draft.ts';
import { OptionalChoice, OptionalNumber, type FormProps } from './fields.tsx';

const eventNames = (scenario: Scenario): [string, string][] =>
  scenario.events.map((event) => [
    event.id ?? '',
    `${describeAction(event, scenario)}${event.when ? '' : ` (${spellTime(event.at || 0)})`}`,
  ]);

function ScenarioForm({ scenario }: { scenario: Scenario }): ReactNode {
  const bind = binder(scenario, changeDraft);
  return (
    <>
      <TextField label="Name" maxLength={80} {...bind('name')} />
      <TextArea label="Briefing" maxLength={2000} {...bind('briefing')} />
      <div className="columns">
        <OptionalNumber label="Length (seconds)" {...bind('length')} />
        <NumberField label="Seed" {...bind('seed')} />
      </div>
      <OptionalNumber label="Bandwidth for delivering pictures (kbit/s)" {...bind('downlinkKbps')} />
      <Check label="Show the trainee each objective" {...bind('guided')} />
      <Check label="Use the invented town as the map" {...bind('town')} />
    </>
  );
}

function GroupForm({ value, onChange }: FormProps<ScenarioGroup>): ReactNode {
  const bind = binder(value, onChange);
  return (
    <>
      <TextField label="Name" maxLength={80} {...bind('name')} />
      <OptionalNumber label="Transmitters at once" placeholder="As for a new group" {...bind('maxTransmitters')} />
      <OptionalNumber label="Time limit (seconds)" {...bind('timeLimit')} />
    </>
  );
}

function EventForm({ scenario, value, onChange }: FormProps<ScenarioEvent>): ReactNode {
  const bind = binder(value, onChange);
  const conditions = Object.fromEntries([
    ...eventNames(scenario).flatMap(([id, name]) => (id === value.id ? [] : [[`event ${id}`, name]])),
    ...scenario.objectives.flatMap(({ id, text }) => [
      [`met ${id}`, `Met: ${text}`],
      [`missed ${id}`, `Missed: ${text}`],
    ]),
  ]) as Record<string, string>;
  const kind = conditionKinds.find((each) => value.when?.[each]);
  const wait = (condition?: string): void => {
    const [chosen = '', id] = condition?.split(' ') ?? [];
    onChange({ ...value, when: id ? { [chosen]: id } : undefined });
  };
  return (
    <>
      <ActionFields scenario={scenario} value={value} onChange={onChange} />
      <NumberField label="At (seconds)" step="any" {...bind('at')} />
      <OptionalChoice
        label="Counted from"
        none="The start"
        options={conditions}
        value={kind && `${kind} ${value.when?.[kind]}`}
        onChange={wait}
      />
      <div className="columns">
        <OptionalNumber label="Later by up to (s)" placeholder="0" {...bind('spread')} />
        <OptionalNumber label="Chance (0 to 1)" placeholder="1" max={1} {...bind('chance')} />
      </div>
      <OptionalNumber label="Repeats every (seconds)" placeholder="Happens once" {...bind('every')} />
    </>
  );
}

function ObjectiveForm({ scenario, value, onChange }: FormProps<Objective>): ReactNode {
  const bind = binder(value, onChange);
  return (
    <>
      <TextField label="Objective" placeholder="As the trainee will read it" maxLength={500} {...bind('text')} />
      <Select
        label="Action"
        options={actionNames}
        value={value.action}
        onChange={(action) => onChange({ ...value, action, to: undefined, never: action === 'cut-off' })}
      />
      <Select label="Unit" options={byId(scenario.units)} {...bind('unit')} />
      {value.action === 'send' && (
        <OptionalChoice
          label="To"
          none="Anyone"
          options={byId([...scenario.units, ...scenario.groups])}
          {...bind('to')}
        />
      )}
      <Check label="It is met by not doing this" {...bind('never')} />
      <OptionalChoice
        label="Counted from"
        none="The start"
        options={Object.fromEntries(eventNames(scenario))}
        {...bind('after')}
      />
      <div className="columns">
        <OptionalNumber label="Within (seconds)" {...bind('within')} />
        <NumberField label="Points" {...bind('points')} />
      </div>
    </>
  );
}

function MarkerForm({ value, onChange }: FormProps<Scenario['markers'][number]>): ReactNode {
  const bind = binder(value, onChange);
  return (
    <>
      <TextField label="Name" maxLength={80} {...bind('name')} />
      <NumberField label="At (seconds)" step="any" hint="The trainer can restart from here." {...bind('at')} />
    </>
  );
}

const forms: { [List in ListName]: (props: FormProps<Scenario[List][number]>) => ReactNode } = {
  groups: GroupForm,
  units: UnitForm,
  events: EventForm,
  objectives: ObjectiveForm,
  markers: MarkerForm,
};

export function PartForm({ scenario, part }: { scenario: Scenario; part?: Part }): ReactNode {
  if (!part) return <ScenarioForm scenario={scenario} />;
  const Form = forms[part.list] as (props: FormProps<object>) => ReactNode;
  return (
    <Form
      scenario={scenario}
      value={scenario[part.list][part.index] ?? {}}
      onChange={(value) => changeDraft(replaced(scenario, part, value))}
    />
  );
}
